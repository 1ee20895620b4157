#ifndef SERVER_CLUSTER_CHANGE_APPLIER_H_
#define SERVER_CLUSTER_CHANGE_APPLIER_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/catalog/catalog.h"
#include "server/cluster/change.h"
#include "server/cluster/running_hash.h"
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
  // Adds to `history` the hash of all graphs after the changes taken so far, the last of which is
  // at `sequence`. That happens once their writers have got there.
  void HashAll(uint64_t sequence, uint64_t hashing_since,
               const std::shared_ptr<HashHistory>& history);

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
  // The calls of HashAll that wait for a writer.
  std::shared_ptr<std::atomic<size_t>> open_sums_ = std::make_shared<std::atomic<size_t>>();
};

}  // namespace dim

#endif  // SERVER_CLUSTER_CHANGE_APPLIER_H_
