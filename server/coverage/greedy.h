#ifndef SERVER_COVERAGE_GREEDY_H_
#define SERVER_COVERAGE_GREEDY_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/sampling/pool.h"

namespace dim {

struct Selection {
  std::vector<NodeId> seeds;
  // The sets that each seed covers and no earlier one does.
  std::vector<uint64_t> gains;
  uint64_t coverage = 0;
  // No k nodes cover more sets.
  uint64_t upper_bound = 0;
  // The k-th largest gain that is left among the other nodes.
  uint64_t kth_gain_left = 0;
};

// Max-k-coverage by lazy greedy (Minoux 1978): takes `start`, then the node with the largest gain,
// the lowest id among equals, until it has k seeds or all nodes. It covers at least
// 1 - (1 - 1/k)^k of its upper bound when `start` is empty. `start` has at most k distinct nodes of
// the pool.
absl::StatusOr<Selection> Greedy(const Pool& pool, uint32_t k, std::span<const NodeId> start,
                                 const Interrupt& interrupt);

// The sets that each node covers and no earlier one does.
std::vector<uint64_t> OrderedGains(const Pool& pool, std::span<const NodeId> nodes);

}  // namespace dim

#endif  // SERVER_COVERAGE_GREEDY_H_
