// How well weights predict the adoptions of held-out items. dim.v1.RunBacktestResponse explains the
// figures. The test of cascade sizes is that of Goyal, Bonchi and Lakshmanan, "A data-based
// approach to social influence maximization", VLDB 2011.

#ifndef SERVER_PLANNING_BACKTEST_BACKTEST_H_
#define SERVER_PLANNING_BACKTEST_BACKTEST_H_

#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"
#include "server/catalog/live_graph.h"

namespace dim {

// Answers on a snapshot of the graph, so it holds up no writer and needs no index.
absl::StatusOr<v1::RunBacktestResponse> RunBacktest(LiveGraph& graph,
                                                    const v1::RunBacktestRequest& request,
                                                    const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_BACKTEST_BACKTEST_H_
