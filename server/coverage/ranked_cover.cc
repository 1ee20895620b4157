#include "server/coverage/ranked_cover.h"

#include <algorithm>

namespace dim {

void RankedCover::Grow(const Pool& pool) {
  ranks_.resize(pool.node_bound(), kNone);
  first_.resize(pool.set_bound(), kNone);
}

uint32_t RankedCover::LeastRank(std::span<const NodeId> nodes) const {
  uint32_t least = kNone;
  for (const NodeId node : nodes) least = std::min(least, ranks_[Index(node)]);
  return least;
}

void RankedCover::SetSeeds(const Pool& pool, std::span<const NodeId> seeds) {
  Grow(pool);
  const auto same =
      static_cast<uint32_t>(std::ranges::mismatch(seeds_, seeds).in1 - seeds_.begin());
  for (const NodeId node : std::span(seeds_).subspan(same)) {
    ranks_[Index(node)] = kNone;
    for (const SetId set : pool.Holders(node)) {
      first_[Index(set)] = first_[Index(set)] < same ? first_[Index(set)] : kNone;
    }
  }
  seeds_.assign(seeds.begin(), seeds.end());
  gains_.resize(seeds.size());
  for (uint32_t rank = same; rank < seeds_.size(); ++rank) {
    ranks_[Index(seeds_[rank])] = rank;
    uint64_t gain = pool.SinglesOf(seeds_[rank]);
    for (const SetId set : pool.Holders(seeds_[rank])) {
      gain += first_[Index(set)] == kNone ? 1 : 0;
      first_[Index(set)] = std::min(first_[Index(set)], rank);
    }
    gains_[rank] = gain;
  }
}

void RankedCover::Update(const Pool& pool, const CoverageDelta& delta) {
  Grow(pool);
  const auto is_seed = [&](NodeId node) { return ranks_[Index(node)] != kNone; };
  for (const auto& [node, change] : delta.singles) {
    if (is_seed(node)) gains_[ranks_[Index(node)]] += change;
  }
  delta.ForEachWith(is_seed, [&](const SetChanges::View& change) {
    const uint32_t lost = LeastRank(change.removed);
    const uint32_t gained = LeastRank(change.added);
    uint32_t& first = first_[Index(change.set)];
    if (first != kNone) --gains_[first];
    first = lost != kNone && lost == first ? LeastRank(pool.Members(change.set))
                                           : std::min(first, gained);
    if (first != kNone) ++gains_[first];
  });
}

}  // namespace dim
