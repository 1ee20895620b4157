#ifndef SERVER_INDEX_FEEDBACK_GUARD_H_
#define SERVER_INDEX_FEEDBACK_GUARD_H_

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "proto/shared/mutex.h"
#include "server/index/feedback.h"
#include "server/index/pools.h"

namespace dim {

// A read that shows more nodes than this has only its first ones watched.
inline constexpr size_t kMaxShownNodes = 2048;

// Collects the nodes whose figures reads have shown, until the writer takes them. Thread-safe.
class ShownNodes {
 public:
  void Add(std::span<const NodeId> nodes);
  std::vector<NodeId> Take();

 private:
  Mutex mutex_;
  std::vector<NodeId> nodes_ ABSL_GUARDED_BY(mutex_);
};

// Decides when a whole pair of pools is due to be drawn again, as feedback.h describes. It assumes
// that every maintained answer was read, so that its record of those answers depends on the batches
// alone. Every call must get the same pools. Not thread-safe.
class FeedbackGuard {
 public:
  // Goes on from what is stored of the maintained answers.
  explicit FeedbackGuard(Exposure seeds) : seeds_(std::move(seeds)) {}

  // Record the nodes that the maintained answer, and that other reads, have shown. Both must be
  // called before the next repair.
  void ShowSeeds(const Pools& pools, std::span<const NodeId> seeds);
  void ShowOthers(const Pools& pools, std::span<const NodeId> nodes);
  // Must be called after each repair, which added or removed `memberships` members of H_cv and led
  // to `seeds`.
  void Update(const Pools& pools, std::span<const NodeId> seeds, uint64_t memberships);

  bool is_due() const { return seeds_.biased; }
  const Exposure& seeds() const { return seeds_; }

 private:
  Exposure seeds_;
  Exposure others_;  // Of estimates, and of the answers that are not maintained.
  std::vector<NodeId> last_seeds_;
  double churn_ = 0;  // The share of H_cv that has changed since the pools were drawn or loaded.
};

}  // namespace dim

#endif  // SERVER_INDEX_FEEDBACK_GUARD_H_
