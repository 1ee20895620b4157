#ifndef SERVER_COVERAGE_ROBUST_COVER_H_
#define SERVER_COVERAGE_ROBUST_COVER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/coverage/greedy.h"
#include "server/sampling/pool.h"

namespace dim {

// Each list has k seeds in pick order, or all nodes if there are fewer.
struct RobustSeeds {
  // Of all the seed sets that were tried, the one with the best worst case.
  std::vector<NodeId> best;
  // One seed set from each round of multiplicative weights.
  std::vector<std::vector<NodeId>> mix;
};

struct RobustSelection : RobustSeeds {
  std::vector<Selection> own;  // By pool: the greedy selection on that pool alone.
};

// Maximises the least spread over one or more pools of the same nodes, by multiplicative weights
// (Kalimeris, Kaplun and Singer, "Robust Influence Maximization for Hyperparametric Models", ICML
// 2019). Each round runs greedy on a weighted sum of the pools' spreads, and then shifts the weight
// to the pools in which those seeds did badly.
//
// The rounds' seed sets are good as a mix, though each may be poor alone. So `best` may also be one
// pool's own seeds, or greedy's on spreads that are cut off at a level (Krause et al. 2008).
absl::StatusOr<RobustSelection> SelectRobust(std::span<const Pool* const> pools, uint32_t k,
                                             uint32_t rounds, WorkerPool& workers,
                                             const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_COVERAGE_ROBUST_COVER_H_
