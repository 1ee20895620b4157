// The seeds and estimate calls with options. Each answers for the latest revision, and holds up
// writers for about a greedy selection at most.

#ifndef SERVER_PLANNING_TARGETING_SEEDS_H_
#define SERVER_PLANNING_TARGETING_SEEDS_H_

#include "absl/status/statusor.h"
#include "server/engine/live_graph.h"
#include "server/planning/targeting/question.h"

namespace dim {

absl::StatusOr<Answer> TargetedSeeds(LiveGraph& graph, const Scenario& scenario,
                                     const Constraints& constraints, const Patience& patience = {});

absl::StatusOr<Estimate> TargetedSpread(LiveGraph& graph, const Scenario& scenario,
                                        const Names& nodes, const Patience& patience = {});

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_SEEDS_H_
