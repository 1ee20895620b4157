// The RPCs about a graph as a whole.

#include "proto/shared/status.h"
#include "server/catalog/digest.h"
#include "server/rpc/graph_messages.h"
#include "server/rpc/handlers.h"
#include "server/rpc/update_messages.h"

namespace dim {
namespace {

absl::Status HandleCreateGraph(const CallContext& context, const v1::CreateGraphRequest& request,
                               v1::CreateGraphResponse& response) {
  DIM_ASSIGN_OR_RETURN(Catalog * catalog, context.call.Enter(Right::kAdmin, request.graph()));
  DIM_ASSIGN_OR_RETURN(const GraphSettings settings, FromProto(request.settings()));
  DIM_ASSIGN_OR_RETURN(const CreatedGraph created, catalog->Create(request.graph(), settings));
  response.set_revision(created.revision);
  response.set_created(created.is_new);
  ToProto(settings, *response.mutable_settings());
  return absl::OkStatus();
}

absl::Status HandleDropGraph(const CallContext& context, const v1::DropGraphRequest& request,
                             v1::DropGraphResponse& response) {
  DIM_ASSIGN_OR_RETURN(Catalog * catalog, context.call.Enter(Right::kAdmin, request.graph()));
  DIM_ASSIGN_OR_RETURN(const uint64_t revision, catalog->Drop(request.graph()));
  response.set_revision(revision);
  return absl::OkStatus();
}

absl::Status HandleListGraphs(const CallContext& context, const v1::ListGraphsRequest& /*request*/,
                              v1::ListGraphsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const Catalog* catalog, context.call.Enter(Right::kRead, kAllGraphs));
  for (const std::shared_ptr<LiveGraph>& graph : catalog->List()) {
    DIM_RETURN_IF_ERROR(context.call.AwaitLoaded(*graph));
    ToProto(*graph, *response.add_graphs());
  }
  return absl::OkStatus();
}

absl::Status HandleGetStats(const CallContext& context, const v1::GetStatsRequest& request,
                            v1::GetStatsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, context.call.Graph(Right::kRead, request.graph()));
  ToProto(*graph, *response.mutable_stats());
  return absl::OkStatus();
}

absl::Status HandleExportGraph(const CallContext& context, const v1::ExportGraphRequest& request,
                               const Sender<v1::ExportGraphResponse>& send) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  const auto send_part = [&](uint64_t revision, std::span<const Update> part) {
    v1::ExportGraphResponse response;
    response.set_revision(revision);
    ToProto(part, request.has_confidence(), response);
    return send(response);
  };
  return graph->Export(
      send_part, {request.with_actions(), IfSet(request.has_confidence(), request.confidence()),
                  context.interrupt});
}

absl::Status HandleVerifyIndex(const CallContext& context, const v1::VerifyIndexRequest& request,
                               v1::VerifyIndexResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const Verification verification, graph->Verify(context.interrupt));
  response.set_revision(verification.revision);
  response.set_samples_checked(verification.samples_checked);
  response.set_differences(verification.differences);
  return absl::OkStatus();
}

absl::Status HandleResampleIndex(const CallContext& context,
                                 const v1::ResampleIndexRequest& request,
                                 v1::ResampleIndexResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto submit, context.call.OpenWrites(request.graph()));
  DIM_RETURN_IF_ERROR(context.call.Occupy(CallAdmission::Slot::kHeavyQuery));
  DIM_ASSIGN_OR_RETURN(const WriteResult result,
                       SubmitAndWait(submit, {.resample = true}, context.interrupt));
  response.set_revision(result.revision);
  return absl::OkStatus();
}

absl::Status HandleGetDigest(const CallContext& context, const v1::GetDigestRequest& request,
                             v1::GetDigestResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const GraphDigest digest, DigestOf(*graph, context.interrupt));
  response.set_revision(digest.revision);
  response.set_digest(digest.hex);
  return absl::OkStatus();
}

}  // namespace

Handlers GraphHandlers() {
  // A creation or a drop is itself ordered by the stream, so it need not catch up first.
  return {
      Unary(HandleCreateGraph, CatchUp::kNotNeeded),
      Unary(HandleDropGraph, CatchUp::kNotNeeded),
      Unary(HandleListGraphs),
      Unary(HandleGetStats),
      Streaming(HandleExportGraph),
      Unary(HandleVerifyIndex),
      Unary(HandleResampleIndex),
      Unary(HandleGetDigest),
  };
}

}  // namespace dim
