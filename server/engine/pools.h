#ifndef SERVER_ENGINE_POOLS_H_
#define SERVER_ENGINE_POOLS_H_

#include <array>
#include <cstddef>
#include <cstdint>

#include "server/sampling/pool.h"

namespace dim {

// H_cv, on which seeds are chosen, and H_est, which is independent of it and gives every spread.
inline constexpr size_t kSelection = 0;
inline constexpr size_t kEstimation = 1;
using Pools = std::array<Pool, 2>;
using PoolSpecs = std::array<PoolSpec, 2>;

// What the sizing policy remembers between restarts.
struct SizingState {
  // The paper's n0 and m0: the graph's size when the phase began.
  uint64_t base_nodes = 0;
  uint64_t base_edges = 0;
  // The pairs of pools sampled in this phase, the current one included.
  uint32_t attempts = 0;
  uint64_t budget_bytes = 0;
  bool budget_limited = false;
  // The pools' memory and each one's demand when they were sized.
  uint64_t settled_bytes = 0;
  std::array<double, 2> settled_demand = {};
  // Whether the pools are a step of a search for the right size, and whether an earlier step was
  // too large for the budget. Only shards keep such pools, as they cannot judge them alone.
  bool searching = false;
  bool overflowed = false;
};

// The pools that every shard is to hold a part of.
struct Resampling {
  PoolSpecs specs;
  SizingState sizing;
};

}  // namespace dim

#endif  // SERVER_ENGINE_POOLS_H_
