#ifndef SERVER_COVERAGE_COVERED_SETS_H_
#define SERVER_COVERAGE_COVERED_SETS_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "server/sampling/pool.h"

namespace dim {

// The sets of a pool that no longer count: those that seeds cover, and any that a question leaves
// out. The pool must outlive it, unchanged.
class CoveredSets {
 public:
  explicit CoveredSets(const Pool& pool, bool all = false)
      : pool_(&pool),
        words_(pool.set_bound() / 32 + 1, all ? ~0U : 0),
        singles_(pool.singles().size()) {
    if (!all) std::ranges::copy(pool.singles(), singles_.begin());
  }

  const Pool& pool() const { return *pool_; }
  // Bit `set % 32` of word `set / 32` is set if the set no longer counts.
  std::span<const uint32_t> words() const { return words_; }
  bool Has(SetId set) const { return ((words_[Index(set) / 32] >> (Index(set) % 32)) & 1) != 0; }
  bool is_empty() const {
    return std::ranges::all_of(words_, [](uint32_t word) { return word == 0; });
  }

  // Lets `count` sets from `first` on count again. A short run takes no branch that depends on its
  // length.
  void Uncover(size_t first, size_t count) {
    for (;; first += 32, count -= 32) {
      const uint64_t bits = ((uint64_t{1} << std::min<size_t>(count, 32)) - 1) << (first % 32);
      words_[first / 32] &= ~static_cast<uint32_t>(bits);
      words_[first / 32 + 1] &= ~static_cast<uint32_t>(bits >> 32);
      if (count <= 32) return;
    }
  }

  // The number of the node's unstored sets that still count. Only a sparse pool's can be set.
  uint32_t Singles(NodeId node) const { return singles_.empty() ? 0 : singles_[Index(node)]; }
  void SetSingles(NodeId node, uint32_t count) { singles_[Index(node)] = count; }

  // What LazyGreedy needs, beside is_empty, Gain and Cover.
  size_t node_bound() const { return pool_->node_bound(); }
  bool HasNode(NodeId node) const { return pool_->HasNode(node); }
  uint64_t total() const { return pool_->set_count(); }
  uint32_t MostGain(NodeId node) const {
    return static_cast<uint32_t>(pool_->Holders(node).size()) + Singles(node);
  }
  void Prefetch(NodeId node) const { PrefetchLine(pool_->Holders(node).data()); }

  uint32_t Gain(NodeId node) const {
    uint32_t gain = Singles(node);
    for (const SetId set : pool_->Holders(node)) {
      gain += (~words_[Index(set) / 32] >> (Index(set) % 32)) & 1;
    }
    return gain;
  }

  // Covers the node's sets, and returns how many of them still counted.
  uint32_t Cover(NodeId node) {
    uint32_t gain = singles_.empty() ? 0 : std::exchange(singles_[Index(node)], 0);
    for (const SetId set : pool_->Holders(node)) {
      uint32_t& word = words_[Index(set) / 32];
      gain += (~word >> (Index(set) % 32)) & 1;
      word |= 1U << (Index(set) % 32);
    }
    return gain;
  }

  // Covers the nodes' sets, and returns the gain of each node after those before it.
  std::vector<uint64_t> Cover(std::span<const NodeId> nodes) {
    std::vector<uint64_t> gains;
    gains.reserve(nodes.size());
    for (const NodeId node : nodes) gains.push_back(Cover(node));
    return gains;
  }

 private:
  const Pool* pool_;
  std::vector<uint32_t> words_;
  std::vector<uint32_t> singles_;
};

}  // namespace dim

#endif  // SERVER_COVERAGE_COVERED_SETS_H_
