#include "server/graph/listing.h"

#include <span>
#include <string>
#include <utility>
#include <vector>

namespace dim {

void ListUpdates(const GraphSnapshot& graph, bool with_actions, const WeightIntervals* intervals,
                 absl::FunctionRef<bool(Update)> take) {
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
  const Weighting weighting = edges.diffusion().weighting;
  RowFinder times(with_actions && edges.diffusion().window == 0 ? graph.starts : graph.times);
  RowFinder topics(graph.topic_weights);
  for (uint32_t id = 0; id < edges.id_bound() && wanted; ++id) {
    const NodeId target{id};
    if (!edges.Has(target)) continue;
    edges.ForEachInto(target, [&](NodeId source, double weight) {
      Update update = Update::PutEdge(name(source), name(target));
      if (weighting == Weighting::kGiven || weighting == Weighting::kLearned)
        update.weight = weight;
      if (const auto time = times.Find(source, target); !time.empty()) update.time = time[0];
      if (const auto row = topics.Find(source, target); !row.empty()) {
        update.details = SharedDetails({.topic_weights = {row.begin(), row.end()}});
      }
      if (intervals != nullptr) {
        const auto [lower, upper] = intervals->Of(source, target, weight);
        update.details = SharedDetails({.topic_weights = {lower, upper}});
      }
      wanted = wanted && take(std::move(update));
    });
  }
  for (uint32_t id = 0; with_actions && id < graph.actions.size(); ++id) {
    for (const Action& action : graph.actions[id]) {
      const std::string item(NameIn(graph.item_names, action.item));
      if (!wanted || !take(Update::PutAction(name(NodeId{id}), item, action.time))) return;
    }
  }
}

}  // namespace dim
