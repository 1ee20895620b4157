#ifndef SERVER_CLUSTER_GRAPH_REPLICA_H_
#define SERVER_CLUSTER_GRAPH_REPLICA_H_

#include <cstdint>
#include <optional>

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
  explicit GraphReplica(GraphPlace place);

  // Applies any change but a drop, or the creation of a new graph. An error means that a stop has
  // left this change, or an earlier one, unapplied. No later one is applied then.
  absl::StatusOr<ChangeOutcome> Apply(DurableGraph& graph, LogPosition position, Change& change);
  // The error that has stopped Apply, or OK.
  const absl::Status& halted() const { return halted_; }
  // Sums up what has been applied to the graph. Nothing if its running hash does not count, for
  // which see Membership::hashing_since.
  std::optional<uint64_t> Hash(DurableGraph& graph, uint64_t hashing_since) const;

 private:
  class Rules;

  // One call of Apply.
  struct Step {
    DurableGraph& graph;
    LogPosition position;
    ChangeOutcome outcome;
    uint64_t change_hash;
  };

  void Take(const Change::Create& /*change*/, Step& /*step*/) {}
  void Take(Change::Drop /*change*/, Step& /*step*/) {}
  void Take(Change::Batches& change, Step& step);
  void Take(const Change::Swap& change, Step& step);
  void Take(Change::BeginPurge change, Step& step);
  void Take(const Change::Resample& change, Step& step);
  static void Take(const Change::Pin& change, Step& step);
  void Take(Change::RestartHash change, Step& step);

  void ExtendHash(const Step& step, uint64_t revision, size_t updates);

  // These two return whether they succeeded, and otherwise set `halted_`.
  bool PersistOrHalt(const DurableGraph& graph, absl::FunctionRef<absl::Status()> write);
  bool StorePosition(const Step& step, const DocumentSwap* swap = nullptr);

  GraphPlace place_;
  absl::Status halted_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_GRAPH_REPLICA_H_
