#ifndef SERVER_GRAPH_REWEIGH_H_
#define SERVER_GRAPH_REWEIGH_H_

#include <cstddef>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/graph/in_edge_editor.h"

namespace dim {

// About the most memory that Reweigh takes.
inline size_t ReweighedBytes(const InEdges& edges) {
  return 64 * edges.edge_count() + size_t{128} * edges.id_bound();
}

// Gives an edge's new weight from its present one. It is called target by target.
using Weigh = absl::FunctionRef<double(NodeId source, NodeId target, double weight)>;

// Returns a copy with the same nodes, edges, ids and model, and with the weights that `weigh`
// gives.
absl::StatusOr<InEdgeEditor> Reweigh(const InEdges& edges, Weigh weigh, const Interrupt& interrupt);

// Counts the nodes at which `copy` is not Reweigh(edges, weigh), whatever its layout.
size_t CountMisweighed(const InEdges& edges, Weigh weigh, const InEdges& copy);

}  // namespace dim

#endif  // SERVER_GRAPH_REWEIGH_H_
