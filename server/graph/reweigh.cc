#include "server/graph/reweigh.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "proto/shared/status.h"

namespace dim {

absl::StatusOr<InEdgeEditor> Reweigh(const InEdges& edges, Weigh weigh,
                                     const Interrupt& interrupt) {
  InEdgeEditor copy({edges.diffusion().model, Weighting::kGiven});
  copy.RaiseIdBound(edges.id_bound());
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (edges.Has(NodeId{id})) copy.AddNode(NodeId{id}, nullptr);
  }
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    const NodeId target{id};
    if (id % 4096 == 0) DIM_RETURN_IF_ERROR(Poll(interrupt));
    if (!edges.Has(target)) continue;
    edges.ForEachInto(target, [&](NodeId source, double weight) {
      copy.PutEdge(source, target, weigh(source, target, edges.Weight(target, weight)), nullptr);
    });
  }
  return copy;
}

size_t CountMisweighed(const InEdges& edges, Weigh weigh, const InEdges& copy) {
  size_t count = 0;
  std::vector<std::pair<NodeId, double>> expected;
  std::vector<std::pair<NodeId, double>> found;
  for (uint32_t id = 0; id < std::max(edges.id_bound(), copy.id_bound()); ++id) {
    const NodeId target{id};
    if (edges.Has(target) != copy.Has(target)) ++count;
    if (!edges.Has(target) || !copy.Has(target)) continue;
    expected.clear();
    found.clear();
    edges.ForEachInto(target, [&](NodeId source, double weight) {
      expected.emplace_back(source, weigh(source, target, edges.Weight(target, weight)));
    });
    copy.ForEachInto(target,
                     [&](NodeId source, double weight) { found.emplace_back(source, weight); });
    std::ranges::sort(expected);
    std::ranges::sort(found);
    if (expected != found) ++count;
  }
  return count;
}

}  // namespace dim
