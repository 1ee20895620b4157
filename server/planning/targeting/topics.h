#ifndef SERVER_PLANNING_TARGETING_TOPICS_H_
#define SERVER_PLANNING_TARGETING_TOPICS_H_

#include <span>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/graph/graph.h"

namespace dim {

// The graph with each edge's topic weights averaged by `mix`, under the same ids.
// FAILED_PRECONDITION if those into a node are then too much for Linear Threshold.
absl::StatusOr<InEdges> MixTopics(const GraphSnapshot& graph, std::span<const double> mix,
                                  const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_TOPICS_H_
