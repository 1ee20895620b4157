#ifndef SERVER_INDEX_POOLS_H_
#define SERVER_INDEX_POOLS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "server/coverage/covered_sets.h"
#include "server/index/feedback.h"
#include "server/sampling/pool.h"

namespace dim {

// H_cv, on which seeds are chosen, and H_est, which is independent of it and gives every spread.
inline constexpr size_t kSelection = 0;
inline constexpr size_t kEstimation = 1;
using Pools = std::array<Pool, 2>;
using PoolSpecs = std::array<PoolSpec, 2>;

// Gives the number of sets that hold a node in each pool, for the guard against feedback. The pools
// are cut differently, so the sets with any of H_cv's sentinels all count for the first of them,
// and for no other node. The pools must outlive it, unchanged.
class SetCounter {
 public:
  explicit SetCounter(const Pools& pools)
      : pools_(pools), sentinels_(pools[kSelection].PresentSentinels()) {}

  // 0 for an id beyond the pools' bound.
  SetCounts operator()(NodeId node) const {
    if (Index(node) >= pools_[0].node_bound()) return {};
    if (sentinels_.empty()) return {pools_[0].CountOf(node), pools_[1].CountOf(node)};
    for (size_t i = covered_.size(); i < pools_.size(); ++i) {
      covered_.emplace_back(pools_[i]);
      for (const NodeId sentinel : sentinels_) cut_[i] += covered_[i].Cover(sentinel);
    }
    return node == sentinels_[0] ? cut_ : SetCounts{covered_[0].Gain(node), covered_[1].Gain(node)};
  }

 private:
  const Pools& pools_;
  const std::vector<NodeId> sentinels_;
  // The sentinels' sets, which are marked when they are first needed.
  mutable std::vector<CoveredSets> covered_;
  mutable SetCounts cut_ = {};
};

// Whether these are a shard's pools that did not fit its memory, and so hold nothing.
inline bool HasOverflowed(const Pools& pools) {
  return pools[0].spec().share.index >= pools[0].spec().share.count;
}

// What the sizing policy remembers between resizes.
struct SizingState {
  // The paper's n0 and m0: the graph's size when the phase began.
  uint64_t base_nodes = 0;
  uint64_t base_edges = 0;
  // The pairs of pools sampled in this phase, the current one included.
  uint32_t attempts = 0;
  uint64_t budget_bytes = 0;
  bool budget_limited = false;
  // The pools' memory when they were sized, and each one's demand then: the factor by which it
  // would have had to grow to be just large enough.
  uint64_t settled_bytes = 0;
  std::array<double, 2> settled_demand = {};
  // Whether the pools are a step of a search for the right size, and whether an earlier step was
  // too large for the budget. Only shards keep such pools, as they cannot judge them alone.
  bool searching = false;
  bool overflowed = false;
  // Whether this search has looked for sentinels.
  bool scouted = false;
  // The feedback record of the present pools. On shards it was last updated when the graph had seen
  // `exposed_at` changes.
  Exposure exposure;
  uint64_t exposed_at = 0;
};

// The pools to sample, of which every shard holds a part.
struct Resampling {
  PoolSpecs specs;
  SizingState sizing;
};

// Pools of the same size that are independent of these.
inline Resampling Renewed(Resampling pools) {
  constexpr uint64_t kRenewalSalt = 3;
  for (PoolSpec& spec : pools.specs) spec.salt = Combine(spec.salt, kRenewalSalt);
  pools.sizing.exposure = {};
  return pools;
}

}  // namespace dim

#endif  // SERVER_INDEX_POOLS_H_
