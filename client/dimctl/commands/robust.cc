#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/dimctl/command.h"
#include "client/dimctl/context.h"
#include "client/dimctl/flags/file_flags.h"
#include "client/dimctl/flags/parser.h"
#include "client/dimctl/flags/request_flags.h"
#include "client/dimctl/flags/values.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/output/csv.h"
#include "client/dimctl/output/format.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

void AddUncertainty(Parser& parser, v1::Uncertainty& uncertainty) {
  const auto take_interval = [&uncertainty](const std::string& text) {
    const std::vector<std::string> topics = absl::StrSplit(text, ',');
    if (topics.size() != 2) return false;
    uncertainty.mutable_interval()->set_lower_topic(topics[0]);
    uncertainty.mutable_interval()->set_upper_topic(topics[1]);
    return true;
  };
  const Flag error =
      AddReal(parser, "--relative-error", Into(uncertainty, &v1::Uncertainty::set_relative_error),
              "Every weight may be off by this share of itself");
  const Flag interval = AddChecked(parser, "--interval", "two topics", take_interval,
                                   "Each weight lies between these topics' weights")
                            .TypeName("LOW,HIGH")
                            .Excludes(error);
  const Flag confidence =
      AddReal(parser, "--confidence", Into(uncertainty, &v1::Uncertainty::set_confidence),
              "Of the intervals of learned weights (default 0.9)")
          .Excludes(error)
          .Excludes(interval);
  parser
      .AddSwitch(
          "--whole-box", [&uncertainty] { uncertainty.set_whole_box(true); },
          "Each weight lies anywhere that the box of theta allows")
      .Excludes(error)
      .Excludes(interval)
      .Excludes(confidence);
}

// Scores the nodes that the command line gives, or without any chooses seeds.
class RobustCommand : public Command {
  static constexpr int kCoordinatesShown = 9;

  void AddFlags(Parser& parser) override {
    AddGraph(parser);
    AddNodesOrFile(parser, *score_.mutable_nodes(), nodes_file_, "Score these instead of choosing");
    AddK(parser, choose_);
    AddMode(parser, choose_);
    AddUncertainty(parser, *choose_.mutable_uncertainty());
    AddSeedCsv(parser, csv_);
    AddFreshness(parser, *choose_.mutable_freshness());
    AddNodeFileOptions(parser, node_column_, file_options_);
  }

  absl::Status Run(const Context& context) override {
    choose_.set_graph(context.graph);
    const bool has_nodes = !score_.nodes().empty() || !nodes_file_.empty();
    const auto reply = has_nodes ? Score(context) : context.client.GetRobustSeeds(choose_);
    return csv_ ? ShowCsv(context, reply, SeedCsv) : Show(context, reply, Text);
  }

  absl::StatusOr<v1::RobustAnswer> Score(const Context& context) {
    if (choose_.has_k() || choose_.mode() != v1::SEED_MODE_UNSPECIFIED)
      return absl::InvalidArgumentError(
          "--k and --mode are for choosing seeds, not for scoring them");
    if (!nodes_file_.empty())
      DIM_RETURN_IF_ERROR(
          ReadNodeFile(context, nodes_file_, node_column_, *score_.mutable_nodes()));
    score_.set_graph(context.graph);
    *score_.mutable_uncertainty() = choose_.uncertainty();
    *score_.mutable_freshness() = choose_.freshness();
    return context.client.EstimateWorstCase(score_);
  }

  static std::string Text(const v1::RobustAnswer& answer) {
    Rows cases = {{"spread", "weights"}};
    for (const v1::Case& each : answer.cases())
      cases.push_back({FormatAmount(each.spread()), CaseWeights(each, cases.size() - 1)});
    Rows summary = {{"worst spread", FormatSpread(answer)}};
    if (answer.has_approximation())
      summary.push_back({"approximation", FormatApproximation(answer)});
    if (answer.has_robust_ratio() && !answer.seeds().empty()) {
      summary.push_back(
          {"robust ratio", absl::StrCat("at least ", FormatGuarantee(answer.robust_ratio()),
                                        " of the optimum, whatever the weights")});
    }
    if (!answer.mix().empty()) {
      summary.push_back(
          {"mix", absl::StrCat(FormatAmount(answer.mix_spread()), " at worst, from one of ",
                               answer.mix_size(), " sets at random")});
      summary.push_back(
          {"union", absl::StrCat(FormatAmount(answer.union_spread()), " at worst, from ",
                                 answer.union_seeds_size(), " seeds")});
    }
    summary.push_back({"revision", FormatRevision(answer)});
    if (!answer.cases().empty() && !answer.cases(0).theta().empty())
      summary.push_back(
          {"note", "the worst case is over these sampled values; another may do worse"});
    if (answer.budget_limited()) summary.push_back({"note", kBudgetLimitedNote});
    return absl::StrCat(SeedTable(answer.seeds()), "\n", Table("rl", cases), "\n",
                        Table("ll", summary));
  }

  static std::string CaseWeights(const v1::Case& each, size_t position) {
    if (each.theta().empty()) return position == 0 ? "all lower ends" : "all upper ends";
    const auto end = each.theta().begin() + std::min(each.theta_size(), kCoordinatesShown);
    const auto format = [](std::string* text, double value) {
      absl::StrAppendFormat(text, "%.3g", value);
    };
    return absl::StrCat("theta ", absl::StrJoin(each.theta().begin(), end, " ", format),
                        end == each.theta().end() ? "" : " ...");
  }

  v1::GetRobustSeedsRequest choose_;
  v1::EstimateWorstCaseRequest score_;
  std::string nodes_file_;
  std::string node_column_;
  bool csv_ = false;
};

const CommandEntry kRobust(Topic::kSeeds, "robust", "Choose or score seeds by their worst case",
                           Make<RobustCommand>);

}  // namespace
}  // namespace dim::dimctl
