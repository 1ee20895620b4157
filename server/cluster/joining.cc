#include "server/cluster/joining.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/cluster/divergence_watch.h"
#include "server/cluster/frames.h"
#include "server/index/shard_indexer.h"
#include "storage/snapshot.h"
#include "storage/store.h"

namespace dim {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::milliseconds kJoinPause{100};
// In timeouts: how long a member waits for the stream, and how long any server waits for a peer
// with a snapshot.
constexpr int kTimeoutsForStream = 2;
constexpr int kTimeoutsForPeer = 5;

class Joiner {
 public:
  Joiner(const ClusterOptions& options, const CatalogOptions& catalog, Nats& nats,
         const MemberList& member_list, Peers& peers)
      : options_(options),
        catalog_(catalog),
        nats_(nats),
        member_list_(member_list),
        peers_(peers) {}

  absl::StatusOr<StoreProgress> Run() {
    DIM_RETURN_IF_ERROR(Inspect());
    const Clock::time_point start = Clock::now();
    for (std::string told;; std::this_thread::sleep_for(kJoinPause)) {
      DIM_RETURN_IF_ERROR(Poll(catalog_.interrupt));
      DIM_RETURN_IF_ERROR(nats_.CheckOpen());
      absl::Status status = Step();
      if (status.ok()) return StoreProgress{membership_, last_, true};
      if (!absl::IsUnavailable(status)) return status;
      DIM_RETURN_IF_ERROR(nats_.CheckPermitted());
      if (is_member() && Clock::now() - start > kTimeoutsForStream * options_.timeout)
        return StoreProgress{membership_, last_, false};
      if (std::exchange(told, std::string(status.message())) != status.message())
        Log(Severity::kInfo, "waiting for the stream", {{"detail", told}});
    }
  }

 private:
  bool is_member() const { return membership_.cluster != 0 && !membership_.founding; }

  absl::Status Inspect() {
    DIM_ASSIGN_OR_RETURN(store_, Store::Open(catalog_.data_dir, catalog_.env));
    DIM_ASSIGN_OR_RETURN(const std::optional<Membership> stored, store_->ReadMembership());
    membership_ = stored.value_or(Membership());
    if (membership_.diverged) return Diverged("its running hash has differed from the majority's");
    DIM_ASSIGN_OR_RETURN(last_, store_->ReadLastPosition());
    DIM_ASSIGN_OR_RETURN(const std::vector<std::unique_ptr<GraphStore>> graphs, store_->List());
    has_graphs_ = !graphs.empty();
    if (is_member()) return CheckKind(membership_.sharded);
    for (const std::unique_ptr<GraphStore>& graph : graphs) {
      if (catalog_.shard)
        DIM_RETURN_IF_ERROR(
            WithContext(CheckShardable(graph->settings()), "graph " + graph->name()));
    }
    return absl::OkStatus();
  }

  absl::Status CheckKind(bool sharded) const {
    if (sharded == catalog_.shard.has_value()) return absl::OkStatus();
    return absl::FailedPreconditionError(
        absl::StrCat("cluster ", options_.name,
                     sharded ? " is sharded, so each member needs --shard"
                             : " has whole replicas, so no member takes --shard"));
  }

  // Makes one attempt to join. UNAVAILABLE means that another should follow.
  absl::Status Step() {
    const absl::StatusOr<Nats::Extent> extent = nats_.Describe();
    if (absl::IsNotFound(extent.status())) {
      // StreamReader decides later whether a member's stream is really gone.
      if (is_member()) return absl::OkStatus();
      DIM_RETURN_IF_ERROR(nats_.CreateStream());
      return absl::UnavailableError("it is being created");
    }
    DIM_RETURN_IF_ERROR(extent.status());
    if (is_member()) {
      return extent->first <= membership_.floor.sequence ? absl::OkStatus()
                                                         : TakeSnapshot(membership_.cluster);
    }
    if (extent->last == 0) return ProposeCharter();
    if (extent->first > 1) return has_graphs_ ? ForeignStore() : TakeSnapshot(0);
    return AcceptCharter();
  }

  // Tries to found the cluster. Several servers may try at once, and the first charter in the
  // stream wins.
  absl::Status ProposeCharter() {
    if (membership_.cluster == 0) membership_ = {.cluster = RandomId(), .founding = true};
    DIM_RETURN_IF_ERROR(store_->Join(membership_));
    Frame frame;
    frame.set_cluster(membership_.cluster);
    frame.set_id(RandomId());
    frame.mutable_charter()->set_sharded(catalog_.shard.has_value());
    frame.mutable_charter()->set_seeded(has_graphs_);
    DIM_RETURN_IF_ERROR(nats_.Append(frame.SerializeAsString()).status());
    return AcceptCharter();
  }

  absl::Status AcceptCharter() {
    const absl::StatusOr<std::string> bytes = nats_.Get(1);
    if (!bytes.ok()) return absl::UnavailableError(bytes.status().message());
    DIM_ASSIGN_OR_RETURN(const Frame frame, ParseFrame(*bytes, 1));
    if (!frame.has_charter()) {
      return absl::DataLossError(absl::StrCat(
          "the stream ", nats_.stream(), " has lost its beginning; use another --cluster name"));
    }
    DIM_RETURN_IF_ERROR(CheckKind(frame.charter().sharded()));
    if (frame.cluster() != membership_.cluster || frame.charter().seeded() != has_graphs_) {
      if (has_graphs_) return ForeignStore();
      if (frame.charter().seeded()) return TakeSnapshot(frame.cluster());
    }
    membership_ = {frame.cluster(), false, frame.charter().sharded(), PositionOf(frame, 1)};
    return store_->Join(membership_);
  }

  absl::Status ForeignStore() const {
    return absl::FailedPreconditionError(
        absl::StrCat("cluster ", options_.name, " exists, and the graphs in ", catalog_.data_dir,
                     " are not of it; join with an empty folder, or found a cluster with another "
                     "--cluster name"));
  }

  // Replaces the store by a snapshot from any member of `cluster`, or of any cluster on the stream
  // if that is 0.
  absl::Status TakeSnapshot(uint64_t cluster) {
    store_.reset();
    std::string cause = "no member answers";
    const Clock::time_point until = Clock::now() + kTimeoutsForPeer * options_.timeout;
    for (; Clock::now() < until; std::this_thread::sleep_for(kJoinPause)) {
      DIM_RETURN_IF_ERROR(Poll(catalog_.interrupt));
      std::vector<MemberList::Entry> members = member_list_.List(cluster);
      std::ranges::sort(members, std::greater<>(),
                        [](const MemberList::Entry& entry) { return entry.last.position(); });
      for (const MemberList::Entry& peer : members) {
        if (!peer.alive) continue;
        DIM_RETURN_IF_ERROR(CheckKind(peer.last.shards() > 0));
        const absl::Status status = Download(peer.last);
        if (status.ok()) return Inspect();
        cause = absl::StrCat(peer.last.address(), ": ", status.message());
        if (!absl::IsUnavailable(status))
          return {status.code(), "cannot take a snapshot from " + cause};
      }
    }
    return absl::FailedPreconditionError(absl::StrCat(
        "there is a gap between this store and the stream, and no peer gave a snapshot (", cause,
        "); start a member that is up to date first"));
  }

  absl::Status Download(const Announcement& peer) {
    DIM_ASSIGN_OR_RETURN(const auto receiver, SnapshotReceiver::Open(catalog_.data_dir));
    uint64_t bytes = 0;
    const auto take = [&](const cluster::v1::SendSnapshotResponse& part) {
      if (part.format() > kFormatVersion || part.keys_size() != part.values_size())
        return absl::FailedPreconditionError("its store has a newer format; upgrade this member");
      Mutation mutation;
      for (int i = 0; i < part.keys_size(); ++i)
        mutation.puts.push_back({part.keys(i), part.values(i)});
      bytes += part.ByteSizeLong();
      return receiver->Add(mutation);
    };
    DIM_RETURN_IF_ERROR(
        peers_.TakeSnapshot(peer.address(), peer.cluster(), take, catalog_.interrupt));
    DIM_RETURN_IF_ERROR(receiver->Install());
    Log(Severity::kInfo, "took a snapshot", {{"peer", peer.address()}, {"bytes", bytes}});
    return absl::OkStatus();
  }

  const ClusterOptions& options_;
  const CatalogOptions& catalog_;
  Nats& nats_;
  const MemberList& member_list_;
  Peers& peers_;
  std::unique_ptr<Store> store_;
  Membership membership_;
  LogPosition last_;
  bool has_graphs_ = false;
};

}  // namespace

absl::StatusOr<StoreProgress> PrepareStore(const ClusterOptions& options,
                                           const CatalogOptions& catalog, Nats& nats,
                                           const MemberList& member_list, Peers& peers) {
  return Joiner(options, catalog, nats, member_list, peers).Run();
}

}  // namespace dim
