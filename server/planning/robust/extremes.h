// Samples the two extremes of a graph whose weights lie in intervals, for LUGreedy (see
// worst_case.h). Spread rises with every weight, so the spread of any seeds lies between their
// spreads at the lower ends and at the upper ends.

#ifndef SERVER_PLANNING_ROBUST_EXTREMES_H_
#define SERVER_PLANNING_ROBUST_EXTREMES_H_

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/index/sizer.h"
#include "server/planning/robust/worst_case.h"

namespace dim {

// Pools and greedy seeds with every weight at the lower end of its interval, and then at the upper.
struct Extremes {
  std::vector<Sizer::Sized> ends;
  // The edges of each end whose pools have sentinels, for the seeds that begin with another node.
  std::array<std::optional<InEdges>, 2> edges;
  std::unique_ptr<MemoryBudget::Charge> edges_charge;
  std::unique_ptr<MemoryBudget::Charge> charge;
};

// The uncertainty must not be SampledThetas. The pools are sized for `settings`.
absl::StatusOr<Extremes> SampleExtremes(const LiveGraph& graph, const GraphSnapshot& snapshot,
                                        const GraphSettings& settings,
                                        const Uncertainty& uncertainty, const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_ROBUST_EXTREMES_H_
