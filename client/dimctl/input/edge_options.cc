#include "client/dimctl/input/edge_options.h"

#include "absl/status/statusor.h"
#include "client/files/graphs/weigher.h"
#include "client/files/options.h"
#include "dim/v1/influence.pb.h"

namespace dim::dimctl {

absl::StatusOr<files::EdgeOptions> EdgeOptionsFor(const v1::GraphSettings& graph,
                                                  files::EdgeOptions options,
                                                  const files::WeighingOptions& weighing) {
  using files::Weights;
  options.topics.assign(graph.topics().begin(), graph.topics().end());
  options.timed = options.timed || graph.has_window();
  if (!options.timed &&
      (options.time.unit || !(options.time_column + options.time.format).empty())) {
    options.timed = true;
    if (graph.weighting() != v1::WEIGHTING_LEARNED) {
      return absl::InvalidArgumentError(
          "the graph has no use for times; create it with --window, or use `dimctl replay`");
    }
  }
  const bool counts = weighing.counts != files::CountRule::kNone;
  if (counts && options.percent)
    return absl::InvalidArgumentError(
        "a column holds counts or percentages; pass only one of --counts and --percent");
  if (graph.weighting() == v1::WEIGHTING_GIVEN) {
    options.weights = counts               ? Weights::kCounts
                      : weighing.normalize ? Weights::kAmounts
                                           : Weights::kProbabilities;
  } else if (counts || weighing.normalize || options.percent || !options.weight_column.empty()) {
    return absl::InvalidArgumentError(
        "the graph computes its own weights; create it with --weights given");
  }
  return options;
}

}  // namespace dim::dimctl
