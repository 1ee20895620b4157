#include "client/dimctl/report/backtest_sections.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "client/dimctl/output/backtest_text.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/report/charts.h"
#include "client/dimctl/report/html.h"

namespace dim::dimctl {
namespace {

constexpr auto kBacktestTitle = "How well the weights predict";

// The plots set the learned weights beside the graph's own, or else beside 1/in-degree.
int RivalOf(const v1::RunBacktestResponse& backtest) {
  const int last = backtest.methods_size() - 1;
  return backtest.methods(last).method() == v1::PREDICTOR_CURRENT ? last : 1;
}

std::string Legend(const v1::RunBacktestResponse& backtest) {
  return absl::StrCat(" Blue is learned, and grey ",
                      Html(PredictorName(backtest.methods(RivalOf(backtest)).method())),
                      " weights.");
}

std::string ScoreSection(const v1::RunBacktestResponse& backtest) {
  std::string html = "<div class=\"wide\"><table>";
  const char* tag = "<th";
  for (const std::vector<std::string>& row : ScoreRows(backtest)) {
    html += "\n<tr>";
    for (const std::string& cell : row)
      absl::StrAppend(&html, tag, &cell == row.data() ? " class=\"name\">" : ">", Html(cell));
    tag = "<td";
  }
  return Section(
      kBacktestTitle,
      absl::StrCat(DescribeHoldout(backtest),
                   " A higher AUC is better, and so are a lower log-loss and size error."),
      absl::StrCat(html, "</table></div><p class=\"warning\">", DescribeShuffle(backtest), " ",
                   kNoProofOfInfluence, "</p>\n", WarningBoxes(backtest.warnings())));
}

std::string CalibrationSection(const v1::RunBacktestResponse& backtest) {
  std::vector<Prediction> points;
  for (const int method : {0, RivalOf(backtest)}) {
    for (const v1::CalibrationBin& bin : backtest.methods(method).calibration())
      points.push_back(
          {bin.predicted(), bin.actual(), FormatCount(bin.cases()) + " cases", method == 0});
  }
  return Section(
      "Chances",
      "How often exposed people adopted, against their predicted chance." + Legend(backtest),
      PredictionChart(points, 1e-4, "Calibration"));
}

std::string SizeSection(const v1::RunBacktestResponse& backtest) {
  std::vector<Prediction> points;
  for (const v1::CascadeSize& cascade : backtest.cascades()) {
    for (const int method : {0, RivalOf(backtest)}) {
      if (method < cascade.predicted_size())
        points.push_back({cascade.predicted(method), static_cast<double>(cascade.actual()),
                          cascade.item(), method == 0});
    }
  }
  return Section(
      "Cascade sizes",
      "Each item's adopters, against a simulation from its first ones." + Legend(backtest),
      PredictionChart(points, 1, "Cascade sizes"));
}

}  // namespace

std::string BacktestSections(const absl::StatusOr<v1::RunBacktestResponse>& backtest) {
  if (!backtest.ok())
    return Section(kBacktestTitle,
                   "There is no backtest: " + Html(backtest.status().message()) + ".", "");
  if (backtest->methods_size() < 2) return "";
  return absl::StrCat(ScoreSection(*backtest), "<div class=\"columns\">",
                      CalibrationSection(*backtest), SizeSection(*backtest), "</div>\n");
}

}  // namespace dim::dimctl
