#include "server/graph/in_edge_editor.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "server/graph/thresholds.h"

namespace dim {
namespace {

// A node gets an index of its in-edges above kHubDegree, and loses it below kFormerHubDegree.
constexpr uint32_t kHubDegree = 256;
constexpr uint32_t kFormerHubDegree = 128;

// The position of the class among the groups, or the position at which it belongs.
size_t GroupPosition(std::span<const Group> groups, uint32_t weight_class) {
  size_t position = 0;
  while (position < groups.size() && groups[position].weight_class > weight_class) ++position;
  return position;
}

TouchedNode* Touch(Journal* journal, const InEdges& edges, NodeId node) {
  return journal == nullptr ? nullptr : &journal->Touch(edges, node);
}

bool IsSound(const StoredGroup& group, bool given) {
  const size_t capacity = group.slots.size();
  if (!std::has_single_bit(capacity) || group.weights.size() != (given ? capacity : 0) ||
      group.weight_class >= (given ? kWeightClasses : 1)) {
    return false;
  }
  size_t holes = 0;
  for (size_t slot = 0; slot < capacity; ++slot) {
    if (group.slots[slot] >= kHole) {
      ++holes;
    } else if (given && !(group.weights[slot] >= 0 && group.weights[slot] <= 1 &&
                          WeightClass(group.weights[slot]) == group.weight_class)) {
      return false;
    }
  }
  if (4 * (capacity - holes) <= capacity) return false;
  uint32_t hole = group.first_hole;
  for (; holes > 0; --holes) {
    if (hole >= capacity || group.slots[hole] < kHole) return false;
    hole = group.slots[hole] - kHole;
  }
  return hole == kNoSlot;
}

}  // namespace

// The writable counterpart of NodeRecord. Adding, removing or resizing a group invalidates
// references to all groups.
class InEdgeEditor::Record {
 public:
  Record(InEdges& edges, NodeId node)
      : edges_(edges), list_(Index(node)), words_(edges.records_.Mutable(list_)) {}

  NodeRecord view() const { return NodeRecord(words_.data()); }
  std::span<Group> groups() {
    return {reinterpret_cast<Group*>(words_.data() + NodeRecord::kHeaderWords), words_[1]};
  }

  // Puts an edge in a slot that the caller has taken off the chain of holes.
  void Fill(Group& group, uint32_t slot, uint32_t source, double weight, TouchedNode* touched) {
    words_[group.offset + slot] = source;
    if (edges_.given()) {
      words_[group.offset + group.capacity() + slot] =
          Acceptance(edges_.diffusion_.model, weight, group.capacity());
      std::memcpy(&words_[NodeRecord::WeightOffset(group, slot)], &weight, sizeof(weight));
      group.mass += Mass(weight);
    }
    ++group.edges;
    ++words_[0];
    ++edges_.edge_count_;
    Note(group, slot, touched);
  }

  void Vacate(Group& group, uint32_t slot, TouchedNode* touched) {
    Note(group, slot, touched);
    if (edges_.given()) group.mass -= Mass(view().weight(group, slot));
    --group.edges;
    --words_[0];
    --edges_.edge_count_;
    MakeHole(group, slot);
  }

  // Makes the slot the first hole of the chain.
  void MakeHole(Group& group, uint32_t slot) {
    words_[group.offset + slot] = kHole | group.first_hole;
    group.first_hole = slot;
    if (!edges_.given()) return;
    words_[group.offset + group.capacity() + slot] = 0;
    std::fill_n(&words_[NodeRecord::WeightOffset(group, slot)], 2, 0);
  }

  uint32_t TakeHole(Group& group) {
    const uint32_t slot = group.first_hole;
    group.first_hole = words_[group.offset + slot] - kHole;
    return slot;
  }

  // Adds a group with one hole.
  void AddGroup(size_t position, uint16_t weight_class) {
    const size_t slots_at = position < groups().size() ? groups()[position].offset : words_.size();
    const size_t header_at = NodeRecord::kHeaderWords + position * NodeRecord::kGroupWords;
    Splice(slots_at, 0, SlotWords());
    Splice(header_at, 0, NodeRecord::kGroupWords);
    ++words_[1];
    groups()[position] = Group{.weight_class = weight_class};
    SetOffsets();
    MakeHole(groups()[position], 0);
  }

  void RemoveGroup(size_t position) {
    const Group group = groups()[position];
    Splice(group.offset, group.capacity() * SlotWords(), 0);
    Splice(NodeRecord::kHeaderWords + position * NodeRecord::kGroupWords, NodeRecord::kGroupWords,
           0);
    --words_[1];
    SetOffsets();
  }

  // Changes a group's capacity. It keeps the slots that fit, and new ones are uninitialised.
  void ResizeGroup(size_t position, uint8_t log_capacity) {
    const Group group = groups()[position];
    const size_t old_size = group.capacity();
    const size_t new_size = size_t{1} << log_capacity;
    const size_t kept = std::min(old_size, new_size);
    if (edges_.given()) {
      Splice(group.offset + 2 * (old_size + kept), 2 * (old_size - kept), 2 * (new_size - kept));
      Splice(group.offset + old_size + kept, old_size - kept, new_size - kept);
    }
    Splice(group.offset + kept, old_size - kept, new_size - kept);
    groups()[position].log_capacity = log_capacity;
    SetOffsets();
  }

  // Adds as many holes as the group has slots. An edge that had the only slot gets the acceptance
  // of a larger group. The reverse is never needed, as a group of two slots is never halved.
  void DoubleGroup(size_t position, TouchedNode* touched) {
    const Group full = groups()[position];
    ResizeGroup(position, static_cast<uint8_t>(full.log_capacity + 1));
    Group& group = groups()[position];
    for (uint32_t slot = group.capacity(); slot-- > full.capacity();) MakeHole(group, slot);
    if (full.capacity() > 1 || !edges_.given()) return;
    const uint32_t source = view().sources(group)[0];
    const double weight = view().weight(group, 0);
    Vacate(group, 0, touched);
    Fill(group, TakeHole(group), source, weight, touched);
  }

  void Note(const Group& group, uint32_t slot, TouchedNode* touched) const {
    if (touched == nullptr) return;
    touched->slots.push_back(
        {group.weight_class, slot, edges_.given() ? view().acceptances(group)[slot] : kCertain});
  }

 private:
  uint32_t SlotWords() const { return edges_.given() ? 4 : 1; }

  // Replaces `removed` words by `added` uninitialised ones.
  void Splice(size_t at, size_t removed, size_t added) {
    const size_t tail = words_.size() - at - removed;
    if (added > removed) words_ = edges_.records_.Resize(list_, at + added + tail);
    std::memmove(words_.data() + at + added, words_.data() + at + removed, tail * sizeof(uint32_t));
    if (added < removed) words_ = edges_.records_.Resize(list_, at + added + tail);
  }

  void SetOffsets() {
    uint32_t offset = NodeRecord::kHeaderWords + words_[1] * NodeRecord::kGroupWords;
    for (Group& group : groups()) {
      group.offset = offset;
      offset += group.capacity() * SlotWords();
    }
  }

  InEdges& edges_;
  size_t list_;
  std::span<uint32_t> words_;
};

void InEdgeEditor::RaiseIdBound(uint32_t bound) {
  edges_.id_bound_ = std::max(edges_.id_bound_, bound);
  edges_.records_.Grow(edges_.id_bound_);
}

void InEdgeEditor::AddNode(NodeId node, Journal* journal) {
  Touch(journal, edges_, node);
  RaiseIdBound(Index(node) + 1);
  std::ranges::fill(edges_.records_.Resize(Index(node), NodeRecord::kHeaderWords), 0);
  ++edges_.node_count_;
}

void InEdgeEditor::RemoveNode(NodeId node, Journal* journal) {
  if (TouchedNode* touched = Touch(journal, edges_, node)) {
    // The node may come back within the batch, with other edges in the same slots.
    Record record(edges_, node);
    for (const Group& group : record.groups()) {
      for (uint32_t slot = 0; slot < group.capacity(); ++slot) {
        if (record.view().sources(group)[slot] < kHole) record.Note(group, slot, touched);
      }
    }
  }
  edges_.edge_count_ -= edges_[node].degree();
  --edges_.node_count_;
  edges_.records_.Resize(Index(node), 0);
  hubs_.erase(node);
}

std::optional<InEdgeEditor::Place> InEdgeEditor::Find(NodeId source, NodeId target) const {
  const NodeRecord record = edges_[target];
  if (record.degree() >= kFormerHubDegree) {
    if (const auto hub = hubs_.find(target); hub != hubs_.end()) {
      const auto edge = hub->second.find(source);
      if (edge == hub->second.end()) return std::nullopt;
      return edge->second;
    }
  }
  for (const Group& group : record.groups()) {
    const size_t slot = FindWord(record.sources(group), Index(source));
    if (slot < group.capacity()) return MakePlace(group, slot);
  }
  return std::nullopt;
}

void InEdgeEditor::Prefetch(NodeId source, NodeId target) const {
  if (!edges_.Has(target)) return;
  const NodeRecord record = edges_[target];
  if (record.degree() < kFormerHubDegree) return;
  if (const auto hub = hubs_.find(target); hub != hubs_.end()) hub->second.prefetch(source);
  const Group& group = record.groups()[0];
  if (group.first_hole != kNoSlot) PrefetchLine(&record.sources(group)[group.first_hole]);
}

std::optional<double> InEdgeEditor::Weight(NodeId source, NodeId target) const {
  const std::optional<Place> place = Find(source, target);
  return place ? std::optional(WeightAt(*place, target)) : std::nullopt;
}

double InEdgeEditor::WeightAt(Place place, NodeId target) const {
  if (!edges_.given()) return 0;
  const NodeRecord record = edges_[target];
  return record.weight(record.groups()[GroupPosition(record.groups(), place.weight_class)],
                       place.slot);
}

InEdgeEditor::Put InEdgeEditor::PutEdge(NodeId source, NodeId target, double weight,
                                        Journal* journal) {
  const std::optional<Place> place = Find(source, target);
  if (place && (!edges_.given() || WeightAt(*place, target) == weight)) return Put::kUnchanged;
  TouchedNode* touched = Touch(journal, edges_, target);
  if (place && place->weight_class == WeightClass(weight)) {
    Record record(edges_, target);
    Group& group = record.groups()[GroupPosition(record.groups(), place->weight_class)];
    record.Vacate(group, place->slot, touched);
    record.Fill(group, record.TakeHole(group), Index(source), weight, touched);
    // Under IC a threshold depends on the group's class and capacity alone.
    if (!HasIndependentEdges(edges_.diffusion_.model))
      SetThresholds(edges_.diffusion_, record.groups());
    return Put::kReweighted;
  }
  if (place) Erase(*place, target, touched);
  Insert(source, target, weight, touched);
  return place ? Put::kReweighted : Put::kInserted;
}

bool InEdgeEditor::RemoveEdge(NodeId source, NodeId target, Journal* journal) {
  const std::optional<Place> place = Find(source, target);
  if (place) Erase(*place, target, Touch(journal, edges_, target));
  return place.has_value();
}

void InEdgeEditor::Insert(NodeId source, NodeId target, double weight, TouchedNode* touched) {
  Record record(edges_, target);
  const uint16_t weight_class = edges_.given() ? WeightClass(weight) : 0;
  const size_t position = GroupPosition(record.groups(), weight_class);
  if (position == record.groups().size() ||
      record.groups()[position].weight_class != weight_class) {
    record.AddGroup(position, weight_class);
  } else if (record.groups()[position].first_hole == kNoSlot) {
    record.DoubleGroup(position, touched);
  }
  Group& group = record.groups()[position];
  const uint32_t slot = record.TakeHole(group);
  record.Fill(group, slot, Index(source), weight, touched);
  SetThresholds(edges_.diffusion_, record.groups());
  if (record.view().degree() < kFormerHubDegree) return;
  if (const auto hub = hubs_.find(target); hub != hubs_.end()) {
    hub->second[source] = MakePlace(group, slot);
  } else {
    IndexHub(target);
  }
}

void InEdgeEditor::Erase(Place place, NodeId target, TouchedNode* touched) {
  Record record(edges_, target);
  const size_t position = GroupPosition(record.groups(), place.weight_class);
  Group& group = record.groups()[position];
  if (record.view().degree() == kFormerHubDegree) {
    hubs_.erase(target);
  } else if (const auto hub = hubs_.find(target); hub != hubs_.end()) {
    hub->second.erase(NodeId{record.view().sources(group)[place.slot]});
  }
  record.Vacate(group, place.slot, touched);
  if (group.edges == 0) {
    record.RemoveGroup(position);
  } else if (4 * group.edges <= group.capacity()) {
    Halve(record, position, target, touched);
  }
  SetThresholds(edges_.diffusion_, record.groups());
}

void InEdgeEditor::Halve(Record& record, size_t group_index, NodeId target, TouchedNode* touched) {
  Group& group = record.groups()[group_index];
  const std::span<const uint32_t> sources = record.view().sources(group);
  const uint32_t half = group.capacity() / 2;
  const auto hub = hubs_.find(target);
  uint32_t hole = 0;
  for (uint32_t slot = half; slot < 2 * half; ++slot) {
    const uint32_t source = sources[slot];
    if (source >= kHole) continue;
    while (sources[hole] < kHole) ++hole;
    const double weight = edges_.given() ? record.view().weight(group, slot) : 0;
    record.Vacate(group, slot, touched);
    record.Fill(group, hole, source, weight, touched);
    if (hub != hubs_.end()) hub->second[NodeId{source}] = MakePlace(group, hole);
  }
  group.first_hole = kNoSlot;
  for (uint32_t slot = half; slot-- > 0;) {
    if (sources[slot] >= kHole) record.MakeHole(group, slot);
  }
  record.ResizeGroup(group_index, static_cast<uint8_t>(group.log_capacity - 1));
}

void InEdgeEditor::IndexHub(NodeId node) {
  const NodeRecord record = edges_[node];
  if (record.degree() <= kHubDegree) return;
  absl::flat_hash_map<NodeId, Place>& places = hubs_[node];
  places.reserve(record.degree());
  for (const Group& group : record.groups()) {
    const std::span<const uint32_t> sources = record.sources(group);
    for (uint32_t slot = 0; slot < sources.size(); ++slot) {
      if (sources[slot] < kHole) places[NodeId{sources[slot]}] = MakePlace(group, slot);
    }
  }
}

absl::Status InEdgeEditor::RestoreNode(NodeId node, std::span<const StoredGroup> groups) {
  for (size_t i = 0; i < groups.size(); ++i) {
    if (!IsSound(groups[i], edges_.given()) ||
        (i > 0 && groups[i].weight_class >= groups[i - 1].weight_class)) {
      return absl::DataLossError("a node's in-edges are malformed");
    }
  }
  AddNode(node, nullptr);
  Record record(edges_, node);
  for (size_t i = 0; i < groups.size(); ++i) {
    const StoredGroup& stored = groups[i];
    record.AddGroup(i, static_cast<uint16_t>(stored.weight_class));
    record.ResizeGroup(i, static_cast<uint8_t>(std::countr_zero(stored.slots.size())));
    Group& group = record.groups()[i];
    for (uint32_t slot = 0; slot < stored.slots.size(); ++slot) {
      if (stored.slots[slot] < kHole) {
        const double weight = edges_.given() ? stored.weights[slot] : 0;
        record.Fill(group, slot, stored.slots[slot], weight, nullptr);
      } else {
        group.first_hole = stored.slots[slot] - kHole;
        record.MakeHole(group, slot);
      }
    }
    group.first_hole = stored.first_hole;
  }
  SetThresholds(edges_.diffusion_, record.groups());
  IndexHub(node);
  return absl::OkStatus();
}

}  // namespace dim
