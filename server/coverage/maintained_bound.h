#ifndef SERVER_COVERAGE_MAINTAINED_BOUND_H_
#define SERVER_COVERAGE_MAINTAINED_BOUND_H_

#include <cstdint>
#include <span>
#include <vector>

#include "server/coverage/greedy.h"
#include "server/sampling/pool.h"
#include "server/sampling/set_changes.h"

namespace dim {

// Keeps the bound of dual_bound.h for k nodes valid as the pool is repaired.
//
// Any prices give a valid bound, so a repair needs no new search. The scores are updated as members
// join and leave sets, and a changed set gets its best price, given those of all the others. The
// bound still loosens slowly, until Reprice chooses all prices again. Every call must get the same
// pool. Not thread-safe.
class MaintainedBound {
 public:
  MaintainedBound(const Pool& pool, uint32_t k, const Selection& selection) : k_(k) {
    Reprice(pool, selection);
  }

  // Searches for prices, from a selection of k seeds.
  void Reprice(const Pool& pool, const Selection& selection);
  // Must be called after each repair of the pool.
  void Update(const Pool& pool, const CoverageDelta& delta);

  // No k nodes cover more sets than this.
  uint64_t upper_bound() const;
  size_t bytes() const { return prices_.capacity() + scores_.capacity() * sizeof(int64_t); }

 private:
  int64_t AddScores(std::span<const NodeId> nodes, int64_t change);
  int64_t BestPrice(std::span<const NodeId> members, int64_t price) const;

  uint32_t k_;
  std::vector<uint8_t> prices_;   // By set.
  std::vector<int64_t> scores_;   // By node.
  std::vector<SetId> unsettled_;  // Scratch: the changed sets whose price may no longer be best.
  int64_t slack_ = 0;
  // The k best scores sum to at most k times any level, plus the excess: the sum over all nodes of
  // max(0, score - level).
  int64_t level_ = 0;
  int64_t excess_ = 0;
};

}  // namespace dim

#endif  // SERVER_COVERAGE_MAINTAINED_BOUND_H_
