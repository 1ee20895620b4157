// Lazy greedy as a template, for callers with a coverage function of their own. greedy.h has its
// contract and its source, and runs it on a pool.
//
// Coverage is submodular: a node's gain can only fall as seeds are added. So nodes wait in a heap
// under their old gains, and only the top one is counted again. If it stays on top, it is the best.

#ifndef SERVER_COVERAGE_LAZY_GREEDY_H_
#define SERVER_COVERAGE_LAZY_GREEDY_H_

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <optional>

#include "absl/container/flat_hash_set.h"
#include "proto/shared/status.h"
#include "server/coverage/greedy.h"

namespace dim {
namespace internal {

// A cover whose gains are counted on other servers, and so are asked for many at a time.
template <class Cover>
concept Remote =
    requires(const Cover& cover, std::span<const NodeId> nodes) { cover.Gains(nodes); };

// The allowed nodes with a positive gain, best first. Gains only fall, so an old one is an upper
// bound, and so is the length of a node's list. Nodes wait in buckets by that length until they
// could matter.
template <class Cover>
class GainQueue {
 public:
  struct Entry {
    bool operator<(const Entry& other) const {
      return rank != other.rank ? rank < other.rank : node > other.node;
    }

    double rank;  // In proportion to the gain over the price.
    uint32_t gain;
    NodeId node;
    uint32_t round;  // The number of seeds when `gain` was counted.
  };

  GainQueue(const Cover& covered, const GreedyRules& rules)
      : covered_(covered), prices_(rules.prices), starts_empty_(covered.is_empty()) {
    const size_t bound = rules.allowed != nullptr
                             ? std::min(rules.allowed->size(), covered_.node_bound())
                             : covered_.node_bound();
    if (!prices_.empty())
      unit_ = std::max(
          std::reduce(prices_.begin(), prices_.end()) / static_cast<double>(prices_.size()),
          kLeastPrice);
    std::vector<uint8_t> buckets(bound);
    for (uint32_t id = 0; id < bound; ++id) {
      const uint32_t size = covered_.MostGain(NodeId{id});
      if (size > 0 && (rules.allowed == nullptr || (*rules.allowed)[id]))
        buckets[id] = Bucket(Rank(NodeId{id}, size));
      ++starts_[buckets[id]];
    }
    starts_[0] = 0;
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    waiting_.resize(starts_.back());
    for (uint32_t id = 0; id < bound; ++id) {
      if (buckets[id] > 0) waiting_[--starts_[buckets[id]]] = NodeId{id};
    }
  }

  double Price(NodeId node) const { return prices_.empty() ? 1 : prices_[Index(node)]; }

  // From now on, the nodes that fail this are dropped without a count.
  void DropUnless(std::function<bool(NodeId)> keep) { keep_ = std::move(keep); }

  // Removes the best node, with its exact gain.
  std::optional<Entry> Pop(uint32_t round) {
    while (true) {
      while (open_buckets_ > 1 && (heap_.empty() || Bucket(heap_[0].rank) < open_buckets_)) {
        AdmitBucket(round);
      }
      if (heap_.empty()) return std::nullopt;
      std::pop_heap(heap_.begin(), heap_.end());
      const Entry best = heap_.back();
      heap_.pop_back();
      if (keep_ && !keep_(best.node)) continue;
      if (best.round == round) return best;
      if constexpr (Remote<Cover>) {
        RecountBest(best.node, round);
      } else {
        Push(best.node, covered_.Gain(best.node), round);
      }
    }
  }

  void Push(NodeId node, uint32_t gain, uint32_t round) {
    if (gain == 0) return;
    heap_.push_back({Rank(node, gain), gain, node, round});
    std::push_heap(heap_.begin(), heap_.end());
  }

 private:
  static constexpr size_t kBuckets = 256;
  static constexpr size_t kLeastRecount = 64;
  // Stands in for a price of 0, so that free nodes are still ranked by their gains.
  static constexpr double kLeastPrice = 1e-100;

  double Rank(NodeId node, uint32_t gain) const {
    return prices_.empty() ? gain : gain * (unit_ / std::max(prices_[Index(node)], kLeastPrice));
  }

  // Rises with a positive rank: eight buckets for each power of two from 1/16, and never 0.
  static uint8_t Bucket(double rank) {
    const auto eighths = static_cast<int64_t>(std::bit_cast<uint64_t>(rank) >> 49) - 8 * (1023 - 4);
    return static_cast<uint8_t>(std::clamp<int64_t>(eighths, 1, kBuckets - 1));
  }

  void AdmitBucket(uint32_t round) {
    const size_t begin = starts_[--open_buckets_];
    if constexpr (Remote<Cover>) {
      Recount(std::span(waiting_).subspan(begin), round);
    } else {
      for (size_t i = begin; i < waiting_.size(); ++i) {
        const NodeId node = waiting_[i];
        if (keep_ && !keep_(node)) continue;
        if (i + 4 < waiting_.size()) covered_.Prefetch(waiting_[i + 4]);
        Push(node, round == 0 && starts_empty_ ? covered_.MostGain(node) : covered_.Gain(node),
             round);
      }
    }
    waiting_.resize(begin);
  }

  void Recount(std::span<const NodeId> nodes, uint32_t round) {
    const std::vector<uint32_t> gains = covered_.Gains(nodes);
    for (size_t i = 0; i < nodes.size(); ++i) Push(nodes[i], gains[i], round);
  }

  // Counts the next best stale nodes along with `best`, twice as many each time in a round. A
  // fresher gain is only a tighter bound, so the order of the picks stays the same.
  void RecountBest(NodeId best, uint32_t round) {
    recount_ = std::exchange(recount_round_, round) == round ? 2 * recount_ : kLeastRecount;
    std::vector<NodeId> stale = {best};
    std::vector<Entry> fresh;
    while (!heap_.empty() && stale.size() + fresh.size() < recount_) {
      std::pop_heap(heap_.begin(), heap_.end());
      if (heap_.back().round == round) {
        fresh.push_back(heap_.back());
      } else {
        stale.push_back(heap_.back().node);
      }
      heap_.pop_back();
    }
    for (const Entry& entry : fresh) Push(entry.node, entry.gain, round);
    Recount(stale, round);
  }

  const Cover& covered_;
  const std::span<const double> prices_;
  const bool starts_empty_;  // Whether no set is covered before the first seed.
  double unit_ = 1;
  std::function<bool(NodeId)> keep_;
  std::array<size_t, kBuckets> starts_ = {};
  size_t open_buckets_ = kBuckets;
  std::vector<NodeId> waiting_;
  std::vector<Entry> heap_;
  size_t recount_ = 0;
  uint32_t recount_round_ = 0;  // No gain is stale in round 0.
};

inline void LowerBound(double bound, Selection& selection) {
  if (bound < static_cast<double>(selection.upper_bound))
    selection.upper_bound = static_cast<uint64_t>(std::ceil(bound));
}

// Any nodes within the capacity cover at most what the seeds do, plus the best gains left that fill
// it, the last of them in part.
template <class Queue>
void TightenBound(double capacity, Queue& queue, Selection& selection) {
  const auto round = static_cast<uint32_t>(selection.seeds.size());
  std::vector<typename Queue::Entry> best;
  auto bound = static_cast<double>(selection.coverage);
  // Free nodes fit a capacity of 0.
  while (capacity > 0 || best.empty() || queue.Price(best.back().node) == 0) {
    const auto entry = queue.Pop(round);
    if (!entry) break;
    best.push_back(*entry);
    const double price = queue.Price(entry->node);
    bound += price <= capacity ? entry->gain : entry->gain * capacity / price;
    capacity -= price;
  }
  for (const auto& entry : best) queue.Push(entry.node, entry.gain, round);
  LowerBound(bound, selection);
  selection.kth_gain_left = capacity <= 0 && !best.empty() ? best.back().gain : 0;
}

}  // namespace internal

// Greedy, as greedy.h describes it, for any `Cover` with the members of CoveredSets. Gains must
// never rise. MostGain bounds a node's gain, and is that gain while the cover is empty. A cover
// with Gains(nodes) needs neither Gain nor Prefetch, and its MostGain may be any bound.
template <class Cover>
absl::StatusOr<Selection> LazyGreedy(Cover covered, const GreedyRules& rules,
                                     const Interrupt& interrupt) {
  const double capacity = rules.prices.empty() ? rules.k : rules.capacity;
  Selection selection{.upper_bound = covered.total()};
  const auto take = [&](NodeId node) {
    selection.seeds.push_back(node);
    selection.gains.push_back(covered.Cover(node));
    selection.coverage += selection.gains.back();
    if (rules.on_take) rules.on_take(node);
  };
  internal::GainQueue queue(covered, rules);
  for (const NodeId node : rules.start) take(node);

  // The exact bound needs many fresh gains, so only a few prefixes get it, and with prices only the
  // last. It also needs every node, so it ends with the first that does not fit.
  size_t next_bound = rules.prices.empty() ? 0 : rules.k;
  bool bounding = rules.bound && rules.enough == GreedyRules().enough;
  while (selection.seeds.size() < rules.k && selection.coverage < rules.enough) {
    const auto round = static_cast<uint32_t>(selection.seeds.size());
    if (round % 16 == 0) DIM_RETURN_IF_ERROR(Poll(interrupt));
    if (bounding && round >= next_bound) {
      TightenBound(capacity, queue, selection);
      next_bound = std::max<size_t>(1, size_t{4} * round);
    }
    const auto best = queue.Pop(round);
    if (!best) break;
    if (const double price = queue.Price(best->node); bounding && price > 0) {
      internal::LowerBound(static_cast<double>(selection.coverage) + capacity / price * best->gain,
                           selection);
    }
    if (!rules.fits || rules.fits(best->node)) {
      take(best->node);
      continue;
    }
    queue.Push(best->node, best->gain, round);
    if (std::exchange(bounding, false)) TightenBound(capacity, queue, selection);
    queue.DropUnless(rules.fits);
  }
  if (bounding) TightenBound(capacity, queue, selection);

  if (rules.fill && selection.seeds.size() < rules.k) {
    const absl::flat_hash_set<NodeId> taken(selection.seeds.begin(), selection.seeds.end());
    for (uint32_t id = 0; id < covered.node_bound() && selection.seeds.size() < rules.k; ++id) {
      const NodeId node{id};
      if (covered.HasNode(node) && (rules.allowed == nullptr || (*rules.allowed)[id]) &&
          !taken.contains(node) && (!rules.fits || rules.fits(node)))
        take(node);
    }
  }
  return selection;
}

}  // namespace dim

#endif  // SERVER_COVERAGE_LAZY_GREEDY_H_
