#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/question_flags.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/input/user_file.h"
#include "client/dimctl/output/plan_text.h"
#include "client/files/people/node_file.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

class ScoreCommand : public Command {
  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddArgument(parser, "FILE", file_, "Rows of node,round");
    AddScenario(parser, *request_.mutable_scenario(), paths_, file_options_);
    AddSeedCsv(parser, csv_);
  }

  absl::Status Run(const Context& context) override {
    request_.set_graph(context.graph);
    DIM_RETURN_IF_ERROR(ReadQuestion(context, paths_, *request_.mutable_scenario()));
    DIM_ASSIGN_OR_RETURN(UserFile file, UserFile::Open(file_, context));
    DIM_ASSIGN_OR_RETURN(const auto rounds,
                         file.Checked(files::ReadPlan(file.source(), paths_.node_column)));
    for (const std::vector<std::string>& seeds : rounds)
      request_.add_rounds()->mutable_values()->Add(seeds.begin(), seeds.end());
    return ShowPlan(context, context.client.ScorePlan(request_), csv_);
  }

  v1::ScorePlanRequest request_;
  std::string file_;
  QuestionFiles paths_;
  bool csv_ = false;
};

const CommandEntry kScore(Topic::kRounds, "score", "Estimate the spread of any plan",
                          Make<ScoreCommand>);

}  // namespace
}  // namespace dim::dimctl
