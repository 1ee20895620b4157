// The seeds and estimate calls with options. Each answers for the latest revision, and holds up
// writers for about a greedy selection at most.

#ifndef SERVER_PLANNING_TARGETING_SEEDS_H_
#define SERVER_PLANNING_TARGETING_SEEDS_H_

#include <optional>

#include "absl/status/statusor.h"
#include "server/catalog/live_graph.h"
#include "server/planning/common/question.h"

namespace dim {

absl::StatusOr<Answer> TargetedSeeds(LiveGraph& graph, const Scenario& scenario,
                                     const Constraints& constraints,
                                     const QueryDeadline& deadline = {});

// Estimates the spread of `nodes`. With `relative_error` it draws samples of its own, and does not
// use the maintained sets for the estimate.
absl::StatusOr<Estimate> TargetedSpread(LiveGraph& graph, const Scenario& scenario,
                                        const Names& nodes, const QueryDeadline& deadline = {},
                                        std::optional<double> relative_error = std::nullopt);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_SEEDS_H_
