// The RPCs for seeds and their spread.

#include "proto/shared/status.h"
#include "server/planning/common/answer_messages.h"
#include "server/planning/common/question_messages.h"
#include "server/rpc/handlers.h"
#include "server/service/seeds.h"

namespace dim {
namespace {

template <class Request>
absl::Status ReadSpreadQuestion(const Request& request, const Limits& limits,
                                SpreadQuestion& question) {
  question.allow_stale = request.freshness().allow_stale();
  question.allow_partial = request.allow_partial();
  // An option that is set and empty asks for nothing.
  question.has_options = request.scenario().ByteSizeLong() > 0;
  DIM_ASSIGN_OR_RETURN(question.scenario, FromProto(request.scenario(), limits));
  return absl::OkStatus();
}

absl::Status HandleGetSeeds(const CallContext& context, const v1::GetSeedsRequest& request,
                            v1::GetSeedsResponse& response) {
  // Options can hold long lists, which only a heavy query may copy.
  const bool has_options =
      request.scenario().ByteSizeLong() + request.constraints().ByteSizeLong() > 0;
  const auto begin = has_options ? BeginHeavyQuery : BeginQuery;
  DIM_ASSIGN_OR_RETURN(const auto graph, begin(context, request.graph(), request.freshness()));
  SeedsQuestion question;
  DIM_ASSIGN_OR_RETURN(question.mode, FromProto(request.mode()));
  DIM_RETURN_IF_ERROR(ReadSpreadQuestion(request, graph->limits(), question));
  question.has_options = has_options;
  DIM_ASSIGN_OR_RETURN(question.constraints, FromProto(request.constraints(), graph->limits()));
  question.constraints.k = IfSet(request.has_k(), request.k());
  question.constraints.certify = IfSet(request.has_certify(), request.certify());
  DIM_ASSIGN_OR_RETURN(const std::shared_ptr<const Answer> answer,
                       FindSeeds(context, *graph, question));
  ToProto(*answer, *response.mutable_answer());
  return absl::OkStatus();
}

absl::Status HandleEstimateSpread(const CallContext& context,
                                  const v1::EstimateSpreadRequest& request,
                                  v1::EstimateSpreadResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginHeavyQuery(context, request.graph(), request.freshness()));
  EstimateQuestion question;
  DIM_ASSIGN_OR_RETURN(question.nodes, FromProto(request.nodes(), graph->limits()));
  DIM_RETURN_IF_ERROR(ReadSpreadQuestion(request, graph->limits(), question));
  question.relative_error = IfSet(request.has_relative_error(), request.relative_error());
  DIM_ASSIGN_OR_RETURN(const Estimate estimate, FindSpread(context, *graph, question));
  if (estimate.missing_shards > 0) response.set_missing_shards(estimate.missing_shards);
  response.set_revision(estimate.revision);
  response.set_standard_error(estimate.standard_error);
  SetSpread(estimate, response);
  SetNotes(estimate, response);
  return absl::OkStatus();
}

absl::Status HandleWatchSeeds(const CallContext& context, const v1::WatchSeedsRequest& request,
                              const Sender<v1::WatchSeedsResponse>& send) {
  DIM_ASSIGN_OR_RETURN(const auto graph, context.call.Graph(Right::kRead, request.graph()));
  const auto send_answer = [&](const Answer& answer, bool heartbeat) {
    v1::WatchSeedsResponse response;
    ToProto(answer, *response.mutable_answer());
    response.set_heartbeat(heartbeat);
    SetAge(*graph, response);
    return send(response);
  };
  return StreamSeeds(context, *graph, std::chrono::milliseconds(request.heartbeat_ms()),
                     send_answer);
}

}  // namespace

Handlers SeedHandlers() {
  return {
      Unary(HandleGetSeeds),
      Unary(HandleEstimateSpread),
      Streaming(HandleWatchSeeds),
  };
}

}  // namespace dim
