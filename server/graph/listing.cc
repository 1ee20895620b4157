#include "server/graph/listing.h"

#include <span>
#include <string>
#include <utility>
#include <vector>

namespace dim {

void ListUpdates(const GraphSnapshot& graph, absl::FunctionRef<bool(Update)> take) {
  const InEdges& edges = graph.edges;
  const auto name = [&](NodeId node) { return std::string(NameIn(graph.names, node)); };
  bool wanted = !graph.counters.time || take(Update::AdvanceTime(*graph.counters.time));
  for (uint32_t id = 0; id < edges.id_bound() && wanted; ++id) {
    if (edges.Has(NodeId{id})) wanted = take(Update::PutNode(name(NodeId{id})));
  }
  // By source, of the edges into one target.
  std::vector<double> times(edges.diffusion().window > 0 ? edges.id_bound() : 0);
  for (uint32_t id = 0; id < edges.id_bound() && wanted; ++id) {
    const NodeId target{id};
    if (!edges.Has(target)) continue;
    graph.times.ForEachInto(target, [&](NodeId source, std::span<const double> time) {
      times[Index(source)] = time[0];
    });
    edges.ForEachInto(target, [&](NodeId source, double weight) {
      Update update = Update::PutEdge(name(source), name(target));
      if (edges.given()) update.weight = weight;
      if (!times.empty()) update.time = times[Index(source)];
      wanted = wanted && take(std::move(update));
    });
  }
}

}  // namespace dim
