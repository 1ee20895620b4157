#include "server/coverage/cover_lanes.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace dim {
namespace {

constexpr uint32_t kAllLanes = (1U << CoverLanes::kLanes) - 1;

}  // namespace

CoverLanes::CoverLanes(const Pool& pool)
    : seed_lanes_(pool.node_bound()), covers_(pool.set_bound()), gains_(pool.node_bound()) {
  for (uint32_t id = 0; id < gains_.size(); ++id) {
    gains_[id] += static_cast<int32_t>(pool.CountOf(NodeId{id}));
  }
  SetBaseline(pool, {});
}

size_t CoverLanes::bytes() const {
  return seed_lanes_.capacity() + covers_.capacity() + gains_.capacity() * sizeof(Gains) +
         baselines_.capacity() * sizeof(int32_t);
}

CoverLanes::Gains CoverLanes::OnesIn(uint32_t lanes) {
  return -((static_cast<int32_t>(lanes) & Gains{1, 2, 4, 8}) != 0);
}

uint32_t CoverLanes::LanesOf(std::span<const NodeId> nodes) const {
  uint32_t lanes = 0;
  for (const NodeId node : nodes) lanes |= seed_lanes_[Index(node)];
  return lanes;
}

void CoverLanes::AddGains(std::span<const NodeId> nodes, Gains change) {
  // A gain g that rises or falls by 1 moves the excess over level t if max(old, new) > t.
  const int32_t step = change[0];
  const int64_t after_fall = step < 0 ? 1 : 0;
  Levels above = {};
  Gains ceilings = ceilings_;
  for (const NodeId node : nodes) {
    const Gains gains = gains_[Index(node)] += change;
    ceilings = gains > ceilings ? gains : ceilings;
    above[0] += gains[0] + after_fall > levels_[0] ? 1 : 0;
    above[1] += gains[0] + after_fall > levels_[1] ? 1 : 0;
  }
  ceilings_ = ceilings;
  excess_[0] += step * above[0];
  excess_[1] += step * above[1];
  visits_ += nodes.size();
}

// As AddGains, for one node and a change of any size.
void CoverLanes::AddGain(NodeId node, Gains change) {
  const Gains gains = gains_[Index(node)] += change;
  ceilings_ = gains > ceilings_ ? gains : ceilings_;
  for (size_t i = 0; i < levels_.size(); ++i) {
    excess_[i] += std::max<int64_t>(gains[0], levels_[i]) -
                  std::max<int64_t>(gains[0] - change[0], levels_[i]);
  }
  ++visits_;
}

void CoverLanes::SetCover(SetId set, std::span<const NodeId> members, uint32_t lanes) {
  const uint32_t old_lanes = std::exchange(covers_[Index(set)], static_cast<uint8_t>(lanes));
  if (old_lanes == lanes) return;
  const Gains uncovered = OnesIn(old_lanes) - OnesIn(lanes);
  coverage_ -= uncovered;
  AddGains(members, uncovered);
}

// Updates the covers of the node's sets after its seed_lanes_ has changed.
void CoverLanes::SetLanes(const Pool& pool, NodeId node, uint32_t old_lanes) {
  const uint32_t lanes = seed_lanes_[Index(node)];
  if (const auto singles = static_cast<int32_t>(pool.SinglesOf(node)); singles > 0) {
    const Gains uncovered = (OnesIn(old_lanes) - OnesIn(lanes)) * singles;
    coverage_ -= uncovered;
    AddGain(node, uncovered);
  }
  pool.ForEachSet(pool.Holders(node), [&](SetId set, std::span<const NodeId> members) {
    SetCover(set, members,
             (old_lanes & ~lanes) != 0 ? LanesOf(members) : covers_[Index(set)] | lanes);
  });
}

void CoverLanes::SetSeeds(const Pool& pool, const Seeds& seeds) {
  absl::flat_hash_map<NodeId, uint8_t> old_lanes;
  for (const Seeds* lanes : {&std::as_const(seeds_), &seeds}) {
    for (const std::vector<NodeId>& lane : *lanes) {
      for (const NodeId node : lane) old_lanes.try_emplace(node, seed_lanes_[Index(node)]);
    }
  }
  for (const auto& [node, lanes] : old_lanes) seed_lanes_[Index(node)] = 0;
  for (size_t lane = 0; lane < kLanes; ++lane) {
    for (const NodeId node : seeds[lane])
      seed_lanes_[Index(node)] |= static_cast<uint8_t>(1U << lane);
  }
  // In order of id, as the ceilings depend on the order.
  std::vector<std::pair<NodeId, uint8_t>> nodes(old_lanes.begin(), old_lanes.end());
  std::ranges::sort(nodes);
  for (const auto& [node, lanes] : nodes) {
    if (lanes != seed_lanes_[Index(node)]) SetLanes(pool, node, lanes);
  }
  seeds_ = seeds;
}

void CoverLanes::AddSeed(const Pool& pool, size_t lane, NodeId node) {
  seeds_[lane].push_back(node);
  const uint8_t old_lanes = seed_lanes_[Index(node)];
  seed_lanes_[Index(node)] |= static_cast<uint8_t>(1U << lane);
  SetLanes(pool, node, old_lanes);
}

void CoverLanes::Update(const Pool& pool, const CoverageDelta& delta) {
  seed_lanes_.resize(pool.node_bound());
  gains_.resize(pool.node_bound());
  baselines_.resize(pool.node_bound());
  covers_.resize(pool.set_bound());
  for (const auto& [node, change] : delta.singles) {
    const uint32_t lanes = seed_lanes_[Index(node)];
    coverage_ += OnesIn(lanes) * change;
    AddGain(node, OnesIn(~lanes) * change);
  }
  delta.ForEach([&](const SetChanges::View& change) {
    const uint32_t lanes = covers_[Index(change.set)];
    if (lanes != kAllLanes) {
      AddGains(change.removed, -OnesIn(~lanes));
      AddGains(change.added, OnesIn(~lanes));
    }
  });
  const auto is_seed = [&](NodeId node) { return seed_lanes_[Index(node)] != 0; };
  delta.ForEachWith(is_seed, [&](const SetChanges::View& change) {
    const std::span<const NodeId> members = pool.Members(change.set);
    SetCover(change.set, members,
             LanesOf(change.removed) != 0 ? LanesOf(members)
                                          : covers_[Index(change.set)] | LanesOf(change.added));
  });
  for (const SetChanges& part : delta.parts) {
    for (const NodeId node : part.added.view()) NoteRise(pool, node);
  }
  for (const SinglesChange& change : delta.singles) NoteRise(pool, change.node);
}

inline void CoverLanes::NoteRise(const Pool& pool, NodeId node) {
  const int32_t gain = gains_[Index(node)][0];
  if (gain <= largest_rise_) return;
  const auto sets = static_cast<int32_t>(pool.CountOf(node));
  if (sets < levels_[0]) return;
  largest_rise_ = std::max(largest_rise_, std::min(gain, sets - baselines_[Index(node)]));
}

void CoverLanes::Tighten() {
  Gains ceilings = {};
  for (const Gains gains : gains_) ceilings = gains > ceilings ? gains : ceilings;
  ceilings_ = ceilings;
  visits_ += gains_.size();
}

void CoverLanes::SetBaseline(const Pool& pool, const Levels& levels) {
  Levels excess = {};
  baselines_.resize(gains_.size());
  for (size_t id = 0; id < gains_.size(); ++id) {
    baselines_[id] = static_cast<int32_t>(pool.CountOf(NodeId{static_cast<uint32_t>(id)}));
    excess[0] += std::max<int64_t>(gains_[id][0] - levels[0], 0);
    excess[1] += std::max<int64_t>(gains_[id][0] - levels[1], 0);
  }
  levels_ = levels;
  excess_ = excess;
  largest_rise_ = 0;
  visits_ += gains_.size();
  Tighten();
}

}  // namespace dim
