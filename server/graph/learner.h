// Keeps a graph's TrialCounts up to date, batch by batch, and says which weights to publish.
//
// An edge is reviewed when its own counts change, when its source announces more adoptions, and
// when a numerator or denominator of a(u) or b(v) leaves its cell of a grid that is 3 to 6% wide.
// All edges are reviewed when the overall rate has moved by 2%, and at each step of decay. A review
// publishes the weight only if it has moved by 8%.
//
// Between batches, the overall rate is the only state that does not follow from the graph and its
// log. What is published depends neither on ids nor on the order of any table, so a server that has
// restarted goes on to the same bits as one that has not.

#ifndef SERVER_GRAPH_LEARNER_H_
#define SERVER_GRAPH_LEARNER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "server/graph/action_log.h"
#include "server/graph/in_edges.h"
#include "server/graph/trial_counts.h"

namespace dim {

// Not thread-safe. A batch is a call of Advance, the notes of its changes, and a call of Finish.
class Learner {
 public:
  // The parts of a Graph that a learner reads.
  struct Inputs {
    const InEdges& edges;
    const EdgeRows& starts;
    const ActionLog& log;
  };
  struct NewWeight {
    NodeId target;
    NodeId source;
    double weight;
  };

  // Counts the whole log. `rate` is an earlier learner's rate(), if there was one.
  Learner(const Inputs& graph, double now, std::optional<double> rate);

  double rate() const { return counts_.rate(); }
  size_t bytes() const { return counts_.bytes() + marks_.capacity() * sizeof(Marks); }

  // `now` is the time of the latest action once the batch is applied. `log_was_cut` says that
  // actions were erased without a note.
  void Advance(const Inputs& graph, double now, bool log_was_cut);

  // A note about an action comes just before the log changes.
  void NoteNode(NodeId node);
  // An action appears or, with a `sign` of -1, goes.
  void NoteAction(const ActionLog& log, NodeId person, Action action, int sign);
  // An action gets an earlier time.
  void NoteEarlierTime(const ActionLog& log, NodeId person, Action action, double time);
  // Returns a first weight for the new edge.
  double NoteEdge(const ActionLog& log, NodeId source, NodeId target, double start, double now);
  void NoteEdgeRemoval(const ActionLog& log, NodeId source, NodeId target);

  // Returns the weights that the graph must now set, in order of target and source.
  std::vector<NewWeight> Finish(const Inputs& graph);

 private:
  struct Marks {
    // The cells in which the person's two ratios were when their edges were last looked at.
    uint32_t out_cells = 0;
    uint32_t in_cells = 0;
    bool is_touched = false;
    bool sweeps_in = false;
  };

  using Edge = EdgeCounts::Edge;
  using EdgeList = std::vector<std::pair<Edge*, NodeId>>;  // Each with its target.

  void Recount(const Inputs& graph, double now, std::optional<double> rate);
  void ResetMarks();
  void Touch(NodeId person);
  void TouchEdge(Edge& edge, NodeId target);
  void Attribute(const ActionLog& log, NodeId person, ItemId item, int sign);
  void Reopen(const ActionLog& log, NodeId person, ItemId item);
  TrialCounts::Amount ReopenShared(const ActionLog& log, NodeId source, NodeId target,
                                   double start);
  template <class Visit>
  void ForEachAdoptingTarget(const ActionLog& log, NodeId source, ItemId item, Visit visit);
  bool Announce(NodeId source);
  void ReviewTouched(const InEdges& edges, std::span<const NodeId> sources, EdgeList due);
  void Review(const InEdges& edges, Edge& edge, NodeId target);
  void ReviewInto(NodeId target, double tolerance);

  const bool limits_sums_;
  TrialCounts counts_;
  std::vector<Marks> marks_;  // By person.

  // The rest is empty between batches.
  bool reviews_all_ = false;
  // The adoptions that are not counted on their in-edges until Finish.
  absl::flat_hash_set<std::pair<NodeId, ItemId>> open_;
  std::vector<NodeId> touched_;
  std::vector<std::pair<NodeId, NodeId>> touched_edges_;
  std::vector<TrialCounts::Exposure> exposures_;
  std::vector<NewWeight> new_weights_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_LEARNER_H_
