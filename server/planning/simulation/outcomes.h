#ifndef SERVER_PLANNING_SIMULATION_OUTCOMES_H_
#define SERVER_PLANNING_SIMULATION_OUTCOMES_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/sampling/forward_graph.h"

namespace dim {

// The outcomes of a number of cascades from the same seeds.
struct Outcomes {
  double Mean() const;
  double Deviation() const;
  double StandardError() const;
  // The least size that at least this share of the cascades do not pass.
  uint32_t Quantile(double share) const;

  std::vector<uint32_t> sizes;  // One for each cascade, in rising order. Never empty.
  std::vector<uint32_t> hits;   // By node, the number of cascades that reached it.
};

// Runs a cascade in each of `runs` worlds, which `salt` alone decides. `runs` is at least 1.
absl::StatusOr<Outcomes> RunCascades(const ForwardGraph& graph, std::span<const NodeId> seeds,
                                     uint32_t runs, uint64_t salt, WorkerPool& workers,
                                     const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_SIMULATION_OUTCOMES_H_
