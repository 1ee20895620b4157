#ifndef SERVER_SAMPLING_FORWARD_GRAPH_H_
#define SERVER_SAMPLING_FORWARD_GRAPH_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "server/graph/in_edges.h"

namespace dim {

// A graph by its out-edges, for running cascades forwards. It shares no draw with the RR sets, so
// it is a second opinion on them. Immutable.
//
// A world is one draw of live edges, named by a number. An edge is live if a hash of the world
// falls in the edge's interval. Under IC each edge has its own hash, and under LT the edges into a
// node share one and have disjoint intervals.
class ForwardGraph {
 public:
  struct Arc {
    double weight() const { return static_cast<double>(width) / kCertain; }

    NodeId target;
    uint32_t begin;
    uint32_t width;
  };

  // The memory that the constructor will take.
  static size_t BytesFor(const InEdges& edges);

  explicit ForwardGraph(const InEdges& edges);

  size_t id_bound() const { return starts_.size() - 1; }
  size_t edge_count() const { return arcs_.size(); }
  // The nodes that are present.
  std::span<const NodeId> nodes() const { return nodes_; }
  // In falling order of target. Those of all nodes lie end to end.
  std::span<const Arc> ArcsFrom(NodeId node) const {
    return {arcs_.data() + starts_[Index(node)], arcs_.data() + starts_[Index(node) + 1]};
  }

  // Activates the seeds and all that they reach in this world without passing a node that is active
  // already. `reached` is set to those nodes.
  void Cascade(uint64_t world, std::span<const NodeId> seeds, std::vector<bool>& active,
               std::vector<NodeId>& reached) const;

 private:
  bool shared_draw_;
  std::vector<NodeId> nodes_;
  std::vector<size_t> starts_;
  std::vector<Arc> arcs_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_FORWARD_GRAPH_H_
