#include "server/coverage/maintained_bound.h"

#include <algorithm>
#include <functional>
#include <queue>

#include "server/coverage/set_prices.h"

namespace dim {
namespace {

// A set may be worth a higher price once it loses a member whose score is within level / kNearLevel
// of the level, or above it.
constexpr int64_t kNearLevel = 16;

// Returns 0 if there are fewer than k scores.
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
    scores_[id] = kFullPrice * static_cast<int64_t>(pool.CountOf(NodeId{id}));
  slack_ = 0;
  std::vector<SetId> cheap;
  search.ForEachKept([&](SetId set, uint32_t price) {
    prices_[Index(set)] = static_cast<uint8_t>(price);
    cheap.push_back(set);
  });
  pool.ForEachSet(cheap, [&](SetId set, std::span<const NodeId> members) {
    const int64_t discount = kFullPrice - prices_[Index(set)];
    slack_ += discount;
    for (const NodeId node : members) scores_[Index(node)] -= discount;
  });
  level_ = KthLargest(scores_, k_);
  excess_ = 0;
  for (const int64_t score : scores_) excess_ += std::max<int64_t>(score - level_, 0);
}

// Adds `change` to the nodes' scores, and returns the highest of the new scores.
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
  unsettled_.clear();
  for (const SinglesChange& singles : delta.singles)
    AddScores({&singles.node, 1}, int64_t{kFullPrice} * singles.change);
  const bool has_sentinels = !pool.spec().sentinels.empty();
  delta.ForEach([&](const SetChanges::View& change) {
    const int64_t price = prices_[Index(change.set)];
    if (price == 0 && change.removed.empty()) return;
    const int64_t left = AddScores(change.removed, -price);
    const int64_t joined = AddScores(change.added, price);
    const size_t size = change.kept + change.later_members.size();
    // A cut set may hold anyone, and so must have the price 0.
    if (has_sentinels &&
        (price > 0 ? pool.IsCut(change.later_members) : pool.IsCut(change.removed))) {
      unsettled_.push_back(change.set);
      return;
    }
    // A large set is only read whole after a large change.
    if (size > kLargeSet + 4 * (change.added.size() + change.removed.size())) return;
    if ((price > 0 && joined > level_) ||
        (price < kFullPrice && (size == 0 || left > level_ - level_ / kNearLevel))) {
      unsettled_.push_back(change.set);
    }
  });
  pool.ForEachSet(unsettled_, [&](SetId set, std::span<const NodeId> members) {
    uint8_t& price = prices_[Index(set)];
    const int64_t change = (pool.IsCut(members) ? 0 : BestPrice(members, price)) - price;
    if (change == 0) return;
    AddScores(members, change);
    slack_ -= change;
    price = static_cast<uint8_t>(price + change);
  });
}

uint64_t MaintainedBound::upper_bound() const {
  return static_cast<uint64_t>(slack_ + k_ * level_ + excess_) / kFullPrice;
}

}  // namespace dim
