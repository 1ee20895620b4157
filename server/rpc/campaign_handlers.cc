// The RPCs for campaigns of several rounds: plans, and adaptive campaigns.

#include <utility>
#include <vector>

#include "proto/shared/status.h"
#include "server/planning/campaigns/campaign_codec.h"
#include "server/planning/campaigns/campaigns.h"
#include "server/planning/campaigns/plans.h"
#include "server/planning/common/answer_messages.h"
#include "server/planning/common/question_messages.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

void SetPlan(const Plan& plan, v1::Plan& proto) {
  proto.set_revision(plan.whole.revision);
  SetSpread(plan.whole, proto);
  SetNotes(plan.whole, proto);
  proto.set_budget_limited(plan.whole.budget_limited);
  proto.set_samples_drawn(plan.whole.samples_drawn.value_or(0));
  if (plan.whole.guarantee) {
    proto.set_optimum_upper(plan.whole.optimum_upper);
    proto.set_approximation(plan.whole.approximation);
    proto.set_guarantee(*plan.whole.guarantee);
  }
  for (const Plan::Round& round : plan.rounds) {
    v1::PlannedRound& entry = *proto.add_rounds();
    SetSpread(round, entry);
    ToProto(round.seeds, *entry.mutable_seeds());
  }
}

absl::Status HandlePlanRounds(const CallContext& context, const v1::PlanRoundsRequest& request,
                              v1::PlanRoundsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginIndexQuery(context, request.graph(), request.freshness()));
  if (!v1::Strategy_IsValid(request.strategy()))
    return UnknownValue("strategy", request.strategy());
  DIM_ASSIGN_OR_RETURN(const Rounds rounds, FromProto(request.rounds(), graph->limits()));
  const Strategy strategy = request.strategy() == v1::STRATEGY_WITHIN_ROUND ? Strategy::kWithinRound
                                                                            : Strategy::kCrossRound;
  DIM_ASSIGN_OR_RETURN(const Plan plan, MakePlan(*graph, rounds, strategy, context));
  SetPlan(plan, *response.mutable_plan());
  return absl::OkStatus();
}

absl::Status HandleScorePlan(const CallContext& context, const v1::ScorePlanRequest& request,
                             v1::ScorePlanResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginIndexQuery(context, request.graph(), request.freshness()));
  DIM_ASSIGN_OR_RETURN(const Scenario scenario, FromProto(request.scenario(), graph->limits()));
  DIM_RETURN_IF_ERROR(CheckListSize(request.rounds_size(), graph->limits()));
  std::vector<Names> seeds(request.rounds_size());
  size_t count = 0;
  for (int round = 0; round < request.rounds_size(); ++round) {
    count += request.rounds(round).values_size();
    DIM_RETURN_IF_ERROR(CheckListSize(count, graph->limits()));
    DIM_ASSIGN_OR_RETURN(seeds[round], FromProto(request.rounds(round).values(), graph->limits()));
  }
  DIM_ASSIGN_OR_RETURN(const Plan plan, ScorePlan(*graph, seeds, scenario, context));
  SetPlan(plan, *response.mutable_plan());
  return absl::OkStatus();
}

absl::Status HandleCreateCampaign(const CallContext& context,
                                  const v1::CreateCampaignRequest& request,
                                  v1::CreateCampaignResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(
      CreatedCampaign created,
      CreateCampaign(*graph, request.campaign(), request.settings(), context.interrupt));
  response.set_revision(created.revision);
  *response.mutable_campaign() = std::move(created.campaign);
  response.set_created(created.is_new);
  SetNotes({.notes = created.notes}, response);
  return absl::OkStatus();
}

absl::Status HandleNextRound(const CallContext& context, const v1::NextRoundRequest& request,
                             v1::NextRoundResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(RoundSeeds seeds,
                       SeedRound(*graph, request.campaign(), request.round(), context));
  response.set_round(seeds.round);
  *response.mutable_answer() = std::move(seeds.answer);
  return absl::OkStatus();
}

absl::Status HandleReportRound(const CallContext& context, const v1::ReportRoundRequest& request,
                               v1::ReportRoundResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(Names activated, FromProto(request.activated(), graph->limits()));
  DIM_ASSIGN_OR_RETURN(const auto submit, context.call.OpenWrites(request.graph()));
  DIM_ASSIGN_OR_RETURN(const RoundReport report,
                       ReportRound(*graph, request.campaign(), request.round(),
                                   std::move(activated), submit, context.interrupt));
  response.set_revision(report.revision);
  response.set_unknown_people(report.unknown_people);
  response.set_people_activated(report.people_activated);
  return absl::OkStatus();
}

absl::Status HandleGetCampaign(const CallContext& context, const v1::GetCampaignRequest& request,
                               v1::GetCampaignResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(*response.mutable_campaign(),
                       CampaignStore(*graph, context.interrupt).Get(request.campaign()));
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

absl::Status HandleListCampaigns(const CallContext& context,
                                 const v1::ListCampaignsRequest& request,
                                 v1::ListCampaignsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const Names names, CampaignStore(*graph, context.interrupt).List());
  response.mutable_campaigns()->Add(names.begin(), names.end());
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

absl::Status HandleCloseCampaign(const CallContext& context,
                                 const v1::CloseCampaignRequest& request,
                                 v1::CloseCampaignResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(*response.mutable_campaign(),
                       CampaignStore(*graph, context.interrupt).Remove(request.campaign()));
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

}  // namespace

Handlers CampaignHandlers() {
  return {
      Unary(HandlePlanRounds),    Unary(HandleScorePlan),     Unary(HandleCreateCampaign),
      Unary(HandleNextRound),     Unary(HandleReportRound),   Unary(HandleGetCampaign),
      Unary(HandleListCampaigns), Unary(HandleCloseCampaign),
  };
}

}  // namespace dim
