#include "client/dimctl/output/backtest_text.h"

#include <cmath>
#include <cstdint>

#include "absl/strings/str_format.h"
#include "client/dimctl/output/format.h"

namespace dim::dimctl {

std::string PredictorName(v1::Predictor method) {
  switch (method) {
    case v1::PREDICTOR_LEARNED:
      return "learned";
    case v1::PREDICTOR_IN_DEGREE:
      return "1/in-degree";
    case v1::PREDICTOR_CONSTANT:
      return "best constant";
    case v1::PREDICTOR_COUNTS:
      return "plain counts";
    case v1::PREDICTOR_CURRENT:
      return "this graph's";
    default:
      return "other";
  }
}

Rows ScoreRows(const v1::RunBacktestResponse& backtest) {
  Rows rows = {{"weights", "AUC", "log-loss", "predicted", "actual", "size error", "shuffled AUC"}};
  for (int i = 0; i < backtest.methods_size(); ++i) {
    const v1::PredictorScore& score = backtest.methods(i);
    rows.push_back({PredictorName(score.method()), absl::StrFormat("%.3f", score.auc()),
                    absl::StrFormat("%.4f", score.log_loss()),
                    FormatCount(static_cast<uint64_t>(std::llround(score.predicted()))),
                    FormatCount(score.actual()), FormatAmount(score.cascade_error()),
                    i < backtest.shuffled_methods_size()
                        ? absl::StrFormat("%.3f", backtest.shuffled_methods(i).auc())
                        : ""});
  }
  return rows;
}

std::string DescribeHoldout(const v1::RunBacktestResponse& backtest) {
  return absl::StrFormat(
      "%s of %s items were held out, and exposed people %s times. The best constant is %.3g.",
      FormatCount(backtest.held_out_items()), FormatCount(backtest.items()),
      FormatCount(backtest.cases()), backtest.constant_weight());
}

std::string DescribeShuffle(const v1::RunBacktestResponse& backtest) {
  return absl::StrFormat(
      "People follow a neighbour %.2f times as often as when shuffled, so about %.0f%% of that "
      "would happen anyway.",
      backtest.lift(), 100 * backtest.spontaneous_share());
}

}  // namespace dim::dimctl
