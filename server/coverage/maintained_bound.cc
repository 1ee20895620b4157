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

void MaintainedBound::AddScores(std::span<const NodeId> nodes, int64_t change) {
  const int64_t level = level_;
  int64_t excess = 0;
  for (const NodeId node : nodes) {
    int64_t& score = scores_[Index(node)];
    excess += std::max(score + change, level) - std::max(score, level);
    score += change;
  }
  excess_ += excess;
}

void MaintainedBound::Update(const Pool& pool, const CoverageDelta& delta) {
  prices_.resize(pool.set_bound(), kFullPrice);
  scores_.resize(pool.node_bound());
  delta.ForEach([&](const SetChanges::View& change) {
    uint8_t& price = prices_[Index(change.set)];
    if (price != 0) {
      AddScores(change.removed, -price);
      AddScores(change.added, price);
    }
    if (change.kept == 0 && change.later_members.empty()) {
      slack_ -= kFullPrice - std::exchange(price, kFullPrice);
    } else if (price != 0 && change.added.size() > kLargeSet) {
      AddScores(pool.Members(change.set), -price);
      slack_ += std::exchange(price, 0);
    }
  });
}

uint64_t MaintainedBound::upper_bound() const {
  return static_cast<uint64_t>(slack_ + k_ * level_ + excess_) / kFullPrice;
}

}  // namespace dim
