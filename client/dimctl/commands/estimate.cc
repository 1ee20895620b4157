#include <string>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/question_flags.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/matches.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class EstimateCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    const Flag nodes =
        AddNodes(parser, *request_.mutable_nodes(), "Put -- first if an id starts with -");
    AddFile(parser, "--seeds", paths_.seeds, "Or a file of nodes").Excludes(nodes);
    AddReal(parser, "--error", Into(request_, &v1::EstimateSpreadRequest::set_relative_error),
            "Sample until the standard error is at most this share of the spread, such as 0.01");
    AddFreshness(parser, *request_.mutable_freshness());
    AddPartial(parser, request_);
    AddScenario(parser, *request_.mutable_scenario(), paths_, file_options_);
  }

  void CheckFlags() const override {
    if (request_.nodes().empty() && paths_.seeds.empty())
      throw UsageError("NODE or --seeds is required");
  }

  absl::Status Run(const Context& context) override {
    request_.set_graph(context.graph);
    DIM_RETURN_IF_ERROR(ReadQuestion(context, paths_, *request_.mutable_scenario()));
    if (!paths_.seeds.empty()) {
      DIM_RETURN_IF_ERROR(
          ReadNodeFile(context, paths_.seeds, paths_.node_column, *request_.mutable_nodes()));
    }
    return Show(context, context.client.EstimateSpread(request_), Text);
  }

  static std::string Text(const v1::EstimateSpreadResponse& reply) {
    Rows rows = {{"spread", FormatSpread(reply)},
                 {"standard error", absl::StrFormat("%.*f", reply.standard_error() < 0.1 ? 4 : 2,
                                                    reply.standard_error())},
                 {"revision", FormatRevision(reply)}};
    NoteMissingShards(reply, rows);
    return Table("ll", rows) + MatchTable(reply.matches());
  }

  v1::EstimateSpreadRequest request_;
  QuestionFiles paths_;
};

const CommandEntry kEstimate(Topic::kSeeds, "estimate", "Estimate the spread of some nodes",
                             Make<EstimateCommand>);

}  // namespace
}  // namespace dim::dimctl
