// The layout of a graph's in-edges, which is the part of the graph that sampling reads.
// server/sampling/kernels.h explains the darts that fall on its slots.
//
// A node's in-edges sit in groups, and in a group each edge keeps one slot. Equal weights need one
// group; given weights have one per weight class. A deleted edge leaves a hole, which the next
// insertion fills, so an update disturbs only the draws that fall on its own slot. Random choices
// address slots, which makes the layout part of the graph and of what is stored.

#ifndef SERVER_GRAPH_IN_EDGES_H_
#define SERVER_GRAPH_IN_EDGES_H_

#include <cstdint>
#include <cstring>
#include <span>
#include <utility>

#include "server/base/paged_lists.h"
#include "server/base/words.h"
#include "server/graph/settings.h"

namespace dim {

// A node's number. Ids are dense, and reused after a deletion.
enum class NodeId : uint32_t {};

// Set in a slot that holds no edge. The other bits give the next hole to fill.
inline constexpr uint32_t kHole = 1U << 31;
// Ends the chain of holes.
inline constexpr uint32_t kNoSlot = kHole - 1;
// The scale of acceptances and of LT thresholds: this value stands for 1.
inline constexpr uint32_t kCertain = 1U << 31;
// Under IC, the threshold of a group whose edges are never live.
inline constexpr uint32_t kNever = ~0U;

// The header of a node's slots of one weight class.
struct [[gnu::may_alias, gnu::packed, gnu::aligned(4)]] Group {
  uint32_t capacity() const { return 1U << log_capacity; }

  // Where the slots start, in words from the start of the node's record.
  uint32_t offset = 0;
  // Under IC a row gets darts while the product of its uniform draws, times 2^32, is at least this.
  // Under LT the node takes its live edge from the first group whose threshold is above its draw.
  uint32_t threshold = 0;
  uint8_t log_capacity = 0;
  // The slots form rows of 2^log_width, each with its own darts. A row of one slot is a coin.
  uint8_t log_width = 0;
  uint16_t weight_class = 0;
  uint32_t edges = 0;
  uint32_t first_hole = kNoSlot;
  // Under given weights, the sum of the group's weights, times 2^32.
  uint64_t mass = 0;
};

// A view of one node's words: its in-degree, the number of groups, the groups from the lightest
// class to the heaviest, and then each group's slots. The slots are a source each, followed under
// given weights by an acceptance each and then a weight each.
class NodeRecord {
 public:
  static constexpr uint32_t kHeaderWords = 2;
  static constexpr uint32_t kGroupWords = sizeof(Group) / sizeof(uint32_t);

  explicit NodeRecord(const uint32_t* words) : words_(words) {}

  uint32_t degree() const { return words_[0]; }
  std::span<const Group> groups() const {
    return {reinterpret_cast<const Group*>(words_ + kHeaderWords), words_[1]};
  }
  std::span<const uint32_t> sources(const Group& group) const {
    return {words_ + group.offset, group.capacity()};
  }
  // Under given weights, each slot's acceptance: the share of its darts that make its edge live.
  const uint32_t* acceptances(const Group& group) const {
    return words_ + group.offset + group.capacity();
  }
  // Under given weights, the weight of the slot's edge.
  double weight(const Group& group, uint32_t slot) const {
    double weight = 0;
    std::memcpy(&weight, words_ + WeightOffset(group, slot), sizeof(weight));
    return weight;
  }

  static size_t WeightOffset(const Group& group, uint32_t slot) {
    return group.offset + 2 * (size_t{group.capacity()} + slot);
  }

 private:
  const uint32_t* words_;
};

// The in-edges of all nodes. Only an InEdgeEditor changes them.
class InEdges {
 public:
  explicit InEdges(Diffusion diffusion) : diffusion_(std::move(diffusion)) {}

  const Diffusion& diffusion() const { return diffusion_; }
  // Whether each edge has a weight of its own. Learned ones and those from features count as given
  // here.
  bool given() const { return diffusion_.weighting >= Weighting::kGiven; }

  uint64_t node_count() const { return node_count_; }
  uint64_t edge_count() const { return edge_count_; }
  // Every id in use is below this.
  uint32_t id_bound() const { return id_bound_; }

  bool Has(NodeId node) const { return Index(node) < id_bound_ && !records_[Index(node)].empty(); }
  // The node must be present.
  NodeRecord operator[](NodeId node) const { return NodeRecord(records_[Index(node)].data()); }
  const PagedLists<uint32_t>& records() const { return records_; }

  // The effective weight of an edge into a present node. `given_weight` is the weight that
  // ForEachInto reports for the edge.
  double Weight(NodeId target, double given_weight) const {
    if (diffusion_.weighting == Weighting::kWeightedCascade) return 1.0 / (*this)[target].degree();
    return given() ? given_weight : diffusion_.constant_weight;
  }

  // Calls visit(source, weight) for each edge into a present node. The weight is 0 unless given.
  template <class Visit>
  void ForEachInto(NodeId node, Visit visit) const {
    const NodeRecord record = (*this)[node];
    for (const Group& group : record.groups()) {
      const std::span<const uint32_t> sources = record.sources(group);
      for (uint32_t slot = 0; slot < sources.size(); ++slot) {
        if (sources[slot] >= kHole) continue;
        visit(NodeId{sources[slot]}, given() ? record.weight(group, slot) : 0.0);
      }
    }
  }

  InEdges Snapshot() const {
    InEdges copy(diffusion_);
    copy.records_ = records_.Snapshot();
    copy.node_count_ = node_count_;
    copy.edge_count_ = edge_count_;
    copy.id_bound_ = id_bound_;
    return copy;
  }

 private:
  friend class InEdgeEditor;

  Diffusion diffusion_;
  PagedLists<uint32_t> records_;  // Empty for an absent node.
  uint64_t node_count_ = 0;
  uint64_t edge_count_ = 0;
  uint32_t id_bound_ = 0;
};

}  // namespace dim

#endif  // SERVER_GRAPH_IN_EDGES_H_
