#ifndef SERVER_COVERAGE_RANKED_COVER_H_
#define SERVER_COVERAGE_RANKED_COVER_H_

#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "server/sampling/pool.h"
#include "server/sampling/set_changes.h"

namespace dim {

// Keeps OrderedGains(pool, seeds) up to date as the pool is repaired.
//
// Each set counts for the earliest seed that it holds, and remembers that seed's rank. So a repair
// need look only at the sets that gained or lost a seed. Not thread-safe.
class RankedCover {
 public:
  // The pool must be the one of the earlier calls, and the seeds distinct.
  void SetSeeds(const Pool& pool, std::span<const NodeId> seeds);
  // Must be called after each repair of the pool.
  void Update(const Pool& pool, const CoverageDelta& delta);

  std::span<const NodeId> seeds() const { return seeds_; }
  std::span<const uint64_t> gains() const { return gains_; }
  uint64_t coverage() const { return std::reduce(gains_.begin(), gains_.end()); }
  size_t bytes() const { return sizeof(uint32_t) * (ranks_.capacity() + first_.capacity()); }

 private:
  static constexpr uint32_t kNone = ~0U;

  void Grow(const Pool& pool);
  uint32_t LeastRank(std::span<const NodeId> nodes) const;

  std::vector<NodeId> seeds_;
  std::vector<uint64_t> gains_;
  std::vector<uint32_t> ranks_;  // By node: its position among the seeds.
  std::vector<uint32_t> first_;  // By set: the least rank among its members.
};

}  // namespace dim

#endif  // SERVER_COVERAGE_RANKED_COVER_H_
