#include "server/coverage/maintained_bound.h"

#include <algorithm>
#include <functional>
#include <queue>

#include "server/coverage/set_prices.h"

namespace dim {
namespace {

// 0 if there are fewer than k.
int64_t KthLargest(std::span<const int64_t> scores, uint32_t k) {
  if (scores.size() < k) return 0;
  std::priority_queue best(scores.begin(), scores.begin() + k, std::greater<>());
  for (const int64_t score : scores.subspan(k)) {
    if (score <= best.top()) continue;
    best.pop();
    best.push(score);
  }
  return best.top();
}

}  // namespace

void MaintainedBound::Reprice(const Pool& pool, const Selection& selection) {
  const CoveredSets none(pool);
  SetPrices search(none);
  DualBound(search, TopK(k_), selection, kIndexDual, nullptr, [&] { search.Keep(); });

  prices_.assign(pool.set_bound(), kFullPrice);
  scores_.resize(pool.node_bound());
  for (uint32_t id = 0; id < scores_.size(); ++id)
    scores_[id] = kFullPrice * static_cast<int64_t>(pool.Holders(NodeId{id}).size());
  slack_ = 0;
  search.ForEachKept([&](SetId set, uint32_t price) {
    prices_[Index(set)] = static_cast<uint8_t>(price);
    const int64_t discount = kFullPrice - price;
    slack_ += discount;
    for (const NodeId node : pool.Members(set)) scores_[Index(node)] -= discount;
  });
  level_ = KthLargest(scores_, k_);
  excess_ = 0;
  for (const int64_t score : scores_) excess_ += std::max<int64_t>(score - level_, 0);
}

// Returns the highest of the new scores.
int64_t MaintainedBound::AddScores(std::span<const NodeId> nodes, int64_t change) {
  const int64_t level = level_;
  int64_t excess = 0;
  int64_t highest = 0;
  for (const NodeId node : nodes) {
    int64_t& score = scores_[Index(node)];
    excess += std::max(score + change, level) - std::max(score, level);
    score += change;
    highest = std::max(highest, score);
  }
  excess_ += excess;
  return highest;
}

// A set adds least to the bound while exactly one of its members is above the level.
int64_t MaintainedBound::BestPrice(std::span<const NodeId> members, int64_t price) const {
  int64_t first = -int64_t{kFullPrice};
  int64_t second = first;
  for (const NodeId node : members) {
    second = std::max(second, std::min(first, scores_[Index(node)]));
    first = std::max(first, scores_[Index(node)]);
  }
  return std::clamp<int64_t>(price + std::clamp<int64_t>(0, level_ - first, level_ - second), 0,
                             kFullPrice);
}

void MaintainedBound::Update(const Pool& pool, const CoverageDelta& delta) {
  prices_.resize(pool.set_bound(), kFullPrice);
  scores_.resize(pool.node_bound());
  delta.ForEach([&](const SetChanges::View& change) {
    const int64_t price = prices_[Index(change.set)];
    int64_t highest = 0;
    if (price != 0) {
      AddScores(change.removed, -price);
      highest = AddScores(change.added, price);
    }
    if (highest <= level_ && (price == kFullPrice || change.removed.empty())) return;
    const std::span<const NodeId> members = pool.Members(change.set);
    // A large set is only read whole after a large change.
    if (members.size() > kLargeSet + 4 * (change.added.size() + change.removed.size())) return;
    const int64_t best = BestPrice(members, price);
    if (best == price) return;
    AddScores(members, best - price);
    slack_ += price - best;
    prices_[Index(change.set)] = static_cast<uint8_t>(best);
  });
}

uint64_t MaintainedBound::upper_bound() const {
  return static_cast<uint64_t>(slack_ + k_ * level_ + excess_) / kFullPrice;
}

}  // namespace dim
