// The command for weights that are uncertain, and its table.

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/dimctl/commands.h"
#include "client/dimctl/input/question_files.h"
#include "client/dimctl/output/layout.h"
#include "client/dimctl/output/show.h"

namespace dim::dimctl {
namespace {

constexpr int kCoordinatesShown = 9;

std::string WeightsOf(const v1::Case& each, size_t position) {
  if (each.theta().empty()) return position == 0 ? "all lower ends" : "all upper ends";
  const auto end = each.theta().begin() + std::min(each.theta_size(), kCoordinatesShown);
  const auto format = [](std::string* text, double value) {
    absl::StrAppendFormat(text, "%.3g", value);
  };
  return absl::StrCat("theta ", absl::StrJoin(each.theta().begin(), end, " ", format),
                      end == each.theta().end() ? "" : " ...");
}

}  // namespace

std::string ToText(const v1::RobustAnswer& answer) {
  Rows cases = {{"spread", "weights"}};
  for (const v1::Case& each : answer.cases())
    cases.push_back({Amount(each.spread()), WeightsOf(each, cases.size() - 1)});
  Rows summary = {{"worst spread", Spread(answer)}};
  if (answer.has_approximation()) summary.push_back({"approximation", Approximation(answer)});
  if (answer.has_robust_ratio() && !answer.seeds().empty()) {
    summary.push_back({"robust ratio", absl::StrCat("at least ", Share(answer.robust_ratio()),
                                                    " of the optimum, whatever the weights")});
  }
  if (!answer.mix().empty()) {
    summary.push_back({"mix", absl::StrCat(Amount(answer.mix_spread()), " at worst, from one of ",
                                           answer.mix_size(), " sets at random")});
    summary.push_back({"union", absl::StrCat(Amount(answer.union_spread()), " at worst, from ",
                                             answer.union_seeds_size(), " seeds")});
  }
  summary.push_back({"revision", absl::StrCat(answer.revision())});
  if (!answer.cases().empty() && !answer.cases(0).theta().empty())
    summary.push_back(
        {"note", "the worst case is over these sampled values; another may do worse"});
  if (answer.budget_limited()) summary.push_back({"note", kLimited});
  return absl::StrCat(SeedTable(answer.seeds()), "\n", Table("rl", cases), "\n",
                      Table("ll", summary));
}

absl::Status Robust(const Context& context, RobustOptions options) {
  v1::GetRobustSeedsRequest& choose = options.choose;
  choose.set_graph(context.graph);
  v1::EstimateWorstCaseRequest& score = options.score;
  if (score.nodes().empty() && options.nodes_file.empty())
    return Show(context, context.client.GetRobustSeeds(choose), options.csv);
  if (choose.has_k() || choose.mode() != v1::SEED_MODE_UNSPECIFIED)
    return absl::InvalidArgumentError(
        "--k and --mode are for choosing seeds, not for scoring them");
  if (!options.nodes_file.empty())
    DIM_RETURN_IF_ERROR(
        ReadNodeFile(context, options.nodes_file, options.node_column, *score.mutable_nodes()));
  score.set_graph(context.graph);
  *score.mutable_uncertainty() = choose.uncertainty();
  *score.mutable_freshness() = choose.freshness();
  return Show(context, context.client.EstimateWorstCase(score), options.csv);
}

}  // namespace dim::dimctl
