// The RPCs for campaigns of several rounds: plans, and adaptive campaigns.

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/planning/campaigns/campaign_codec.h"
#include "server/planning/campaigns/plans.h"
#include "server/planning/common/question_messages.h"
#include "server/rpc/convert.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

absl::StatusOr<Rounds> RoundsOf(const v1::Rounds& proto, const Limits& limits) {
  Rounds rounds{{proto.seeds_per_round().begin(), proto.seeds_per_round().end()}, proto.distinct()};
  DIM_ASSIGN_OR_RETURN(rounds.scenario, FromProto(proto.scenario(), limits));
  DIM_ASSIGN_OR_RETURN(rounds.candidates, FromProto(proto.candidates(), limits));
  DIM_ASSIGN_OR_RETURN(rounds.exclude, FromProto(proto.exclude(), limits));
  return rounds;
}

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

// Of the round that is being played, or that comes next. Rounds count from 1.
uint32_t CurrentRound(const v1::Campaign& campaign) {
  return 1 + static_cast<uint32_t>(
                 std::ranges::count_if(campaign.rounds(), &v1::CampaignRound::reported));
}

absl::Status ChooseRound(const CallContext& context, LiveGraph& graph, v1::Campaign& campaign) {
  DIM_RETURN_IF_ERROR(graph.CheckWhole());
  // The round would stay without seeds for good.
  if (graph.Stats().nodes == 0) return absl::FailedPreconditionError("the graph has no nodes yet");
  DIM_ASSIGN_OR_RETURN(Rounds rounds, RoundsOf(campaign.settings(), graph.limits()));
  Names seeded;
  Names activated;
  for (const v1::CampaignRound& round : campaign.rounds()) {
    for (const v1::Seed& seed : round.answer().seeds()) seeded.push_back(seed.node());
    activated.insert(activated.end(), round.activated().begin(), round.activated().end());
  }
  DIM_ASSIGN_OR_RETURN(Answer answer,
                       AdaptRound(graph, std::move(rounds), campaign.rounds_size(), seeded,
                                  std::move(activated), {context.interrupt, context.deadline}));
  if (campaign.purged_exclusions() > 0) {
    answer.notes.warnings.push_back(
        {kExclusionsPurged,
         absl::StrCat("a purge took ids that the graph lacked off the exclusions (",
                      campaign.purged_exclusions(),
                      "), so any of them who has joined since may be a seed; check the seeds "
                      "against the list")});
  }
  ToProto(answer, *campaign.add_rounds()->mutable_answer());
  return absl::OkStatus();
}

// Whether the settings are the campaign's, of which a purge may have taken deleted people out.
absl::StatusOr<bool> HasSettings(LiveGraph& graph, v1::Campaign campaign,
                                 const v1::Rounds& settings, const Interrupt& interrupt) {
  v1::Campaign asked;
  *asked.mutable_settings() = settings;
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view, graph.Read(interrupt));
  for (v1::Campaign* each : {&campaign, &asked}) {
    CampaignCodec::KeepKnown(*view, *each);
    // Near matches join the exclusions in the order of the purges.
    auto& exclude = *each->mutable_settings()->mutable_exclude();
    std::sort(exclude.begin(), exclude.end());
    exclude.erase(std::unique(exclude.begin(), exclude.end()), exclude.end());
  }
  return google::protobuf::util::MessageDifferencer::Equals(campaign.settings(), asked.settings());
}

// Both lists are in order. `known` are those of `activated` whom the graph has.
absl::Status Record(uint32_t number, const Names& activated, const Names& known,
                    v1::Campaign& campaign) {
  if (number == 0 || std::cmp_greater(number, campaign.rounds_size())) {
    return absl::FailedPreconditionError(
        absl::StrCat("round ", number, " cannot be reported: ", campaign.rounds_size(),
                     " rounds have their seeds, and they count from 1"));
  }
  v1::CampaignRound& round = *campaign.mutable_rounds(static_cast<int>(number - 1));
  if (round.reported()) {
    // A purge may have taken the others out.
    if (std::ranges::includes(activated, round.activated()) &&
        std::ranges::includes(round.activated(), known))
      return absl::OkStatus();
    return absl::FailedPreconditionError(
        absl::StrCat("round ", number,
                     " was reported with other people; add late ones to the next round's report"));
  }
  round.set_reported(true);
  round.mutable_activated()->Add(activated.begin(), activated.end());
  std::vector<absl::string_view> everyone;
  for (const v1::CampaignRound& each : campaign.rounds())
    everyone.insert(everyone.end(), each.activated().begin(), each.activated().end());
  std::ranges::sort(everyone);
  campaign.set_people_activated(std::unique(everyone.begin(), everyone.end()) - everyone.begin());
  return absl::OkStatus();
}

}  // namespace

absl::Status Handle(const CallContext& context, const v1::PlanRoundsRequest& request,
                    v1::PlanRoundsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginIndexQuery(context, request.graph(), request.freshness()));
  if (!v1::Strategy_IsValid(request.strategy()))
    return UnknownValue("strategy", request.strategy());
  DIM_ASSIGN_OR_RETURN(const Rounds rounds, RoundsOf(request.rounds(), graph->limits()));
  const Strategy strategy = request.strategy() == v1::STRATEGY_WITHIN_ROUND ? Strategy::kWithinRound
                                                                            : Strategy::kCrossRound;
  DIM_ASSIGN_OR_RETURN(const Plan plan,
                       MakePlan(*graph, rounds, strategy, {context.interrupt, context.deadline}));
  SetPlan(plan, *response.mutable_plan());
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::ScorePlanRequest& request,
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
  DIM_ASSIGN_OR_RETURN(const Plan plan,
                       ScorePlan(*graph, seeds, scenario, {context.interrupt, context.deadline}));
  SetPlan(plan, *response.mutable_plan());
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::CreateCampaignRequest& request,
                    v1::CreateCampaignResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kWrite, request.graph()));
  DIM_RETURN_IF_ERROR(graph->CheckWhole());
  CampaignStore documents(*graph, context.interrupt);
  response.set_revision(graph->Stats().revision);
  while (true) {
    absl::StatusOr<v1::Campaign> existing = documents.Get(request.campaign());
    if (existing.ok()) {
      DIM_ASSIGN_OR_RETURN(const bool same,
                           HasSettings(*graph, *existing, request.settings(), context.interrupt));
      if (!same) {
        return absl::AlreadyExistsError(
            absl::StrCat("campaign ", request.campaign(),
                         " exists with other settings; close it or use another name"));
      }
      *response.mutable_campaign() = *std::move(existing);
      return absl::OkStatus();
    }
    if (!absl::IsNotFound(existing.status())) return existing.status();
    DIM_ASSIGN_OR_RETURN(const Rounds rounds, RoundsOf(request.settings(), graph->limits()));
    DIM_ASSIGN_OR_RETURN(const Notes notes, CheckRounds(*graph, rounds, context.interrupt));
    v1::Campaign& campaign = *response.mutable_campaign();
    campaign.set_name(request.campaign());
    *campaign.mutable_settings() = request.settings();
    DIM_ASSIGN_OR_RETURN(const bool added, documents.Add(campaign.name(), campaign));
    if (!added) continue;
    response.set_created(true);
    SetNotes({.notes = notes}, response);
    return absl::OkStatus();
  }
}

absl::Status Handle(const CallContext& context, const v1::NextRoundRequest& request,
                    v1::NextRoundResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kWrite, request.graph()));
  const auto choose = [&](v1::Campaign& campaign) {
    const uint32_t current = CurrentRound(campaign);
    const uint32_t round = request.round() == 0 ? current : request.round();
    response.set_round(round);
    if (std::cmp_less_equal(round, campaign.rounds_size())) return absl::OkStatus();
    if (const int last = campaign.settings().seeds_per_round_size();
        std::cmp_greater(round, last)) {
      return absl::FailedPreconditionError(
          absl::StrCat("there is no round ", round, ": the campaign has ", last));
    }
    if (round > current)
      return absl::FailedPreconditionError(
          absl::StrCat("round ", round, " must wait for the report of round ", current));
    return ChooseRound(context, *graph, campaign);
  };
  DIM_ASSIGN_OR_RETURN(const v1::Campaign campaign,
                       CampaignStore(*graph, context.interrupt).Change(request.campaign(), choose));
  *response.mutable_answer() = campaign.rounds(static_cast<int>(response.round() - 1)).answer();
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::ReportRoundRequest& request,
                    v1::ReportRoundResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(Names activated, FromProto(request.activated(), graph->limits()));
  std::ranges::sort(activated);
  activated.erase(std::unique(activated.begin(), activated.end()), activated.end());
  Names known = activated;
  {
    DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view,
                         graph->Read(context.interrupt));
    response.set_revision(view->revision);
    std::erase_if(known, [&](const std::string& node) { return !view->graph.Find(node); });
    response.set_unknown_people(activated.size() - known.size());
  }
  const auto record = [&](v1::Campaign& campaign) {
    return Record(request.round(), activated, known, campaign);
  };
  DIM_ASSIGN_OR_RETURN(const v1::Campaign campaign,
                       CampaignStore(*graph, context.interrupt).Change(request.campaign(), record));
  response.set_people_activated(campaign.people_activated());
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::GetCampaignRequest& request,
                    v1::GetCampaignResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(*response.mutable_campaign(),
                       CampaignStore(*graph, context.interrupt).Get(request.campaign()));
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::ListCampaignsRequest& request,
                    v1::ListCampaignsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(const Names names, CampaignStore(*graph, context.interrupt).List());
  response.mutable_campaigns()->Add(names.begin(), names.end());
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

absl::Status Handle(const CallContext& context, const v1::CloseCampaignRequest& request,
                    v1::CloseCampaignResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginStoreCall(context, Right::kWrite, request.graph()));
  DIM_ASSIGN_OR_RETURN(*response.mutable_campaign(),
                       CampaignStore(*graph, context.interrupt).Remove(request.campaign()));
  response.set_revision(graph->Stats().revision);
  return absl::OkStatus();
}

}  // namespace dim
