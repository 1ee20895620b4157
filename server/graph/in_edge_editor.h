#ifndef SERVER_GRAPH_IN_EDGE_EDITOR_H_
#define SERVER_GRAPH_IN_EDGE_EDITOR_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/status.h"
#include "server/graph/in_edges.h"
#include "server/graph/journal.h"

namespace dim {

// The stored fields of a Group. Its other fields are computed from these.
struct StoredGroup {
  uint32_t weight_class = 0;
  uint32_t first_hole = kNoSlot;
  std::span<const uint32_t> slots;
  std::span<const double> weights;  // One per slot under given weights, and otherwise none.
};

// Owns InEdges and keeps their layout: a group doubles when it is full, and halves when at most a
// quarter of its slots hold an edge. A change takes amortised constant time, except that adding or
// resizing one of several groups moves the node's other slots in memory. A null `journal` records
// nothing.
class InEdgeEditor {
 public:
  explicit InEdgeEditor(const Diffusion& diffusion) : edges_(diffusion) {}

  const InEdges& edges() const { return edges_; }

  // Makes room for ids below `bound`.
  void RaiseIdBound(uint32_t bound);
  // The node must be absent.
  void AddNode(NodeId node, Journal* journal);
  // The node must be present. Its in-edges go with it.
  void RemoveNode(NodeId node, Journal* journal);

  // The weight of the edge into a present node, which is 0 unless weights are given.
  std::optional<double> Weight(NodeId source, NodeId target) const;

  // Starts to load what a change to the edge reads beyond the start of the target's record.
  void Prefetch(NodeId source, NodeId target) const;

  enum class Put : uint8_t { kInserted, kReweighted, kUnchanged };
  // Both nodes must be present. `weight` is 0 unless weights are given.
  Put PutEdge(NodeId source, NodeId target, double weight, Journal* journal);
  // The target must be present. Returns whether the edge existed.
  bool RemoveEdge(NodeId source, NodeId target, Journal* journal);

  // Adds an absent node with its stored layout. DATA_LOSS if this class could not have made it.
  absl::Status RestoreNode(NodeId node, std::span<const StoredGroup> groups);

 private:
  struct Place {
    uint32_t weight_class : 4;
    uint32_t slot : 28;
  };
  class Record;

  static Place MakePlace(const Group& group, size_t slot) {
    return {group.weight_class & 0xFU, static_cast<uint32_t>(slot) & 0xFFFFFFFU};
  }

  std::optional<Place> Find(NodeId source, NodeId target) const;
  double WeightAt(Place place, NodeId target) const;
  void Insert(NodeId source, NodeId target, double weight, TouchedNode* touched);
  void Erase(Place place, NodeId target, TouchedNode* touched);
  void Halve(Record& record, size_t group_index, NodeId target, TouchedNode* touched);
  void IndexHub(NodeId node);

  InEdges edges_;
  // The group and slot of each in-edge of the hubs: the nodes with too many in-edges to search.
  absl::flat_hash_map<NodeId, absl::flat_hash_map<NodeId, Place>> hubs_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_IN_EDGE_EDITOR_H_
