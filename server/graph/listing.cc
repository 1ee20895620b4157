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
    const NodeId node{id};
    if (!edges.Has(node)) continue;
    wanted =
        take(graph.attributes.Has(node) ? Update::PutNode(name(node), graph.attributes.Get(node))
                                        : Update::PutNode(name(node)));
  }
  RowFinder times(graph.times);
  RowFinder topics(graph.topic_weights);
  for (uint32_t id = 0; id < edges.id_bound() && wanted; ++id) {
    const NodeId target{id};
    if (!edges.Has(target)) continue;
    edges.ForEachInto(target, [&](NodeId source, double weight) {
      Update update = Update::PutEdge(name(source), name(target));
      if (edges.diffusion().weighting == Weighting::kGiven) update.weight = weight;
      if (const auto time = times.Find(source, target); !time.empty()) update.time = time[0];
      if (const auto row = topics.Find(source, target); !row.empty()) {
        update.details = SharedDetails({.topic_weights = {row.begin(), row.end()}});
      }
      wanted = wanted && take(std::move(update));
    });
  }
}

}  // namespace dim
