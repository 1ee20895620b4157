#ifndef SERVER_CLUSTER_CHANGE_APPLIER_H_
#define SERVER_CLUSTER_CHANGE_APPLIER_H_

#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/catalog/catalog.h"
#include "server/cluster/change.h"
#include "storage/membership.h"

namespace dim {

class GraphReplica;

// Applies the changes that the stream has ordered to this member's catalog. Not thread-safe.
class ChangeApplier {
 public:
  // The catalog must outlive the result, and nothing else may change it.
  static absl::StatusOr<ChangeApplier> For(Catalog& catalog);

  // Takes the changes in the stream's order. It waits for a new graph or a drop, and queues any
  // other change for its graph's writer. One that was applied before a restart is passed over.
  // `done` runs on any thread.
  void ApplyCommitted(LogPosition position, Change change, const Interrupt& interrupt,
                      OutcomeSink done);

 private:
  ChangeApplier(Catalog& catalog, uint64_t listed)
      : catalog_(catalog), last_create_or_drop_(listed) {}

  absl::StatusOr<ChangeOutcome> Create(LogPosition position, const std::string& name,
                                       const NewGraph& graph, const Interrupt& interrupt);
  absl::StatusOr<ChangeOutcome> Drop(LogPosition position, const Change& change,
                                     const Interrupt& interrupt);
  std::shared_ptr<GraphReplica> ReplicaOf(const LiveGraph& graph);

  Catalog& catalog_;
  // The sequence number of the last creation or drop that was stored before this process started.
  const uint64_t last_create_or_drop_;
  std::map<std::string, std::shared_ptr<GraphReplica>> replicas_;  // By the graph's name.
};

}  // namespace dim

#endif  // SERVER_CLUSTER_CHANGE_APPLIER_H_
