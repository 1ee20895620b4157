#ifndef SERVER_GRAPH_GRAPH_H_
#define SERVER_GRAPH_GRAPH_H_

#include <cmath>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "server/base/paged_lists.h"
#include "server/graph/action_log.h"
#include "server/graph/attribute_table.h"
#include "server/graph/in_edge_editor.h"
#include "server/graph/in_edges.h"
#include "server/graph/journal.h"
#include "server/graph/learner.h"
#include "server/graph/node_names.h"
#include "server/graph/timeline.h"
#include "server/graph/update.h"

namespace dim {

// Counts of a graph's events since its creation.
struct GraphCounters {
  // Nodes and edges that came, went or were reweighted, and resamplings. Salts are made from it.
  uint64_t changes = 0;
  uint64_t self_loops = 0;
  // With a window only.
  uint64_t expired_edges = 0;
  uint64_t late_events = 0;
  std::optional<double> time;         // The latest event time.
  std::optional<double> action_time;  // The latest time of an action.
  uint64_t actions = 0;               // That the graph holds now.
  uint64_t items = 0;
  // With learned weights only.
  uint64_t reweighed_edges = 0;
  std::optional<double> adoption_rate;  // Learner::rate.
  bool is_loading = false;              // Whether the last batch was marked as bulk.
};

// A graph as it was at one moment. It shares memory with the graph, and any thread may read it.
struct GraphSnapshot {
  InEdges edges;
  PagedLists<char> names;
  GraphCounters counters;
  EdgeRows times;  // When each edge and node was last put, as in Timeline.
  EdgeRows topic_weights;
  AttributeTable attributes;
  PagedLists<Action> actions;  // By person.
  PagedLists<char> item_names;
  // With learned weights, for some edges: the time after which their source's actions are trials.
  EdgeRows starts;
};

// A snapshot that can stand in for its graph, through a GraphView. The graph must copy more pages
// while one is held.
struct SearchableSnapshot {
  GraphSnapshot contents;
  NameIndex name_index;
  PagedLists<NodeId> targets;
  uint64_t epoch = 0;  // When it was taken, for PagedLists::ChangedSince.
};

// A directed graph with named nodes. Its state, ids and slots included, is a function of the calls
// made on it. Const calls may run side by side.
class Graph {
 public:
  explicit Graph(const Diffusion& diffusion);

  const InEdges& edges() const { return editor_.edges(); }
  // The names include those of deleted nodes, until ForgetDeleted.
  const NodeNames& names() const { return names_; }
  const GraphCounters& counters() const { return counters_; }
  const AttributeTable& attributes() const { return attributes_; }
  const Timeline& timeline() const { return timeline_; }

  // An estimate of the memory that the graph holds.
  size_t bytes() const;

  // The id of a present node.
  std::optional<NodeId> Find(absl::string_view name) const;
  // The weight of an edge between present nodes, which is 0 unless weights are given.
  std::optional<double> Weight(NodeId source, NodeId target) const {
    return editor_.Weight(source, target);
  }
  // Every target of the node's edges. The list may also hold repeats and former targets, so that a
  // deletion need not search it.
  std::span<const NodeId> PossibleTargets(NodeId node) const { return targets_[Index(node)]; }

  // Applies the updates in order, and records the changes in `journal` unless it is null. The
  // updates must have passed a Validator, and in a graph with a window also AddExpiry. `bulk` is
  // the batch's mark.
  void Apply(std::span<const Update> updates, Journal* journal, bool bulk = false);

  void CountResampling() { ++counters_.changes; }

  // Frees the names and ids of deleted nodes. They outlive the nodes so that an index of an earlier
  // revision can still answer.
  void ForgetDeleted();
  bool has_deleted() const { return !deleted_.empty(); }

  // The same graph with no gaps between its ids.
  Graph Compacted() const;

  GraphSnapshot Snapshot() const;
  SearchableSnapshot SnapshotSearchable() const;

  // These calls load a stored graph into an empty one. Restore each named id in rising order, with
  // its times, topics, attributes and actions, and then call FinishRestore. They give DATA_LOSS for
  // what no graph could have stored.
  absl::Status RestoreNode(NodeId node, absl::string_view name, bool deleted,
                           std::span<const StoredGroup> groups);
  absl::Status RestoreTime(NodeId source, NodeId target, double time);
  absl::Status RestoreTopics(NodeId source, NodeId target, std::span<const double> weights);
  absl::Status RestoreAttributes(NodeId node, const Attributes& attributes);
  absl::Status RestoreAction(NodeId node, absl::string_view item, double time);
  absl::Status RestoreStart(NodeId source, NodeId target, double start);
  // `id_bound` is the stored graph's bound on ids. Free ids may have put it above the last node.
  absl::Status FinishRestore(const GraphCounters& counters, uint32_t id_bound = 0);

 private:
  friend class GraphView;

  void Prefetch(std::span<const Update> updates) const;
  NodeId PutNode(absl::string_view name, Journal* journal);
  void DeleteNode(NodeId node, Journal* journal);
  void PutEdge(NodeId source, NodeId target, double weight, Journal* journal);
  void DeleteEdge(NodeId source, NodeId target, Journal* journal);
  void TidyTargets(NodeId node);
  bool has_window() const { return edges().diffusion().window > 0; }
  bool IsPast(double time) const {
    return counters_.time && time <= *counters_.time - edges().diffusion().window;
  }
  NodeId PutEnd(absl::string_view name, std::optional<double> time, Journal* journal);
  void PutEdge(const Update& update, bool is_load, Journal* journal);
  bool PutAttributes(NodeId node, const Update& update);
  void ReweighEdges(NodeId node, Journal* journal);
  bool has_features() const { return edges().diffusion().weighting == Weighting::kFeatures; }
  double CenterWeight(NodeId source, NodeId target) const;
  void ForgetValues(NodeId source, NodeId target, Journal* journal);
  bool ValuesFit() const;

  // These are in graph_actions.cc.
  Learner::Inputs LearnerInputs() const { return {edges(), starts_.rows(), actions_}; }
  void StartLearner();
  void AdvanceActionTime(std::span<const Update> updates);
  void PutAction(const Update& update, Journal* journal);
  void EraseActions(NodeId node);
  double LearnEdge(NodeId source, NodeId target, std::optional<double> time, bool is_load);
  void UnlearnEdge(NodeId source, NodeId target);
  void FinishActions(Journal* journal);

  InEdgeEditor editor_;
  NodeNames names_;
  PagedLists<NodeId> targets_;
  std::vector<uint32_t> out_degrees_;
  Timeline timeline_;
  EdgeTable topic_weights_;
  AttributeTable attributes_;
  ActionLog actions_;
  double horizon_start_ = -INFINITY;  // During a batch.
  EdgeTable starts_{1};
  std::unique_ptr<Learner> learner_;  // Null unless the weights are learned.
  std::vector<NodeId> deleted_;
  GraphCounters counters_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_GRAPH_H_
