// `dimctl campaign` and its subcommands.

#include <cstdint>
#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/round_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/output/answer_text.h"
#include "client/dimctl/output/csv.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/matches.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

template <class Reply>
std::string CampaignText(const Reply& reply) {
  const v1::Campaign& campaign = reply.campaign();
  Rows rows = {{"round", "k", "expected", "reported", "seeds"}};
  for (int i = 0; i < campaign.settings().seeds_per_round_size(); ++i) {
    rows.push_back({absl::StrCat(i + 1), absl::StrCat(campaign.settings().seeds_per_round(i))});
    if (i >= campaign.rounds_size()) continue;
    const v1::CampaignRound& round = campaign.rounds(i);
    rows.back().insert(rows.back().end(),
                       {FormatAmount(round.answer().spread()),
                        round.reported() ? FormatCount(round.activated_size()) : "not yet",
                        JoinedSeeds(round.answer().seeds())});
  }
  return absl::StrCat(Table("rrrrl", rows), "\n", FormatCount(campaign.people_activated()),
                      " people were activated\n");
}

// A subcommand whose first arguments are GRAPH and NAME.
class CampaignCommand : public Command {
 protected:
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddArgument(parser, "NAME", name_, "The campaign's name");
  }

  template <class Request>
  Request NewRequest() const {
    Request request;
    request.set_graph(graph_);
    request.set_campaign(name_);
    return request;
  }

  std::string name_;
};

class CampaignCreate : public CampaignCommand {
  void AddFlags(Parser& parser) override {
    CampaignCommand::AddFlags(parser);
    AddRounds(parser, rounds_, file_options_);
    parser.AddSwitch("--explore", explore_,
                     "Choose under learned weights drawn from their posteriors");
  }

  absl::Status Run(const Context& context) override {
    auto request = NewRequest<v1::CreateCampaignRequest>();
    DIM_ASSIGN_OR_RETURN(*request.mutable_settings(), RoundsOf(context, rounds_));
    request.mutable_settings()->set_explore(explore_);
    return Show(context, context.client.CreateCampaign(request), Text);
  }

  static std::string Text(const v1::CreateCampaignResponse& reply) {
    return absl::StrCat(reply.created() ? "created" : "exists already", ": ",
                        reply.campaign().settings().seeds_per_round_size(), " rounds\n",
                        MatchTable(reply.matches()));
  }

  RoundOptions rounds_;
  bool explore_ = false;
};

class CampaignNext : public CampaignCommand {
  void AddFlags(Parser& parser) override {
    CampaignCommand::AddFlags(parser);
    AddUint32(parser, "--round", 1, Into(round_), "By default the first without a report");
    AddSeedCsv(parser, csv_);
  }

  absl::Status Run(const Context& context) override {
    auto request = NewRequest<v1::NextRoundRequest>();
    request.set_round(round_);
    const auto reply = context.client.NextRound(request);
    return csv_ ? ShowCsv(context, reply, Csv) : Show(context, reply, Text);
  }

  static std::string Text(const v1::NextRoundResponse& reply) {
    return absl::StrCat("round ", reply.round(), "\n\n", AnswerText(reply.answer()));
  }

  static std::string Csv(const v1::NextRoundResponse& reply) { return SeedCsv(reply.answer()); }

  uint32_t round_ = 0;
  bool csv_ = false;
};

class CampaignReport : public CampaignCommand {
  void AddFlags(Parser& parser) override {
    CampaignCommand::AddFlags(parser);
    AddArgument(parser, "FILE", file_, "The people, with the seeds that took part");
    AddUint32(parser, "--round", 1, Into(round_), "Which round").Required();
    AddNodeFileOptions(parser, node_column_, file_options_);
  }

  absl::Status Run(const Context& context) override {
    auto request = NewRequest<v1::ReportRoundRequest>();
    request.set_round(round_);
    DIM_RETURN_IF_ERROR(ReadNodeFile(context, file_, node_column_, *request.mutable_activated()));
    return Show(context, context.client.ReportRound(request), Text);
  }

  static std::string Text(const v1::ReportRoundResponse& reply) {
    return absl::StrCat(FormatCount(reply.people_activated()), " people were activated so far",
                        reply.unknown_people() > 0
                            ? absl::StrCat("; the graph lacks ",
                                           FormatCount(reply.unknown_people()), " of this report's")
                            : "",
                        "\n");
  }

  std::string file_;
  std::string node_column_;
  uint32_t round_ = 0;
};

class CampaignShow : public CampaignCommand {
  absl::Status Run(const Context& context) override {
    return Show(context, context.client.GetCampaign(context.graph, name_), CampaignText);
  }
};

class CampaignClose : public CampaignCommand {
  absl::Status Run(const Context& context) override {
    return Show(context, context.client.CloseCampaign(context.graph, name_), CampaignText);
  }
};

class CampaignList : public Command {
  void AddFlags(Parser& parser) override { AddGraph(parser); }

  absl::Status Run(const Context& context) override {
    return Show(context, context.client.ListCampaigns(context.graph), Text);
  }

  static std::string Text(const v1::ListCampaignsResponse& reply) {
    return Lines(reply.campaigns());
  }
};

const CommandEntry kCampaign(Topic::kRounds, "campaign", "Run rounds that adapt to what happened");
const CommandEntry kCampaignCreate(kCampaign, "create", "Create a campaign", Make<CampaignCreate>);
const CommandEntry kCampaignNext(kCampaign, "next", "Show a round's seeds", Make<CampaignNext>);
const CommandEntry kCampaignReport(kCampaign, "report", "Say who was activated in a round",
                                   Make<CampaignReport>);
const CommandEntry kCampaignShow(kCampaign, "show", "Describe a campaign", Make<CampaignShow>);
const CommandEntry kCampaignClose(kCampaign, "close", "Delete a campaign", Make<CampaignClose>);
const CommandEntry kCampaignList(kCampaign, "list", "List a graph's campaigns", Make<CampaignList>);

}  // namespace
}  // namespace dim::dimctl
