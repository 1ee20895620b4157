#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/output/backtest_text.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {
namespace {

class BacktestCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddHoldout(parser, request_);
    AddUint64(parser, "--rng-seed", 0, Into(request_, &v1::RunBacktestRequest::set_rng_seed),
              "Decides every random choice (default 0)");
    AddStale(parser, stale_);
  }

  absl::Status Run(const Context& context) override {
    request_.set_graph(context.graph);
    request_.set_allow_stale(stale_);
    return Show(context, context.client.RunBacktest(request_), Text);
  }

  static std::string Text(const v1::RunBacktestResponse& reply) {
    return absl::StrCat(Table("lrrrrrr", ScoreRows(reply)), "\n", DescribeHoldout(reply), "\n",
                        DescribeShuffle(reply), "\n", kNoProofOfInfluence, "\n");
  }

  v1::RunBacktestRequest request_;
  bool stale_ = false;
};

const CommandEntry kBacktest(Topic::kSeeds, "backtest",
                             "Score how well weights predict the graph's actions",
                             Make<BacktestCommand>);

}  // namespace
}  // namespace dim::dimctl
