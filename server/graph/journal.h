#ifndef SERVER_GRAPH_JOURNAL_H_
#define SERVER_GRAPH_JOURNAL_H_

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "server/graph/in_edges.h"

namespace dim {

// A slot that gained, lost or reweighted an edge.
struct SlotChange {
  uint16_t weight_class = 0;
  uint32_t slot = 0;
  // The edge's acceptance: a dart whose remainder is at least this is unaffected by the change.
  uint32_t acceptance = 0;
};

// A node that came or went, or whose in-edges changed.
struct TouchedNode {
  NodeId node{};
  bool was_present = false;
  absl::InlinedVector<Group, 1> old_groups;
  absl::InlinedVector<SlotChange, 2> slots;
};

struct TouchedEdge {
  NodeId source{};
  NodeId target{};
  bool is_present = false;
};

// What some batches changed: enough to tell which draws differ without keeping the old graph.
class Journal {
 public:
  std::span<const TouchedNode> nodes() const { return nodes_; }

  // With weights from features only: the edges that came or went, or whose features changed.
  std::span<const TouchedEdge> edges() const { return edges_; }
  void NoteEdge(NodeId source, NodeId target, bool is_present) {
    const auto [position, is_new] = edge_positions_.try_emplace({source, target}, edges_.size());
    if (is_new) edges_.push_back({source, target});
    edges_[position->second].is_present = is_present;
  }

  // Returns the node's entry, and saves its groups the first time, so it must be called before the
  // node first changes. The reference lasts until the next call.
  TouchedNode& Touch(const InEdges& edges, NodeId node) {
    const auto [position, is_new] = positions_.try_emplace(node, nodes_.size());
    if (is_new) {
      TouchedNode& touched = nodes_.emplace_back();
      touched.node = node;
      touched.was_present = edges.Has(node);
      if (touched.was_present) {
        const std::span<const Group> groups = edges[node].groups();
        touched.old_groups.assign(groups.begin(), groups.end());
      }
    }
    return nodes_[position->second];
  }

 private:
  std::vector<TouchedNode> nodes_;
  std::vector<TouchedEdge> edges_;
  absl::flat_hash_map<std::pair<NodeId, NodeId>, size_t> edge_positions_;
  absl::flat_hash_map<NodeId, size_t> positions_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_JOURNAL_H_
