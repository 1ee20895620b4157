// The words and figures of a backtest, which the terminal and the report share.

#ifndef CLIENT_DIMCTL_OUTPUT_BACKTEST_TEXT_H_
#define CLIENT_DIMCTL_OUTPUT_BACKTEST_TEXT_H_

#include <string>

#include "client/dimctl/output/layout.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

inline constexpr auto kNoProofOfInfluence =
    "Adopting after a friend does not prove influence: friends may share tastes, or see the same "
    "ads. "
    "Only an experiment can tell.";

std::string PredictorName(v1::Predictor method);
// A heading, and a row for each method.
Rows ScoreRows(const v1::RunBacktestResponse& backtest);
// One sentence each: what was held out, and what the shuffle showed.
std::string DescribeHoldout(const v1::RunBacktestResponse& backtest);
std::string DescribeShuffle(const v1::RunBacktestResponse& backtest);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_OUTPUT_BACKTEST_TEXT_H_
