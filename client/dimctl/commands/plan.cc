

#include "absl/status/status.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/round_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/plan_text.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class PlanCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddChoice<v1::Strategy>(
        parser, "--strategy",
        {{"cross-round", v1::STRATEGY_CROSS_ROUND}, {"within-round", v1::STRATEGY_WITHIN_ROUND}},
        Into(strategy_), "By default cross-round");
    AddRounds(parser, rounds_, file_options_);
    AddSeedCsv(parser, csv_);
  }

  absl::Status Run(const Context& context) override {
    v1::PlanRoundsRequest request;
    request.set_graph(context.graph);
    request.set_strategy(strategy_);
    DIM_ASSIGN_OR_RETURN(*request.mutable_rounds(), RoundsOf(context, rounds_));
    return ShowPlan(context, context.client.PlanRounds(request), csv_);
  }

  v1::Strategy strategy_ = v1::STRATEGY_CROSS_ROUND;
  RoundOptions rounds_;
  bool csv_ = false;
};

const CommandEntry kPlan(Topic::kRounds, "plan", "Choose the seeds of several rounds ahead",
                         Make<PlanCommand>);

}  // namespace
}  // namespace dim::dimctl
