#include "server/cluster/cluster.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "storage/data_folder.h"

namespace dim {
namespace {

constexpr size_t kSnapshotPartBytes = 1 << 20;
// A member that starts serves its other graphs once one has taken this long to catch up.
constexpr std::chrono::milliseconds kQuickCatchUp{200};

}  // namespace

absl::StatusOr<std::unique_ptr<Cluster>> Cluster::Join(const ClusterOptions& options,
                                                       const std::string& address,
                                                       CatalogOptions& catalog) {
  std::unique_ptr<Cluster> cluster(new Cluster(options));
  DIM_ASSIGN_OR_RETURN(cluster->peers_, Peers::Create(options));
  DIM_ASSIGN_OR_RETURN(cluster->nats_, Nats::Connect(options));
  Nats& nats = *cluster->nats_;
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<Nats::Subscription> broadcasts, nats.Listen());
  cluster->member_list_ =
      std::make_unique<MemberList>(nats, std::move(broadcasts), options.timeout);
  DIM_ASSIGN_OR_RETURN(
      cluster->store_progress_,
      PrepareStore(options, catalog, nats, *cluster->member_list_, *cluster->peers_));
  Announcement& self = cluster->self_;
  self.set_cluster(cluster->store_progress_.membership.cluster);
  self.set_member(RandomId());
  self.set_address(address);
  if (catalog.shard) {
    self.set_shard(catalog.shard->index);
    self.set_shards(catalog.shard->count);
  }
  catalog.route = cluster->route_ = std::make_shared<StreamRoute>(
      [joined = cluster.get()](const Change& change, const Interrupt& interrupt) {
        return joined->log_->Propose(change, interrupt);
      });
  return cluster;
}

absl::Status Cluster::Start(Catalog& catalog, const Interrupt& interrupt) {
  catalog_ = &catalog;
  DIM_ASSIGN_OR_RETURN(ChangeApplier applier, ChangeApplier::For(catalog));
  log_ =
      std::make_unique<OrderedLog>(*nats_, catalog, std::move(applier), store_progress_.membership,
                                   store_progress_.last, self_.member(), options_.timeout);
  batcher_ = std::make_unique<Batcher>(*log_, *route_, catalog, [this](const std::string& graph) {
    return std::ranges::any_of(members(), [&](const MemberList::Entry& member) {
      return member.alive && log_->ShouldWaitFor(member.last, graph);
    });
  });
  absl::Status synced = store_progress_.online
                            ? log_->SyncUnlessSlow(kQuickCatchUp, interrupt)
                            : absl::UnavailableError("the stream is out of reach");
  DIM_RETURN_IF_ERROR(log_->failure());
  if (!absl::IsUnavailable(synced)) return synced;
  DIM_RETURN_IF_ERROR(nats_->CheckPermitted());
  Log(Severity::kWarning, "starting without a quorum, for stale reads only until there is one",
      {{"error", synced.message()}});
  return absl::OkStatus();
}

absl::Status Cluster::Announce() {
  member_list_->Enter([this] {
    Announcement announcement = self_;
    log_->Describe(announcement);
    return announcement;
  });
  divergence_watch_ = std::make_unique<DivergenceWatch>(*log_, *member_list_, self_);
  // A trip through the stream gives the others the time to hear it, and to answer.
  if (log_->progress().has_quorum) log_->SyncUnlessSlow({}, nullptr).IgnoreError();
  return nats_->CheckPermitted();
}

void Cluster::Stop() {
  if (member_list_ != nullptr) member_list_->Leave();
  if (log_ != nullptr) log_->Stop();
  divergence_watch_.reset();
}

std::function<void(Write)> Cluster::OpenWrites(const std::string& graph) {
  return [this, graph, born = std::make_shared<std::optional<uint64_t>>()](Write write) {
    write.born = born;
    batcher_->Submit(graph, std::move(write));
  };
}

absl::Status Cluster::Purge(const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(catalog_->ForgetDeleted(interrupt));
  // Every member that is alive at any time from here on must be scrubbed: it may read past the
  // marker, and then would not replace its store by a snapshot later.
  std::map<std::string, bool> scrubbed = {{self_.address(), true}};
  const auto next_peer = [&] {
    for (const auto& [member, alive] : members()) {
      if (alive) scrubbed.try_emplace(member.address(), false);
    }
    return std::ranges::find_if(scrubbed, [](const auto& peer) { return !peer.second; });
  };
  next_peer();
  DIM_ASSIGN_OR_RETURN(const uint64_t sequence, log_->Sync("", interrupt));
  if (!member_list_->IsAlive(self_)) {
    DIM_RETURN_IF_ERROR(nats_->CheckPermitted());
    return absl::UnavailableError(
        "this member does not hear the members' announcements, so it cannot tell whom to purge");
  }
  DIM_ASSIGN_OR_RETURN(uint64_t least, Scrub(self_.cluster(), sequence, interrupt));
  for (auto peer = next_peer(); peer != scrubbed.end(); peer = next_peer()) {
    const absl::StatusOr<uint64_t> floor =
        peers_->Scrub(peer->first, self_.cluster(), sequence, interrupt);
    if (!floor.ok()) return WithContext(floor.status(), peer->first + " was not purged");
    least = std::min(least, *floor);
    peer->second = true;
  }
  return nats_->Trim(least);
}

absl::Status Cluster::SendSnapshot(uint64_t cluster, const Peers::PartSink& sink,
                                   const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(CheckCaller(cluster));
  // A copy of the wrong store would add a vote for it.
  if (CountDifferingMembers() > 0 || !log_->failure().ok())
    return absl::UnavailableError(
        "its running hash differs from another member's, or it is stopping");
  DIM_RETURN_IF_ERROR(log_->PassForGood(0, interrupt).status());
  cluster::v1::SendSnapshotResponse part;
  part.set_format(kFormatVersion);
  size_t bytes = 0;
  const auto add = [&](absl::string_view key, absl::string_view value) {
    if (bytes >= kSnapshotPartBytes) {
      DIM_RETURN_IF_ERROR(sink(part));
      part.clear_keys();
      part.clear_values();
      bytes = 0;
    }
    part.add_keys(key.data(), key.size());
    part.add_values(value.data(), value.size());
    bytes += key.size() + value.size();
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(catalog_->Dump(add, interrupt));
  return sink(part);
}

absl::StatusOr<std::unique_ptr<ShardCounter>> Cluster::OpenCount(const CountRequest::Open& request,
                                                                 const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(CheckCaller(request.cluster()));
  std::shared_ptr<const EngineSnapshot> snapshot;
  if (request.pin() != 0) {
    DIM_ASSIGN_OR_RETURN(snapshot, log_->Claim(request.pin(), request.graph(), interrupt));
  } else {
    const absl::StatusOr<std::shared_ptr<LiveGraph>> graph = catalog_->Find(request.graph());
    if (graph.ok() ? (*graph)->born() != request.born() : absl::IsNotFound(graph.status()))
      return absl::AbortedError("it lacks the graph");
    DIM_RETURN_IF_ERROR(graph.status());
    DIM_ASSIGN_OR_RETURN(snapshot, (*graph)->Snapshot(interrupt));
  }
  return std::make_unique<ShardCounter>(std::move(snapshot), self_.shard());
}

absl::StatusOr<uint64_t> Cluster::Scrub(uint64_t cluster, uint64_t sequence,
                                        const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(CheckCaller(cluster));
  DIM_ASSIGN_OR_RETURN(const uint64_t floor, log_->PassForGood(sequence, interrupt));
  DIM_RETURN_IF_ERROR(catalog_->Scrub(interrupt));
  return floor;
}

size_t Cluster::CountDifferingMembers() const {
  return std::ranges::count_if(members(), [&](const MemberList::Entry& member) {
    return member.alive && !log_->hashes().AgreesWith(member.last.address()).value_or(true);
  });
}

absl::Status Cluster::CheckCaller(uint64_t cluster) const {
  if (cluster == self_.cluster()) return absl::OkStatus();
  return absl::UnavailableError("it is a member of another cluster");
}

}  // namespace dim
