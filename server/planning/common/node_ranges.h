#ifndef SERVER_PLANNING_COMMON_NODE_RANGES_H_
#define SERVER_PLANNING_COMMON_NODE_RANGES_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "absl/functional/function_ref.h"
#include "server/base/worker_pool.h"

namespace dim {

// Cuts the ids below `bound` into ranges, and visits those in parallel. No two ranges share a word
// of a vector<bool>, so each may write its own bits.
inline void ForNodeRanges(
    WorkerPool& workers, size_t bound,
    absl::FunctionRef<void(uint32_t first, uint32_t end, size_t worker)> visit) {
  constexpr size_t kRangeNodes = 8192;
  workers.For(bound / kRangeNodes + 1, bound > kRangeNodes, [&](size_t range, size_t worker) {
    visit(static_cast<uint32_t>(range * kRangeNodes),
          static_cast<uint32_t>(std::min((range + 1) * kRangeNodes, bound)), worker);
  });
}

}  // namespace dim

#endif  // SERVER_PLANNING_COMMON_NODE_RANGES_H_
