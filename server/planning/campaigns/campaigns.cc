#include "server/planning/campaigns/campaigns.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/planning/campaigns/campaign_codec.h"
#include "server/planning/campaigns/report_actions.h"
#include "server/planning/common/answer_messages.h"
#include "server/planning/common/question_messages.h"
#include "server/sampling/keys.h"

namespace dim {
namespace {

// The number of the round that is being played, or that comes next. Rounds count from 1.
uint32_t CurrentRound(const v1::Campaign& campaign) {
  return 1 + static_cast<uint32_t>(
                 std::ranges::count_if(campaign.rounds(), &v1::CampaignRound::reported));
}

absl::Status AddRound(LiveGraph& graph, v1::Campaign& campaign, const QueryDeadline& deadline) {
  DIM_RETURN_IF_ERROR(graph.CheckWhole());
  // On an empty graph the round would be stored without seeds, for good.
  if (graph.Stats().nodes == 0) return absl::FailedPreconditionError("the graph has no nodes yet");
  DIM_ASSIGN_OR_RETURN(Rounds rounds, FromProto(campaign.settings(), graph.limits()));
  Names seeded;
  Names activated;
  for (const v1::CampaignRound& round : campaign.rounds()) {
    for (const v1::Seed& seed : round.answer().seeds()) seeded.push_back(seed.node());
    activated.insert(activated.end(), round.activated().begin(), round.activated().end());
  }
  if (rounds.explore) {
    uint64_t salt = Combine(graph.settings().rng_seed, campaign.rounds_size());
    for (const char letter : campaign.name()) salt = Combine(salt, static_cast<uint8_t>(letter));
    rounds.scenario.weight_draw = Combine(salt, graph.Stats().revision);
  }
  DIM_ASSIGN_OR_RETURN(Answer answer, AdaptRound(graph, std::move(rounds), campaign.rounds_size(),
                                                 seeded, std::move(activated), deadline));
  if (campaign.settings().explore()) {
    answer.notes.warnings.push_back(
        {kExplored,
         "the seeds, their spread and its bounds are for weights that were drawn from the "
         "posteriors; an estimate of these seeds uses the learned weights"});
  }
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
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view, graph.ReadLatest(interrupt));
  for (v1::Campaign* each : {&campaign, &asked}) {
    CampaignCodec::KeepKnown(*view, *each);
    // Near matches join the exclusions in the order of the purges.
    auto& exclude = *each->mutable_settings()->mutable_exclude();
    std::sort(exclude.begin(), exclude.end());
    exclude.erase(std::unique(exclude.begin(), exclude.end()), exclude.end());
  }
  return google::protobuf::util::MessageDifferencer::Equals(campaign.settings(), asked.settings());
}

// Stores the report of round `number`. Both lists are sorted. `known` are those of `activated` whom
// the graph has.
absl::Status RecordReport(uint32_t number, const Names& activated, const Names& known,
                          v1::Campaign& campaign) {
  if (number == 0 || std::cmp_greater(number, campaign.rounds_size())) {
    return absl::FailedPreconditionError(
        absl::StrCat("round ", number, " cannot be reported: ", campaign.rounds_size(),
                     " rounds have their seeds, and they count from 1"));
  }
  v1::CampaignRound& round = *campaign.mutable_rounds(static_cast<int>(number - 1));
  if (round.reported()) {
    // A repeated report matches even if a purge has taken people whom the graph lacks out of the
    // stored one.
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

absl::StatusOr<Rounds> FromProto(const v1::Rounds& proto, const Limits& limits) {
  Rounds rounds{{proto.seeds_per_round().begin(), proto.seeds_per_round().end()}, proto.distinct()};
  DIM_ASSIGN_OR_RETURN(rounds.scenario, FromProto(proto.scenario(), limits));
  DIM_ASSIGN_OR_RETURN(rounds.candidates, FromProto(proto.candidates(), limits));
  DIM_ASSIGN_OR_RETURN(rounds.exclude, FromProto(proto.exclude(), limits));
  rounds.explore = proto.explore();
  return rounds;
}

absl::StatusOr<CreatedCampaign> CreateCampaign(LiveGraph& graph, const std::string& name,
                                               const v1::Rounds& settings,
                                               const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(graph.CheckWhole());
  CampaignStore documents(graph, interrupt);
  const uint64_t revision = graph.Stats().revision;
  while (true) {
    absl::StatusOr<v1::Campaign> existing = documents.Get(name);
    if (existing.ok()) {
      DIM_ASSIGN_OR_RETURN(const bool same, HasSettings(graph, *existing, settings, interrupt));
      if (same) return CreatedCampaign{revision, *std::move(existing)};
      return absl::AlreadyExistsError(absl::StrCat(
          "campaign ", name, " exists with other settings; close it or use another name"));
    }
    if (!absl::IsNotFound(existing.status())) return existing.status();
    DIM_ASSIGN_OR_RETURN(const Rounds rounds, FromProto(settings, graph.limits()));
    DIM_RETURN_IF_ERROR(graph.Await({.interrupt = interrupt}));
    DIM_ASSIGN_OR_RETURN(Notes notes, CheckRounds(graph, rounds, interrupt));
    v1::Campaign campaign;
    campaign.set_name(name);
    *campaign.mutable_settings() = settings;
    DIM_ASSIGN_OR_RETURN(const bool added, documents.Add(name, campaign));
    if (added) return CreatedCampaign{revision, std::move(campaign), true, std::move(notes)};
  }
}

absl::StatusOr<RoundSeeds> SeedRound(LiveGraph& graph, const std::string& name, uint32_t round,
                                     const QueryDeadline& deadline) {
  uint32_t number = 0;
  const auto choose = [&](v1::Campaign& campaign) {
    const uint32_t current = CurrentRound(campaign);
    number = round == 0 ? current : round;
    if (std::cmp_less_equal(number, campaign.rounds_size())) return absl::OkStatus();
    if (const int last = campaign.settings().seeds_per_round_size();
        std::cmp_greater(number, last)) {
      return absl::FailedPreconditionError(
          absl::StrCat("there is no round ", number, ": the campaign has ", last));
    }
    if (number > current) {
      return absl::FailedPreconditionError(
          absl::StrCat("round ", number, " must wait for the report of round ", current));
    }
    DIM_RETURN_IF_ERROR(graph.Await({.interrupt = deadline.interrupt}));
    return AddRound(graph, campaign, deadline);
  };
  DIM_ASSIGN_OR_RETURN(const v1::Campaign campaign,
                       CampaignStore(graph, deadline.interrupt).Change(name, choose));
  return RoundSeeds{number, campaign.rounds(static_cast<int>(number - 1)).answer()};
}

absl::StatusOr<RoundReport> ReportRound(LiveGraph& graph, const std::string& name, uint32_t round,
                                        Names activated, const std::function<void(Write)>& submit,
                                        const Interrupt& interrupt) {
  std::ranges::sort(activated);
  activated.erase(std::unique(activated.begin(), activated.end()), activated.end());
  Names known = activated;
  uint64_t revision = 0;
  {
    DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view, graph.ReadLatest(interrupt));
    revision = view->revision;
    std::erase_if(known, [&](const std::string& node) { return !view->graph.Find(node); });
  }
  const auto record = [&](v1::Campaign& campaign) {
    return RecordReport(round, activated, known, campaign);
  };
  DIM_ASSIGN_OR_RETURN(const v1::Campaign campaign,
                       CampaignStore(graph, interrupt).Change(name, record));
  if (graph.settings().diffusion.weighting == Weighting::kLearned) {
    Batch evidence;
    {
      DIM_ASSIGN_OR_RETURN(const std::unique_ptr<LockedIndexView> view,
                           graph.ReadLatest(interrupt));
      evidence.updates = ActionsOfReport(view->graph, campaign, round);
    }
    if (!evidence.updates.empty()) {
      const absl::StatusOr<WriteResult> written =
          SubmitAndWait(submit, std::move(evidence), interrupt);
      DIM_RETURN_IF_ERROR(WithContext(
          written.status(),
          "the report is stored, but the weights may not have learned from it, so repeat it"));
      revision = written->revision;
    }
  }
  return RoundReport{revision, activated.size() - known.size(), campaign.people_activated()};
}

}  // namespace dim
