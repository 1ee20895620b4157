#include "client/dimctl/tables.h"

#include <algorithm>
#include <cmath>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/terminal.h"

namespace dim::dimctl {
namespace {

using Rows = std::vector<std::vector<std::string>>;

constexpr size_t kMaxChangesShown = 10;
constexpr double kMebibyte = 1 << 20;

size_t Width(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0) != 0x80; });
}

// `alignment` has an 'l' or an 'r' for each column.
std::string Table(std::string_view alignment, const Rows& rows) {
  std::vector<size_t> widths(alignment.size());
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], Width(row[i]));
  }
  std::string text;
  for (const auto& row : rows) {
    for (size_t i = 0; i < row.size(); ++i) {
      const size_t padding = widths[i] - Width(row[i]);
      const bool last = i + 1 == row.size();
      if (alignment[i] == 'r') text.append(padding, ' ');
      text += row[i];
      if (alignment[i] == 'l' && !last) text.append(padding, ' ');
      text += last ? "\n" : "  ";
    }
  }
  return text;
}

std::string Amount(double value) { return absl::StrFormat("%.2f", value); }

// A guarantee is rounded down.
std::string Share(double value) { return absl::StrFormat("%.1f%%", std::floor(value * 1000) / 10); }

template <class Estimate>
std::string Spread(const Estimate& estimate) {
  return absl::StrCat(Amount(estimate.spread()), " (between ", Amount(estimate.spread_lower()),
                      " and ", Amount(estimate.spread_upper()), ")");
}

std::string ModelOf(const v1::GraphSettings& settings) {
  return settings.model() == v1::MODEL_LINEAR_THRESHOLD ? "lt" : "ic";
}

std::string WeightsOf(const v1::GraphSettings& settings) {
  if (settings.has_constant_weight()) return absl::StrCat(settings.constant_weight());
  return settings.weighting() == v1::WEIGHTING_GIVEN ? "given" : "wc";
}

std::string SizingOf(const v1::GraphSettings& settings) {
  if (settings.has_samples()) return absl::StrCat(Grouped(settings.samples()), " samples");
  if (settings.sizing() != v1::SIZING_PAPER) return "certified sizing";
  return absl::StrCat("paper sizing with constant ", settings.paper_constant());
}

std::string Describe(const v1::GraphSettings& settings) {
  return absl::StrCat("model ", ModelOf(settings), ", weights ", WeightsOf(settings), ", k ",
                      settings.k(), ", epsilon ", settings.epsilon(), ", delta ", settings.delta(),
                      ", rng seed ", settings.rng_seed(), ", ", SizingOf(settings));
}

// The seeds of `answer` that `other` lacks, each after `sign`.
std::string Difference(const v1::Answer& answer, const v1::Answer& other, const char* sign) {
  std::unordered_set<std::string_view> known;
  for (const v1::Seed& seed : other.seeds()) known.insert(seed.node());
  std::string text;
  size_t count = 0;
  for (const v1::Seed& seed : answer.seeds()) {
    if (!known.contains(seed.node()) && ++count <= kMaxChangesShown) {
      absl::StrAppend(&text, " ", sign, Escaped(seed.node()));
    }
  }
  if (count > kMaxChangesShown) absl::StrAppend(&text, " (", count - kMaxChangesShown, " more)");
  return text;
}

}  // namespace

std::string ToText(const v1::CreateGraphResponse& reply) {
  return absl::StrCat(reply.created() ? "created" : "exists already", ": ",
                      Describe(reply.settings()), "\n");
}

std::string ToText(const v1::DropGraphResponse& reply) {
  return absl::StrCat("dropped at revision ", reply.revision(), "\n");
}

std::string ToText(const v1::CreateBackupResponse& reply) {
  return absl::StrCat("backed up to ", Escaped(reply.folder()), " (", Grouped(reply.bytes()),
                      " bytes)\n");
}

std::string ToText(const v1::PurgeDeletedResponse& /*reply*/) {
  return "no file of the store holds a deleted id\n";
}

std::string ToText(const v1::ListGraphsResponse& reply) {
  Rows rows = {{"graph", "model", "weights", "k", "revision", "nodes", "edges"}};
  for (const v1::GraphStats& stats : reply.graphs()) {
    rows.push_back({Escaped(stats.graph()), ModelOf(stats.settings()), WeightsOf(stats.settings()),
                    absl::StrCat(stats.settings().k()), absl::StrCat(stats.revision()),
                    Grouped(stats.nodes()), Grouped(stats.edges())});
  }
  return Table("lllrrrr", rows);
}

std::string ToText(const v1::GraphStats& stats) {
  return Table(
      "ll", {{"graph", Escaped(stats.graph())},
             {"settings", Describe(stats.settings())},
             {"revision", absl::StrCat(stats.revision(), " (indexed ", stats.index_revision(),
                                       ", checkpointed ", stats.checkpoint_revision(), ")")},
             {"nodes", Grouped(stats.nodes())},
             {"edges", Grouped(stats.edges())},
             {"self-loops ignored", Grouped(stats.self_loops())},
             {"samples",
              absl::StrCat(Grouped(stats.samples()), " (", Grouped(stats.selection_samples()),
                           " to select, ", Grouped(stats.estimation_samples()), " to estimate)")},
             {"sample members", Grouped(stats.sample_members())},
             {"index size",
              absl::StrFormat("%.1f MiB%s", static_cast<double>(stats.index_bytes()) / kMebibyte,
                              stats.budget_limited() ? " (held down by the memory budget)" : "")},
             {"samples loaded", Grouped(stats.samples_loaded())},
             {"samples repaired", Grouped(stats.samples_repaired())},
             {"restarts", Grouped(stats.restarts())},
             {"rebuilds", Grouped(stats.rebuilds())},
             {"approximation", Share(stats.approximation())}});
}

std::string ToText(const v1::Answer& answer) {
  Rows seeds = {{"rank", "node", "gain"}};
  for (const v1::Seed& seed : answer.seeds()) {
    seeds.push_back({absl::StrCat(seeds.size()), Escaped(seed.node()), Amount(seed.gain())});
  }
  Rows summary = {{"spread", Spread(answer)},
                  {"approximation", absl::StrCat("at least ", Share(answer.approximation()),
                                                 " of the optimum, which is at most ",
                                                 Amount(answer.optimum_upper()))},
                  {"revision", absl::StrCat(answer.revision(), answer.mode() == v1::SEED_MODE_GREEDY
                                                                   ? " (greedy)"
                                                                   : " (maintained)")}};
  if (answer.budget_limited()) {
    summary.push_back({"note", "the server's memory budget makes the bounds wider than asked"});
  }
  return absl::StrCat(Table("rlr", seeds), "\n", Table("ll", summary));
}

std::string ToText(const v1::EstimateSpreadResponse& reply) {
  return Table("ll", {{"spread", Spread(reply)}, {"revision", absl::StrCat(reply.revision())}});
}

std::string ToText(const v1::VerifyIndexResponse& reply) {
  return Table("ll", {{"samples checked", Grouped(reply.samples_checked())},
                      {"differences", Grouped(reply.differences())},
                      {"revision", absl::StrCat(reply.revision())}});
}

std::string ChangeLine(const v1::Answer& previous, const v1::Answer& answer) {
  const std::string changes = Difference(answer, previous, "+") + Difference(previous, answer, "-");
  const char* unchanged = answer.seeds().empty() ? " no seeds" : " same seeds";
  return absl::StrFormat("revision %-4d spread %9s %s\n", answer.revision(),
                         Amount(answer.spread()), changes.empty() ? unchanged : changes);
}

}  // namespace dim::dimctl
