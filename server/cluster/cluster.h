#ifndef SERVER_CLUSTER_CLUSTER_H_
#define SERVER_CLUSTER_CLUSTER_H_

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/batcher.h"
#include "server/cluster/coordinator.h"
#include "server/cluster/divergence_watch.h"
#include "server/cluster/joining.h"
#include "server/cluster/shard_counter.h"

namespace dim {

// One server's membership of a cluster. Thread-safe between Start and Stop, and after Stop every
// call fails. The catalog must be closed before this is destroyed, and be destroyed after.
class Cluster {
 public:
  // Connects, prepares the data folder as joining.h says, and has `catalog` propose its changes.
  // `address` is where the other members reach this one.
  static absl::StatusOr<std::unique_ptr<Cluster>> Join(const ClusterOptions& options,
                                                       const std::string& address,
                                                       CatalogOptions& catalog);
  ~Cluster() { Stop(); }
  Cluster(const Cluster&) = delete;
  Cluster& operator=(const Cluster&) = delete;

  // Starts to apply the stream to a catalog that was opened with the options that Join filled in.
  // With a quorum, it returns once the member has read the stream, and all but slow graphs have
  // caught up.
  absl::Status Start(Catalog& catalog, const Interrupt& interrupt);
  // Makes this member known to the others. Call it once the member serves. It fails if NATS does
  // not permit that.
  absl::Status Announce();
  void Stop();

  const std::string& name() const { return options_.name; }
  const Announcement& self() const { return self_; }
  std::vector<MemberList::Entry> members() const { return member_list_->List(self_.cluster()); }
  // The live members whose running hash was not this one's at their last comparison.
  size_t CountDifferingMembers() const;
  OrderedLog& log() const { return *log_; }
  // As Nats::ReloadAccess.
  absl::StatusOr<bool> ReloadNatsAccess() { return nats_->ReloadAccess(); }
  Coordinator coordinator() const { return {*log_, *member_list_, *peers_, self_}; }

  // Returns the function that submits the batches of one call. Once a batch is applied, the rest go
  // to that graph only, and not to another that takes its name.
  std::function<void(Write)> OpenWrites(const std::string& graph);
  // As Catalog::Purge, on every member that is alive. The stream is then trimmed, so that a member
  // that comes back later replaces its store by a snapshot.
  absl::Status Purge(const Interrupt& interrupt);

  // What the calls of PeerService do. Each checks that the caller is of this cluster.
  absl::Status SendSnapshot(uint64_t cluster, const Peers::PartSink& sink,
                            const Interrupt& interrupt);
  absl::StatusOr<std::unique_ptr<ShardCounter>> OpenCount(const CountRequest::Open& request,
                                                          const Interrupt& interrupt);
  absl::StatusOr<uint64_t> Scrub(uint64_t cluster, uint64_t sequence, const Interrupt& interrupt);

 private:
  explicit Cluster(ClusterOptions options) : options_(std::move(options)) {}

  absl::Status CheckCaller(uint64_t cluster) const;

  const ClusterOptions options_;
  Announcement self_;
  StoreProgress store_progress_;
  Catalog* catalog_ = nullptr;
  std::unique_ptr<Nats> nats_;
  std::unique_ptr<Peers> peers_;
  std::unique_ptr<MemberList> member_list_;
  std::unique_ptr<OrderedLog> log_;
  std::shared_ptr<StreamRoute> route_;
  std::unique_ptr<Batcher> batcher_;
  std::unique_ptr<DivergenceWatch> divergence_watch_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_CLUSTER_H_
