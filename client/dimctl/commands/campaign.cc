// The commands for campaigns of several rounds.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/show.h"
#include "client/files/node_file.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

// Far above the server's limit, which gives the better message.
constexpr uint32_t kMaxRounds = 100'000;

absl::StatusOr<v1::Rounds> RoundsOf(const Context& context, RoundOptions options) {
  std::vector<uint32_t>& sizes = options.seeds_per_round;
  if (sizes.empty()) {
    DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
    sizes = {graph.settings().k()};
  }
  if (options.count == 0 && sizes.size() == 1)
    return absl::InvalidArgumentError("pass --rounds, or --k with a number for each round");
  if (options.count > kMaxRounds)
    return absl::InvalidArgumentError(
        absl::StrCat("--rounds is ", options.count, ", which is past the limit"));
  if (sizes.size() == 1) sizes.resize(options.count, sizes[0]);
  if (options.count != 0 && sizes.size() != options.count) {
    return absl::InvalidArgumentError(
        absl::StrCat("--k has ", sizes.size(), " numbers, and --rounds is ", options.count));
  }
  DIM_RETURN_IF_ERROR(ReadQuestion(context, options.files, options.scenario, options.constraints));
  v1::Rounds rounds;
  rounds.mutable_seeds_per_round()->Add(sizes.begin(), sizes.end());
  rounds.set_distinct(options.distinct);
  *rounds.mutable_scenario() = options.scenario;
  *rounds.mutable_candidates() = options.constraints.candidates();
  *rounds.mutable_exclude() = options.constraints.exclude();
  return rounds;
}

template <class Request>
Request About(const Context& context, const CampaignOptions& options) {
  Request request;
  request.set_graph(context.graph);
  request.set_campaign(options.name);
  return request;
}

}  // namespace

absl::Status Plan(const Context& context, const PlanOptions& options) {
  v1::PlanRoundsRequest request;
  request.set_graph(context.graph);
  request.set_strategy(options.strategy);
  DIM_ASSIGN_OR_RETURN(*request.mutable_rounds(), RoundsOf(context, options.rounds));
  return Show(context, context.client.PlanRounds(request), options.csv);
}

absl::Status Score(const Context& context, const PlanOptions& options) {
  v1::ScorePlanRequest request;
  request.set_graph(context.graph);
  *request.mutable_scenario() = options.rounds.scenario;
  v1::Constraints none;
  DIM_RETURN_IF_ERROR(
      ReadQuestion(context, options.rounds.files, *request.mutable_scenario(), none));
  DIM_ASSIGN_OR_RETURN(const v1::GraphStats graph, context.client.GetStats(context.graph));
  DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(options.file, context, graph));
  DIM_ASSIGN_OR_RETURN(const auto rounds, file.Checked(files::ReadPlan(
                                              file.source(), options.rounds.files.node_column)));
  for (const std::vector<std::string>& seeds : rounds)
    request.add_rounds()->mutable_values()->Add(seeds.begin(), seeds.end());
  return Show(context, context.client.ScorePlan(request), options.csv);
}

absl::Status CreateCampaign(const Context& context, const CampaignOptions& options) {
  auto request = About<v1::CreateCampaignRequest>(context, options);
  DIM_ASSIGN_OR_RETURN(*request.mutable_settings(), RoundsOf(context, options.rounds));
  return Show(context, context.client.CreateCampaign(request));
}

absl::Status NextRound(const Context& context, const CampaignOptions& options) {
  auto request = About<v1::NextRoundRequest>(context, options);
  request.set_round(options.round);
  return Show(context, context.client.NextRound(request), options.csv);
}

absl::Status ReportRound(const Context& context, const CampaignOptions& options) {
  auto request = About<v1::ReportRoundRequest>(context, options);
  request.set_round(options.round);
  DIM_RETURN_IF_ERROR(ReadNodeFile(context, options.file, options.rounds.files.node_column,
                                   *request.mutable_activated()));
  return Show(context, context.client.ReportRound(request));
}

absl::Status ShowCampaign(const Context& context, const CampaignOptions& options) {
  return Show(context, context.client.GetCampaign(context.graph, options.name));
}

absl::Status CloseCampaign(const Context& context, const CampaignOptions& options) {
  return Show(context, context.client.CloseCampaign(context.graph, options.name));
}

absl::Status ListCampaigns(const Context& context) {
  return Show(context, context.client.ListCampaigns(context.graph));
}

}  // namespace dim::dimctl
