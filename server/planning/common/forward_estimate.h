// Estimates a small spread precisely, by averaging forward cascades. RR sets suit that badly:
// nearly all of them miss the seeds, while a cascade from the seeds costs only what it reaches.

#ifndef SERVER_PLANNING_COMMON_FORWARD_ESTIMATE_H_
#define SERVER_PLANNING_COMMON_FORWARD_ESTIMATE_H_

#include <chrono>
#include <cstdint>
#include <span>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/graph/in_edges.h"
#include "server/index/results.h"

namespace dim {

struct ForwardGoal {
  double relative_error;
  double delta;
  uint64_t salt;
  std::chrono::steady_clock::time_point deadline;
};

// The memory that EstimateForward takes.
size_t ForwardEstimateBytes(const InEdges& edges, size_t threads);

// Runs ever more cascades from these distinct seeds, until the standard error is within the goal,
// or with `budget_limited` until the deadline or a limit on the work. The bounds are the empirical
// Bernstein bounds of Maurer and Pontil (COLT 2009). The revision is left to the caller.
absl::StatusOr<Estimate> EstimateForward(const InEdges& edges, std::span<const NodeId> seeds,
                                         const ForwardGoal& goal, WorkerPool& workers,
                                         const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_COMMON_FORWARD_ESTIMATE_H_
