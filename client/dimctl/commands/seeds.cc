

#include "absl/status/status.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/question_flags.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/output/answer_text.h"
#include "client/dimctl/output/build_progress.h"
#include "client/dimctl/output/csv.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

void AddCosts(Parser& parser, v1::Constraints& constraints, QuestionFiles& paths) {
  SetGroup(
      "Money",
      {AddReal(parser, "--budget", Into(constraints, &v1::Constraints::set_budget),
               "The most that the seeds may cost"),
       AddReal(parser, "--target", Into(constraints, &v1::Constraints::set_target_spread),
               "Few seeds, or with costs cheap ones, for this spread; by a heuristic"),
       AddFile(parser, "--costs", paths.costs,
               "Rows of node,cost, which go before the cost attributes"),
       parser.AddSwitch(
           "--stored-costs", [&constraints] { constraints.mutable_costs(); },
           "Use the cost attributes, as a budget does anyway"),
       AddReal(
           parser, "--default-cost",
           [&constraints](double cost) { constraints.mutable_costs()->set_default_cost(cost); },
           "Of a person without one (default 1)")});
  AddColumn(parser, "--cost-column", paths.cost_column, "The column of the costs");
}

class SeedsCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddK(parser, request_);
    AddSeedCsv(parser, csv_);
    AddMode(parser, request_);
    AddReal(parser, "--certify", Into(request_, &v1::GetSeedsRequest::set_certify),
            "Sample until the seeds are proven to reach this share of the optimum, such as 0.95");
    AddFreshness(parser, *request_.mutable_freshness());
    AddPartial(parser, request_);
    AddCandidates(parser, *request_.mutable_constraints(), paths_);
    AddCosts(parser, *request_.mutable_constraints(), paths_);
    AddScenario(parser, *request_.mutable_scenario(), paths_, file_options_);
  }

  absl::Status Run(const Context& context) override {
    request_.set_graph(context.graph);
    DIM_RETURN_IF_ERROR(ReadQuestion(context, paths_, *request_.mutable_scenario(),
                                     *request_.mutable_constraints()));
    const auto reply = [&] {
      const BuildProgress build(context);
      return context.client.GetSeeds(request_);
    }();
    return csv_ ? ShowCsv(context, reply, SeedCsv) : Show(context, reply, AnswerText);
  }

  v1::GetSeedsRequest request_;
  QuestionFiles paths_;
  bool csv_ = false;
};

const CommandEntry kSeeds(Topic::kSeeds, "seeds", "Show whom to seed", Make<SeedsCommand>);

}  // namespace
}  // namespace dim::dimctl
