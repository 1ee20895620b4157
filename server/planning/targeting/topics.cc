#include "server/planning/targeting/topics.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_format.h"
#include "proto/shared/status.h"
#include "server/graph/reweigh.h"
#include "server/graph/validator.h"

namespace dim {

absl::StatusOr<InEdges> MixTopics(const GraphSnapshot& graph, std::span<const double> mix,
                                  const Interrupt& interrupt) {
  RowFinder topics(graph.topic_weights);
  const auto weigh = [&](NodeId source, NodeId target, double weight) {
    const std::span<const double> row = topics.Find(source, target);
    return row.empty()
               ? weight
               : std::min(std::inner_product(row.begin(), row.end(), mix.begin(), 0.0), 1.0);
  };
  DIM_ASSIGN_OR_RETURN(const InEdgeEditor mixed, Reweigh(graph.edges, weigh, interrupt));
  const InEdges& edges = mixed.edges();
  for (uint32_t id = 0; id < edges.id_bound() && LimitsWeightSums(edges.diffusion().model); ++id) {
    const NodeId target{id};
    if (!edges.Has(target)) continue;
    double sum = 0;
    edges.ForEachInto(target, [&](NodeId, double weight) { sum += weight; });
    if (IsOverweight(sum, edges[target].degree())) {
      return absl::FailedPreconditionError(
          absl::StrFormat("under this topic mix the weights into %s sum to %.6g, above 1, the "
                          "limit under Linear Threshold",
                          Printable(NameIn(graph.names, target)), sum));
    }
  }
  return edges.Snapshot();
}

}  // namespace dim
