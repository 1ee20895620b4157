#include "server/planning/targeting/topics.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_format.h"
#include "server/base/status.h"
#include "server/graph/validator.h"

namespace dim {

size_t MixedBytes(const InEdges& edges) {
  return 64 * edges.edge_count() + size_t{128} * edges.id_bound();
}

absl::StatusOr<InEdges> MixTopics(const GraphSnapshot& graph, std::span<const double> mix,
                                  const Interrupt& interrupt) {
  const InEdges& edges = graph.edges;
  InEdgeEditor mixed(edges.diffusion());
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (edges.Has(NodeId{id})) mixed.AddNode(NodeId{id}, nullptr);
  }
  RowFinder topics(graph.topic_weights);
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    const NodeId target{id};
    if (id % 4096 == 0) DIM_RETURN_IF_ERROR(Poll(interrupt));
    if (!edges.Has(target)) continue;
    double sum = 0;
    edges.ForEachInto(target, [&](NodeId source, double weight) {
      const std::span<const double> row = topics.Find(source, target);
      if (!row.empty())
        weight = std::min(std::inner_product(row.begin(), row.end(), mix.begin(), 0.0), 1.0);
      sum += weight;
      if (weight > 0) mixed.PutEdge(source, target, weight, nullptr);
    });
    if (edges.diffusion().model == Model::kLinearThreshold &&
        IsOverweight(sum, edges[target].degree())) {
      return absl::FailedPreconditionError(
          absl::StrFormat("under this topic mix the weights into %s sum to %.6g, above 1, the "
                          "limit under Linear Threshold",
                          Printable(NameIn(graph.names, target)), sum));
    }
  }
  return mixed.edges().Snapshot();
}

}  // namespace dim
