#ifndef CLIENT_DIMCTL_REPORT_BACKTEST_SECTIONS_H_
#define CLIENT_DIMCTL_REPORT_BACKTEST_SECTIONS_H_

#include <string>

#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

// The report's part about a backtest, as HTML: its scores and plots, or why there are none.
std::string BacktestSections(const absl::StatusOr<v1::RunBacktestResponse>& backtest);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_REPORT_BACKTEST_SECTIONS_H_
