#include "server/index/feedback_guard.h"

#include <algorithm>

#include "absl/container/flat_hash_set.h"

namespace dim {
namespace {

// Repairs that have changed the pool this often over have cost tens of rebuilds. A renewal then
// adds little, and ends any bias that went unnoticed.
constexpr double kMaxChurn = 8;

}  // namespace

void ShownNodes::Add(std::span<const NodeId> nodes) {
  nodes = nodes.first(std::min(nodes.size(), kMaxShownNodes));
  const MutexLock lock(mutex_);
  nodes_.insert(nodes_.end(), nodes.begin(), nodes.end());
  if (nodes_.size() <= 2 * kMaxShownNodes) return;
  // Keeps the latest distinct ones.
  absl::flat_hash_set<NodeId> latest;
  for (; latest.size() < kMaxShownNodes && !nodes_.empty(); nodes_.pop_back())
    latest.insert(nodes_.back());
  nodes_.assign(latest.begin(), latest.end());
}

std::vector<NodeId> ShownNodes::Take() {
  const MutexLock lock(mutex_);
  return std::exchange(nodes_, {});
}

void FeedbackGuard::ShowSeeds(const Pools& pools, std::span<const NodeId> seeds) {
  if (std::ranges::equal(seeds, last_seeds_)) return;
  last_seeds_.assign(seeds.begin(), seeds.end());
  seeds_.Show(seeds, SetCounter(pools));
}

void FeedbackGuard::ShowOthers(const Pools& pools, std::span<const NodeId> nodes) {
  if (nodes.empty()) return;
  if (others_.shown.size() > kMaxShownNodes) others_.shown.clear();
  others_.Show(nodes, SetCounter(pools));
}

void FeedbackGuard::Update(const Pools& pools, std::span<const NodeId> seeds,
                           uint64_t memberships) {
  const double share = static_cast<double>(memberships) /
                       std::max(static_cast<double>(pools[kSelection].member_count()), 1.0);
  const double ratio = pools[kEstimation].spec().rate / pools[kSelection].spec().rate;
  const SetCounter counter(pools);
  if (!others_.shown.empty()) others_.Update(counter, seeds, share, ratio, seeds_.Weight());
  if (seeds_.Update(counter, seeds, share, ratio)) {
    // Former seeds are no longer watched, and the next ShowSeeds adds the present ones.
    seeds_.shown.clear();
    last_seeds_.clear();
  }
  churn_ += share;
  if (others_.biased || churn_ > kMaxChurn) seeds_.biased = true;
}

}  // namespace dim
