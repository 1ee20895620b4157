// The RPCs about a cluster, and the questions that its shards answer together.

#include "proto/shared/status.h"
#include "server/catalog/digest.h"
#include "server/cluster/cluster.h"
#include "server/rpc/convert.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

template <class Request>
ShardedRead ReadOf(const CallContext& context, const Request& request) {
  return {request.freshness().allow_stale(), request.allow_partial(), context.interrupt};
}

}  // namespace

absl::StatusOr<Answer> AskShards(const CallContext& context, LiveGraph& graph, uint32_t k,
                                 const v1::GetSeedsRequest& request) {
  return ShardedSeeds(context.call.cluster()->coordinator(), graph, k, ReadOf(context, request));
}

absl::StatusOr<Estimate> AskShards(const CallContext& context, LiveGraph& graph,
                                   std::span<const std::string> nodes,
                                   const v1::EstimateSpreadRequest& request) {
  return ShardedSpread(context.call.cluster()->coordinator(), graph, nodes,
                       ReadOf(context, request));
}

absl::Status Handle(const CallContext& context, const v1::GetDigestRequest& request,
                    v1::GetDigestResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const GraphDigest digest, DigestOf(*graph, context.interrupt));
  response.set_revision(digest.revision);
  response.set_digest(digest.hex);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::GetClusterRequest& /*request*/,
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
  }
  return absl::OkStatus();
}

}  // namespace dim
