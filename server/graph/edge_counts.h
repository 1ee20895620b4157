#ifndef SERVER_GRAPH_EDGE_COUNTS_H_
#define SERVER_GRAPH_EDGE_COUNTS_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/graph/in_edges.h"

namespace dim {

// The counts of each edge of a graph. They lie by target, and each source lists where its own are,
// so that a person's edges are read without a lookup. A change invalidates all references.
class EdgeCounts {
 public:
  struct Edge {
    int64_t credit = 0;
    // The source's adoptions that are no trials: the target was first, or the edge had not started.
    int64_t exempt = 0;
    double published = 0;  // A Learner's copy of the graph's weight.
    NodeId source{};
    uint32_t out_position : 31 = 0;
    bool is_touched : 1 = false;  // Whether a Learner has listed it in this batch.
  };
  struct OutEdge {
    NodeId target;
    uint32_t in_position;
  };

  size_t size() const { return in_positions_.size(); }
  size_t bytes() const;

  void Grow(size_t people);
  void Reserve(const InEdges& edges);
  // The edge must be absent.
  Edge& Add(NodeId source, NodeId target);
  // The edge must be present.
  void Remove(NodeId source, NodeId target);

  // Null if the edge is absent.
  const Edge* Find(NodeId source, NodeId target) const {
    const auto found = in_positions_.find(std::pair(source, target));
    return found == in_positions_.end() ? nullptr : &into_[Index(target)][found->second];
  }
  Edge* Find(NodeId source, NodeId target) {
    return const_cast<Edge*>(std::as_const(*this).Find(source, target));
  }
  // Both lists are in no order.
  std::span<Edge> Into(NodeId target) { return into_[Index(target)]; }
  std::span<const OutEdge> From(NodeId source) const { return from_[Index(source)]; }
  Edge& At(OutEdge edge) { return into_[Index(edge.target)][edge.in_position]; }

 private:
  std::vector<std::vector<Edge>> into_;
  std::vector<std::vector<OutEdge>> from_;
  absl::flat_hash_map<std::pair<NodeId, NodeId>, uint32_t> in_positions_;
  size_t list_bytes_ = 0;
};

}  // namespace dim

#endif  // SERVER_GRAPH_EDGE_COUNTS_H_
