#ifndef SERVER_CLUSTER_GRAPH_REPLICA_H_
#define SERVER_CLUSTER_GRAPH_REPLICA_H_

#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/catalog/durable_graph.h"
#include "server/cluster/change.h"
#include "storage/membership.h"

namespace dim {

// Applies the stream's changes to one graph. Each is stored together with its position, so one that
// comes again after a restart is passed over. Only the graph's writer thread may call it.
class GraphReplica {
 public:
  // `place` is the GraphPlace that is stored with the graph.
  GraphReplica(GraphPlace place, bool is_shard) : place_(std::move(place)), is_shard_(is_shard) {}

  // Applies any change but a creation or a drop. An error means that a stop has left this change,
  // or an earlier one, unapplied. No later one is applied then.
  absl::StatusOr<ChangeOutcome> Apply(DurableGraph& graph, LogPosition position, Change& change);
  // The error that has stopped Apply, or OK.
  const absl::Status& halted() const { return halted_; }

 private:
  class Rules;

  // One call of Apply.
  struct Step {
    DurableGraph& graph;
    LogPosition position;
    ChangeOutcome outcome;
  };

  void Take(const Change::Create& /*change*/, Step& /*step*/) {}
  void Take(Change::Drop /*change*/, Step& /*step*/) {}
  void Take(Change::Batches& change, Step& step);
  void Take(const Change::Swap& change, Step& step);
  void Take(Change::BeginPurge change, Step& step);
  void Take(const Change::Resample& change, Step& step);
  void Take(const Change::Pin& change, Step& step);

  // These three return whether they succeeded, and otherwise set `halted_`.
  bool PersistOrHalt(const DurableGraph& graph, absl::FunctionRef<absl::Status()> write);
  bool CatchUpOrHalt(DurableGraph& graph);
  bool StorePosition(const Step& step, const DocumentSwap* swap = nullptr);

  GraphPlace place_;
  const bool is_shard_;
  absl::Status halted_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_GRAPH_REPLICA_H_
