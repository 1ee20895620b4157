#ifndef SERVER_GRAPH_GRAPH_VIEW_H_
#define SERVER_GRAPH_GRAPH_VIEW_H_

#include <algorithm>
#include <optional>
#include <span>

#include "absl/strings/string_view.h"
#include "server/graph/graph.h"

namespace dim {

// What an index describes and a question reads: a graph, or a snapshot of one, which must outlive
// the view. The methods are those of Graph.
class GraphView {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): a view, as std::span is.
  GraphView(const Graph& graph)
      : edges_(&graph.edges()),
        names_(&graph.names_.lists()),
        name_index_(&graph.names_.index()),
        targets_(&graph.targets_),
        counters_(&graph.counters_),
        times_(&graph.timeline_.rows()),
        topic_weights_(&graph.topic_weights_.rows()),
        attributes_(&graph.attributes_),
        actions_(&graph.actions_.lists()),
        item_names_(&graph.actions_.item_names()),
        starts_(&graph.starts_.rows()) {}
  explicit GraphView(const SearchableSnapshot& snapshot)
      : edges_(&snapshot.contents.edges),
        names_(&snapshot.contents.names),
        name_index_(&snapshot.name_index),
        targets_(&snapshot.targets),
        counters_(&snapshot.contents.counters),
        times_(&snapshot.contents.times),
        topic_weights_(&snapshot.contents.topic_weights),
        attributes_(&snapshot.contents.attributes),
        actions_(&snapshot.contents.actions),
        item_names_(&snapshot.contents.item_names),
        starts_(&snapshot.contents.starts) {}

  // The same graph under the weights of a copy of its edges, whose bound on ids must be at least
  // the graph's.
  GraphView WithEdges(const InEdges& copy) const {
    GraphView view = *this;
    view.edges_ = &copy;
    return view;
  }

  const InEdges& edges() const { return *edges_; }
  const GraphCounters& counters() const { return *counters_; }
  const AttributeTable& attributes() const { return *attributes_; }
  const EdgeRows& starts() const { return *starts_; }
  std::span<const NodeId> PossibleTargets(NodeId node) const { return (*targets_)[Index(node)]; }

  // The names by id, which include those of deleted nodes until the graph forgets them.
  const PagedLists<char>& names() const { return *names_; }
  absl::string_view Name(NodeId node) const { return NameIn(*names_, node); }
  std::optional<NodeId> FindEvenIfDeleted(absl::string_view name) const {
    return name_index_->Find(*names_, name);
  }
  std::optional<NodeId> Find(absl::string_view name) const {
    const std::optional<NodeId> node = FindEvenIfDeleted(name);
    return node && edges_->Has(*node) ? node : std::nullopt;
  }

  // It reads all the person's actions.
  bool HasAction(NodeId person, absl::string_view item) const {
    return std::ranges::any_of(ActionsIn(*actions_, person), [&](const Action& action) {
      return NameIn(*item_names_, action.item) == item;
    });
  }

  GraphSnapshot Snapshot() const {
    return {edges_->Snapshot(),   names_->Snapshot(),         *counters_,
            times_->Snapshot(),   topic_weights_->Snapshot(), attributes_->Snapshot(),
            actions_->Snapshot(), item_names_->Snapshot(),    starts_->Snapshot()};
  }

 private:
  const InEdges* edges_;
  const PagedLists<char>* names_;
  const NameIndex* name_index_;
  const PagedLists<NodeId>* targets_;
  const GraphCounters* counters_;
  const EdgeRows* times_;
  const EdgeRows* topic_weights_;
  const AttributeTable* attributes_;
  const PagedLists<Action>* actions_;
  const PagedLists<char>* item_names_;
  const EdgeRows* starts_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_GRAPH_VIEW_H_
