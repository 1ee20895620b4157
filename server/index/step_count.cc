#include "server/index/step_count.h"

namespace dim {
namespace {

uint64_t InDegree(const InEdges& edges, NodeId node) {
  return edges.Has(node) ? edges[node].degree() : 0;
}

}  // namespace

StepCount::StepCount(const InEdges& edges, const Pool& pool) {
  for (uint32_t id = 0; id < edges.id_bound(); ++id)
    steps_ += pool.CountOf(NodeId{id}) * InDegree(edges, NodeId{id});
}

void StepCount::BeforeRepair(const InEdges& edges, const Journal& journal, const Pool& pool) {
  for (const TouchedNode& touched : journal.nodes()) {
    if (!touched.was_present) continue;
    const uint64_t sets = pool.CountOf(touched.node);
    steps_ += sets * InDegree(edges, touched.node);
    for (const Group& group : touched.old_groups) steps_ -= sets * group.edges;
  }
}

void StepCount::AfterRepair(const InEdges& edges, const CoverageDelta& delta) {
  for (const auto& [node, change] : delta.singles) steps_ += change * InDegree(edges, node);
  delta.ForEach([&](const SetChanges::View& change) {
    for (const NodeId node : change.added) steps_ += InDegree(edges, node);
    for (const NodeId node : change.removed) steps_ -= InDegree(edges, node);
  });
}

}  // namespace dim
