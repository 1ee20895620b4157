// The RPCs about the server and its cluster.

#include "proto/shared/status.h"
#include "server/cluster/cluster.h"
#include "server/rpc/graph_messages.h"
#include "server/rpc/handlers.h"
#include "server/service/maintenance.h"

namespace dim {
namespace {

absl::Status HandleGetCluster(const CallContext& context, const v1::GetClusterRequest& /*request*/,
                              v1::GetClusterResponse& response) {
  DIM_RETURN_IF_ERROR(context.call.Enter(Right::kRead, kAllGraphs).status());
  const Cluster* cluster = context.call.cluster();
  if (cluster == nullptr) return absl::OkStatus();
  const OrderedLog::Progress progress = cluster->log().progress();
  response.set_name(cluster->name());
  response.set_has_quorum(progress.has_quorum);
  for (const auto& [member, alive] : cluster->members()) {
    v1::Member& entry = *response.add_members();
    entry.set_address(member.address());
    if (member.shards() > 0)
      ToProto(Share{member.shard(), member.shards()}, *entry.mutable_shard());
    entry.set_answering(member.member() == cluster->self().member());
    entry.set_position(entry.answering() ? progress.position : member.position());
    entry.set_alive(alive);
    const std::optional<bool> agrees =
        entry.answering() ? true : cluster->log().hashes().AgreesWith(member.address());
    if (agrees) entry.set_hash_agrees(*agrees);
  }
  return absl::OkStatus();
}

absl::Status HandleCreateBackup(const CallContext& context, const v1::CreateBackupRequest& request,
                                v1::CreateBackupResponse& response) {
  DIM_ASSIGN_OR_RETURN(Catalog * catalog, context.call.Enter(Right::kAdmin, kAllGraphs));
  DIM_ASSIGN_OR_RETURN(const Backup backup,
                       BackUp(context, *catalog, request.folder(), request.working_directory()));
  response.set_folder(backup.folder);
  response.mutable_revisions()->insert(backup.revisions.begin(), backup.revisions.end());
  response.set_bytes(backup.bytes);
  return absl::OkStatus();
}

absl::Status HandlePurgeDeleted(const CallContext& context,
                                const v1::PurgeDeletedRequest& /*request*/,
                                v1::PurgeDeletedResponse& response) {
  DIM_ASSIGN_OR_RETURN(Catalog * catalog, context.call.Enter(Right::kAdmin, kAllGraphs));
  DIM_ASSIGN_OR_RETURN(const Revisions revisions, EraseDeleted(context, *catalog));
  response.mutable_revisions()->insert(revisions.begin(), revisions.end());
  return absl::OkStatus();
}

}  // namespace

Handlers ServerHandlers() {
  return {
      Unary(HandleGetCluster, CatchUp::kNotNeeded),
      Unary(HandleCreateBackup),
      Unary(HandlePurgeDeleted),
  };
}

}  // namespace dim
