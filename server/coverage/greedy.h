#ifndef SERVER_COVERAGE_GREEDY_H_
#define SERVER_COVERAGE_GREEDY_H_

#include <cstdint>
#include <functional>
#include <limits>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/coverage/covered_sets.h"
#include "server/sampling/pool.h"

namespace dim {

// The seeds that greedy chose, in pick order, with their coverage and a bound on the best.
struct Selection {
  std::vector<NodeId> seeds;
  // The number of sets that each seed covers and no earlier one does.
  std::vector<uint64_t> gains;
  uint64_t coverage = 0;
  // No k allowed nodes cover more sets; with prices, no allowed nodes within the capacity do.
  uint64_t upper_bound = 0;
  // Without prices, the k-th largest gain that is left among the other nodes.
  uint64_t kth_gain_left = 0;
};

struct GreedyRules {
  uint32_t k = 0;
  // Seeds to take first: at most k distinct nodes of the pool. They must include all its sentinels
  // that are not covered yet.
  std::span<const NodeId> start;
  // Whether each node may be taken. Null means all.
  const std::vector<bool>* allowed = nullptr;
  // Each node's price, or empty. With prices, nodes are ranked by gain over price, and the bound is
  // for any nodes whose prices sum to at most `capacity`. Only `fits` limits what is taken.
  std::span<const double> prices;
  double capacity = 0;
  // Optional. Whether a node may join the seeds so far; once it may not, it never may again.
  std::function<bool(NodeId)> fits;
  std::function<void(NodeId)> on_take;
  // Ends the selection once it covers this many sets. There is then no bound but the pool's size.
  uint64_t enough = std::numeric_limits<uint64_t>::max();
  // Whether nodes without a gain are taken too, in order of id.
  bool fill = true;
  // Whether to work out a bound below the pool's size.
  bool bound = true;
};

// Max coverage by lazy greedy (Minoux 1978), on the sets that are not covered yet: takes the node
// with the largest gain, the lowest id among equals, until it has k seeds or all nodes. With no
// rule but k and `allowed`, it covers at least 1 - (1 - 1/k)^k of its upper bound.
absl::StatusOr<Selection> Greedy(CoveredSets covered, const GreedyRules& rules,
                                 const Interrupt& interrupt);

// On all the sets of a pool, from its sentinels. There must be at most k of those.
inline absl::StatusOr<Selection> Greedy(const Pool& pool, uint32_t k, const Interrupt& interrupt) {
  const std::vector<NodeId> sentinels = pool.PresentSentinels();
  return Greedy(CoveredSets(pool), {.k = k, .start = sentinels}, interrupt);
}

// The number of sets that each node covers and no earlier one does.
inline std::vector<uint64_t> OrderedGains(const Pool& pool, std::span<const NodeId> nodes) {
  return CoveredSets(pool).Cover(nodes);
}

}  // namespace dim

#endif  // SERVER_COVERAGE_GREEDY_H_
