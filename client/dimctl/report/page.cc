#include "client/dimctl/report/page.h"

#include <algorithm>
#include <map>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/report/charts.h"
#include "client/dimctl/report/html.h"
#include "client/files/values/times.h"

namespace dim::dimctl {
namespace {

constexpr size_t kMaxTimelineSeeds = 20;
constexpr size_t kMaxTimelinePoints = 60;
constexpr double kDay = 86400;

constexpr auto kHead = R"(<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
:root { --ink: #1c2430; --soft: #5b6675; --rule: #dfe3e9; --page: #fff; --tint: #f4f6f9; --ours: #1f66c1; --other: #a3adba; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e6eaf0; --soft: #9aa5b4; --rule: #323a46; --page: #151a21; --tint: #1e252e; --ours: #62a3f5; --other: #5d6876; }
}
body { max-width: 1100px; margin: 28px auto; padding: 0 24px; font: 14px/1.45 system-ui, sans-serif;
  color: var(--ink); background: var(--page); print-color-adjust: exact; }
h1 { margin: 0; font-size: 24px; overflow-wrap: anywhere; } h2 { margin: 26px 0 0; font-size: 17px; }
p { margin: 2px 0 10px; color: var(--soft); }
.warning { margin: 12px 0 0; padding: 8px 12px; border-left: 4px solid #d08700; background: var(--tint); color: var(--ink); }
.cards, .columns { display: grid; gap: 0 40px; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); }
.cards { gap: 12px; margin-top: 16px; grid-template-columns: repeat(auto-fit, minmax(220px, 1fr)); }
.cards div { padding: 12px 16px; border-radius: 8px; background: var(--tint); color: var(--soft); }
.cards strong { display: block; font-size: 26px; color: var(--ink); }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px 3px 0; border-bottom: 1px solid var(--rule); text-align: right; white-space: nowrap; }
th { font-weight: 500; color: var(--soft); }
.name { text-align: left; } .id { text-align: left; white-space: pre-wrap; overflow-wrap: anywhere; unicode-bidi: isolate; }
.bar { width: 36%; padding-left: 8px; } .bar div { height: 11px; border-radius: 2px; background: var(--other); }
.ours .bar div, .when td div { background: var(--ours); }
.when { table-layout: fixed; } .when .id, .when th:first-child { width: 30%; }
.when td { padding: 1px; border: 0; } .when td div { height: 15px; border-radius: 2px; }
svg { width: 100%; } svg text { font-size: 12px; fill: var(--soft); } .grid { stroke: var(--rule); }
.band { fill: var(--ours); opacity: .2; } .line { fill: none; stroke: var(--ours); stroke-width: 2; } circle { fill: var(--ours); }
.dots circle { opacity: .75; } .dots.other circle { fill: var(--other); } .ideal { stroke: var(--soft); stroke-dasharray: 4 4; }
.wide { overflow-x: auto; }
</style>
)";

std::string Bar(double value, double most) {
  return absl::StrFormat(R"(<td class="bar"><div style="width:%.1f%%"></div></td>)",
                         most > 0 ? 100 * value / most : 0);
}

std::string Certificate(const v1::Answer& answer) {
  if (answer.seeds().empty()) return "<strong>No seeds</strong>to compare with the best possible";
  return absl::StrFormat("<strong>At least %s</strong>of the best possible, which is at most %s",
                         FormatGuarantee(answer.approximation()),
                         FormatAmount(answer.optimum_upper()));
}

std::string Summary(const v1::GraphStats& graph, const v1::Answer& answer) {
  std::string html = absl::StrFormat(
      "<h1>Whom to seed in %s</h1><p>%s people and %s edges at revision %d; %s.</p>\n",
      Html(graph.graph()), FormatCount(graph.nodes()), FormatCount(graph.edges()),
      answer.revision(), Html(DescribeSettings(graph.settings())));
  absl::StrAppendFormat(
      &html,
      "<div class=\"cards\"><div><strong>%s</strong>people are reached by %d seeds, on "
      "average</div>"
      "<div><strong>%s to %s</strong>is where that average lies, with %g%% confidence</div>"
      "<div>%s</div></div>\n",
      FormatAmount(answer.spread()), answer.seeds_size(), FormatAmount(answer.spread_lower()),
      FormatAmount(answer.spread_upper()), 100 * (1 - graph.settings().delta()),
      Certificate(answer));
  if (answer.budget_limited())
    html += "<p>The server's memory budget makes these bounds wider than asked.</p>\n";
  return html + WarningBoxes(answer.warnings());
}

std::string SeedSection(const v1::Answer& answer) {
  double most = 0;
  for (const v1::Seed& seed : answer.seeds()) most = std::max(most, seed.gain());
  std::string html =
      R"(<table class="ours"><tr><th>Rank<th class="name">Person<th>Gain<th><th>Total)";
  int rank = 0;
  double total = 0;
  for (const v1::Seed& seed : answer.seeds()) {
    total += seed.gain();
    absl::StrAppendFormat(&html, "\n<tr><td>%d<td class=\"id\">%s<td>%s%s<td>%s", ++rank,
                          Html(seed.node()), FormatAmount(seed.gain()), Bar(seed.gain(), most),
                          FormatAmount(total));
  }
  return Section("The seeds", "A gain is the people whom a seed adds to those before it.",
                 html + "</table>");
}

std::string CurveSection(const v1::CompareSeedsResponse& comparison) {
  std::vector<BandPoint> points;
  points.reserve(comparison.curve_size());
  for (const v1::CurvePoint& point : comparison.curve()) {
    points.push_back({static_cast<double>(point.k()), point.spread(), point.spread_lower(),
                      point.spread_upper(), absl::StrCat("k = ", point.k())});
  }
  return Section("Spread against k", "The people whom the first k seeds reach, within its bounds.",
                 BandChart(points, "Spread against k"));
}

std::string MethodSection(const v1::CompareSeedsResponse& comparison) {
  double most = 0;
  for (const v1::MethodScore& score : comparison.methods()) most = std::max(most, score.spread());
  std::string html = R"(<table><tr><th class="name">Method<th>Spread<th>Error<th><th>Of ours)";
  for (const v1::MethodScore& score : comparison.methods()) {
    absl::StrAppendFormat(&html, "\n<tr%s><td class=\"name\">%s<td>%s<td>&plusmn;%s%s<td>%s",
                          score.method() == v1::METHOD_DIMD ? " class=\"ours\"" : "",
                          MethodName(score.method()), FormatAmount(score.spread()),
                          FormatAmount(score.standard_error()), Bar(score.spread(), most),
                          ShareOfDimdSpread(score, comparison));
  }
  return Section("Beside other ways to choose",
                 absl::StrCat("The mean of the same ", FormatCount(comparison.runs()),
                              " simulated cascades, with its standard error."),
                 html + "</table>");
}

// Only the date if the replay spans many days, and only the time of day if it spans less than one.
std::string TimeLabel(double time, std::span<const ReplayPoint> replay) {
  std::string text = files::FormatTime(time);
  const size_t space = text.find(' ');
  if (space == std::string::npos) return text;
  const double span = replay.back().time - replay.front().time;
  if (span < kDay) return text.substr(space + 1);
  return span < 5 * kDay ? text.substr(5, 11) : text.substr(0, space);
}

std::string SpreadOverTime(std::span<const ReplayPoint> replay) {
  std::vector<BandPoint> points;
  points.reserve(replay.size());
  for (const auto& [time, nodes, edges, answer] : replay) {
    points.push_back({time, answer.spread(), answer.spread_lower(), answer.spread_upper(),
                      TimeLabel(time, replay)});
  }
  return Section("Spread over time", "What the seeds of each moment of the replay reach.",
                 BandChart(points, "Spread over time"));
}

std::string SeedsOverTime(std::span<const ReplayPoint> replay) {
  struct SeedHistory {
    std::string node;
    std::vector<double> gains;  // Negative where the node is not a seed.
    double total = 0;
    size_t first = 0;
  };
  const size_t columns = std::min(replay.size(), kMaxTimelinePoints);
  if (columns == 0) return "";
  const auto point_at = [&](size_t column) -> const ReplayPoint& {
    return replay[(column + 1) * replay.size() / columns - 1];
  };
  std::map<std::string, SeedHistory> by_node;
  double most = 1;
  for (size_t column = 0; column < columns; ++column) {
    for (const v1::Seed& seed : point_at(column).answer.seeds()) {
      SeedHistory& history =
          by_node.try_emplace(seed.node(), seed.node(), std::vector<double>(columns, -1), 0, column)
              .first->second;
      history.gains[column] = seed.gain();
      history.total += seed.gain();
      most = std::max(most, seed.gain());
    }
  }
  std::vector<SeedHistory> histories;
  histories.reserve(by_node.size());
  for (auto& [node, history] : by_node) histories.push_back(std::move(history));
  std::ranges::stable_sort(histories, std::greater<>(), &SeedHistory::total);
  histories.resize(std::min(histories.size(), kMaxTimelineSeeds));
  std::ranges::stable_sort(histories, std::less<>(), &SeedHistory::first);

  std::string html = R"(<table class="when">)";
  for (const SeedHistory& history : histories) {
    absl::StrAppend(&html, "\n<tr><td class=\"id\">", Html(history.node));
    for (size_t column = 0; column < columns; ++column) {
      html += "<td>";
      if (history.gains[column] < 0) continue;
      absl::StrAppendFormat(&html, R"(<div style="opacity:%.2f" title="%s: gain %s"></div>)",
                            0.2 + 0.8 * history.gains[column] / most,
                            files::FormatTime(point_at(column).time),
                            FormatAmount(history.gains[column]));
    }
  }
  return Section(
      "Seeds over time",
      absl::StrFormat(
          "The %d who gained most, of %d, from %s to %s. A stronger colour is a larger gain.",
          histories.size(), by_node.size(), TimeLabel(point_at(0).time, replay),
          TimeLabel(replay.back().time, replay)),
      html + "</table>");
}

}  // namespace

std::string ReportPage(const v1::GraphStats& graph, const v1::CompareSeedsResponse& comparison,
                       std::span<const ReplayPoint> replay, const std::string& more) {
  std::string html =
      absl::StrCat(kHead, "<title>Seeds of ", Html(graph.graph()), "</title></head><body>\n",
                   Summary(graph, comparison.answer()), "<div class=\"columns\">",
                   SeedSection(comparison.answer()), "<div>", CurveSection(comparison),
                   MethodSection(comparison), "</div></div>\n");
  if (!replay.empty())
    absl::StrAppend(&html, "<div class=\"columns\">", SeedsOverTime(replay), SpreadOverTime(replay),
                    "</div>\n");
  return html + more + "</body></html>\n";
}

}  // namespace dim::dimctl
