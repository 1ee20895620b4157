#include "server/coverage/greedy.h"

#include <algorithm>
#include <array>
#include <bit>
#include <limits>
#include <numeric>
#include <optional>

#include "absl/container/flat_hash_set.h"
#include "server/base/status.h"

namespace dim {
namespace {

class CoveredSets {
 public:
  explicit CoveredSets(const Pool& pool) : pool_(pool), words_(pool.set_bound() / 32) {}

  uint32_t Gain(NodeId node) const {
    uint32_t gain = 0;
    for (const SetId set : pool_.Holders(node)) {
      gain += (~words_[Index(set) / 32] >> (Index(set) % 32)) & 1;
    }
    return gain;
  }

  // Returns the node's gain.
  uint32_t Cover(NodeId node) {
    uint32_t gain = 0;
    for (const SetId set : pool_.Holders(node)) {
      uint32_t& word = words_[Index(set) / 32];
      gain += (~word >> (Index(set) % 32)) & 1;
      word |= 1U << (Index(set) % 32);
    }
    return gain;
  }

 private:
  const Pool& pool_;
  std::vector<uint32_t> words_;
};

// The nodes with a positive gain, best first. Gains only fall, so an old one is an upper bound, and
// so is the length of a node's list. Nodes wait in buckets by that length until they could matter.
class GainQueue {
 public:
  struct Entry {
    bool operator<(const Entry& other) const {
      return gain != other.gain ? gain < other.gain : node > other.node;
    }

    uint32_t gain;
    NodeId node;
    uint32_t round;  // The number of seeds when `gain` was counted.
  };

  GainQueue(const Pool& pool, const CoveredSets& covered) : pool_(pool), covered_(covered) {
    std::vector<uint8_t> buckets(pool.node_bound());
    for (uint32_t id = 0; id < buckets.size(); ++id) {
      buckets[id] = Bucket(static_cast<uint32_t>(pool.Holders(NodeId{id}).size()));
      ++starts_[buckets[id]];
    }
    starts_[0] = 0;
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    waiting_.resize(starts_.back());
    for (uint32_t id = 0; id < buckets.size(); ++id) {
      if (buckets[id] > 0) waiting_[--starts_[buckets[id]]] = NodeId{id};
    }
  }

  // Removes the best node, with its exact gain.
  std::optional<Entry> Pop(uint32_t round) {
    while (true) {
      while (open_buckets_ > 1 && (heap_.empty() || Bucket(heap_[0].gain) < open_buckets_)) {
        AdmitBucket(round);
      }
      if (heap_.empty()) return std::nullopt;
      std::pop_heap(heap_.begin(), heap_.end());
      const Entry best = heap_.back();
      heap_.pop_back();
      if (best.round == round) return best;
      Push({covered_.Gain(best.node), best.node, round});
    }
  }

  void Push(const Entry& entry) {
    if (entry.gain == 0) return;
    heap_.push_back(entry);
    std::push_heap(heap_.begin(), heap_.end());
  }

 private:
  static constexpr size_t kBuckets = 256;

  // Rises with `size`: eight buckets for each power of two, and 0 for 0 alone.
  static uint8_t Bucket(uint32_t size) {
    const int shift = std::max(static_cast<int>(std::bit_width(size)) - 4, 0);
    return static_cast<uint8_t>(8 * shift + (size >> shift));
  }

  void AdmitBucket(uint32_t round) {
    const size_t begin = starts_[--open_buckets_];
    for (size_t i = begin; i < waiting_.size(); ++i) {
      const NodeId node = waiting_[i];
      if (i + 4 < waiting_.size()) PrefetchLine(pool_.Holders(waiting_[i + 4]).data());
      Push({round == 0 ? static_cast<uint32_t>(pool_.Holders(node).size()) : covered_.Gain(node),
            node, round});
    }
    waiting_.resize(begin);
  }

  const Pool& pool_;
  const CoveredSets& covered_;
  std::array<size_t, kBuckets> starts_ = {};
  size_t open_buckets_ = kBuckets;
  std::vector<NodeId> waiting_;
  std::vector<Entry> heap_;
};

// Any k nodes cover at most what the seeds do, plus the k largest gains left.
void TightenBound(uint32_t k, GainQueue& queue, Selection& selection) {
  const auto round = static_cast<uint32_t>(selection.seeds.size());
  std::vector<GainQueue::Entry> best;
  uint64_t bound = selection.coverage;
  while (best.size() < k) {
    const std::optional<GainQueue::Entry> entry = queue.Pop(round);
    if (!entry) break;
    best.push_back(*entry);
    bound += entry->gain;
  }
  for (const GainQueue::Entry& entry : best) queue.Push(entry);
  selection.upper_bound = std::min(selection.upper_bound, bound);
  selection.kth_gain_left = best.size() == k ? best.back().gain : 0;
}

}  // namespace

absl::StatusOr<Selection> Greedy(const Pool& pool, uint32_t k, std::span<const NodeId> start,
                                 const Interrupt& interrupt) {
  Selection selection{.upper_bound = pool.set_count()};
  CoveredSets covered(pool);
  const auto take = [&](NodeId node) {
    selection.seeds.push_back(node);
    selection.gains.push_back(covered.Cover(node));
    selection.coverage += selection.gains.back();
  };
  for (const NodeId node : start) take(node);

  GainQueue queue(pool, covered);
  // The exact bound needs k fresh gains, so only a few prefixes get it.
  size_t next_bound = 0;
  while (selection.seeds.size() < k) {
    const size_t round = selection.seeds.size();
    if (round % 16 == 0) DIM_RETURN_IF_ERROR(Poll(interrupt));
    if (round >= next_bound) {
      TightenBound(k, queue, selection);
      next_bound = std::max<size_t>(1, 4 * round);
    }
    const std::optional<GainQueue::Entry> best = queue.Pop(static_cast<uint32_t>(round));
    if (!best) break;
    selection.upper_bound =
        std::min(selection.upper_bound, selection.coverage + uint64_t{k} * best->gain);
    take(best->node);
  }
  TightenBound(k, queue, selection);

  if (selection.seeds.size() < k) {
    const absl::flat_hash_set<NodeId> taken(selection.seeds.begin(), selection.seeds.end());
    for (uint32_t id = 0; id < pool.node_bound() && selection.seeds.size() < k; ++id) {
      if (pool.HasNode(NodeId{id}) && !taken.contains(NodeId{id})) take(NodeId{id});
    }
  }
  return selection;
}

std::vector<uint64_t> OrderedGains(const Pool& pool, std::span<const NodeId> nodes) {
  CoveredSets covered(pool);
  std::vector<uint64_t> gains;
  gains.reserve(nodes.size());
  for (const NodeId node : nodes) gains.push_back(covered.Cover(node));
  return gains;
}

}  // namespace dim
