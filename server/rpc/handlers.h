// The RPCs that take no batch: a request in, an engine call, a response out. They know nothing of
// gRPC, and may block.

#ifndef SERVER_RPC_HANDLERS_H_
#define SERVER_RPC_HANDLERS_H_

#include <chrono>
#include <functional>

#include "absl/status/status.h"
#include "dim/v1/influence.pb.h"
#include "server/base/interrupt.h"
#include "server/service/call_admission.h"

namespace dim {

struct CallContext {
  CallAdmission::Call& call;
  const ServerOptions& options;
  Interrupt interrupt;
  std::chrono::steady_clock::time_point deadline = std::chrono::steady_clock::time_point::max();
};

// Sends one message of a stream. It fails when the client has gone.
template <class Response>
using Sender = std::function<absl::Status(const Response&)>;

// Checks the right to read the graph, waits for the revision, and takes the slot of a heavy query.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginHeavyQuery(const CallContext& context,
                                                           const std::string& graph,
                                                           const v1::Freshness& freshness);
// The same, for a question that a shard cannot answer.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginIndexQuery(const CallContext& context,
                                                           const std::string& graph,
                                                           const v1::Freshness& freshness);
// For a call on a graph's documents: checks the right, and takes the same slot.
absl::StatusOr<std::shared_ptr<LiveGraph>> BeginStoreCall(const CallContext& context, Right right,
                                                          const std::string& name);

// On a shard, these stand for LiveGraph::Seeds and LiveGraph::Spread.
absl::StatusOr<Answer> AskShards(const CallContext& context, LiveGraph& graph, uint32_t k,
                                 const v1::GetSeedsRequest& request);
absl::StatusOr<Estimate> AskShards(const CallContext& context, LiveGraph& graph,
                                   std::span<const std::string> nodes,
                                   const v1::EstimateSpreadRequest& request);

absl::Status Handle(const CallContext& context, const v1::CreateGraphRequest& request,
                    v1::CreateGraphResponse& response);
absl::Status Handle(const CallContext& context, const v1::DropGraphRequest& request,
                    v1::DropGraphResponse& response);
absl::Status Handle(const CallContext& context, const v1::ListGraphsRequest& request,
                    v1::ListGraphsResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetStatsRequest& request,
                    v1::GetStatsResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetSeedsRequest& request,
                    v1::GetSeedsResponse& response);
absl::Status Handle(const CallContext& context, const v1::EstimateSpreadRequest& request,
                    v1::EstimateSpreadResponse& response);
absl::Status Handle(const CallContext& context, const v1::SimulateSpreadRequest& request,
                    v1::SimulateSpreadResponse& response);
absl::Status Handle(const CallContext& context, const v1::CompareSeedsRequest& request,
                    v1::CompareSeedsResponse& response);
absl::Status Handle(const CallContext& context, const v1::PlanRoundsRequest& request,
                    v1::PlanRoundsResponse& response);
absl::Status Handle(const CallContext& context, const v1::ScorePlanRequest& request,
                    v1::ScorePlanResponse& response);
absl::Status Handle(const CallContext& context, const v1::CreateCampaignRequest& request,
                    v1::CreateCampaignResponse& response);
absl::Status Handle(const CallContext& context, const v1::NextRoundRequest& request,
                    v1::NextRoundResponse& response);
absl::Status Handle(const CallContext& context, const v1::ReportRoundRequest& request,
                    v1::ReportRoundResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetCampaignRequest& request,
                    v1::GetCampaignResponse& response);
absl::Status Handle(const CallContext& context, const v1::ListCampaignsRequest& request,
                    v1::ListCampaignsResponse& response);
absl::Status Handle(const CallContext& context, const v1::CloseCampaignRequest& request,
                    v1::CloseCampaignResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetRobustSeedsRequest& request,
                    v1::GetRobustSeedsResponse& response);
absl::Status Handle(const CallContext& context, const v1::EstimateWorstCaseRequest& request,
                    v1::EstimateWorstCaseResponse& response);
absl::Status Handle(const CallContext& context, const v1::CreateSurveyRequest& request,
                    v1::CreateSurveyResponse& response);
absl::Status Handle(const CallContext& context, const v1::AnswerSurveyRequest& request,
                    v1::AnswerSurveyResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetSurveySeedsRequest& request,
                    v1::GetSurveySeedsResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetSurveyRequest& request,
                    v1::GetSurveyResponse& response);
absl::Status Handle(const CallContext& context, const v1::ListSurveysRequest& request,
                    v1::ListSurveysResponse& response);
absl::Status Handle(const CallContext& context, const v1::CloseSurveyRequest& request,
                    v1::CloseSurveyResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetCascadeSeedsRequest& request,
                    v1::GetCascadeSeedsResponse& response);
absl::Status Handle(const CallContext& context, const v1::WatchSeedsRequest& request,
                    const Sender<v1::WatchSeedsResponse>& send);
absl::Status Handle(const CallContext& context, const v1::ExportGraphRequest& request,
                    const Sender<v1::ExportGraphResponse>& send);
absl::Status Handle(const CallContext& context, const v1::VerifyIndexRequest& request,
                    v1::VerifyIndexResponse& response);
absl::Status Handle(const CallContext& context, const v1::ResampleIndexRequest& request,
                    v1::ResampleIndexResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetDigestRequest& request,
                    v1::GetDigestResponse& response);
absl::Status Handle(const CallContext& context, const v1::GetClusterRequest& request,
                    v1::GetClusterResponse& response);
absl::Status Handle(const CallContext& context, const v1::CreateBackupRequest& request,
                    v1::CreateBackupResponse& response);
absl::Status Handle(const CallContext& context, const v1::PurgeDeletedRequest& request,
                    v1::PurgeDeletedResponse& response);

}  // namespace dim

#endif  // SERVER_RPC_HANDLERS_H_
