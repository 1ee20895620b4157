// Seeds for edge weights that are uncertain. A case is one possible set of weights, and seeds are
// judged by their least spread over the cases.
//
// If the weights come from features, the cases are sampled values of theta, each with its own
// index. Multiplicative weights shift greedy's attention to the cases in which the seeds do worst,
// as in RIME (Robust Influence Maximization over Evolving networks). If each weight has an
// interval, LUGreedy (Chen, Lin, Tan, Zhao and Zhou 2016) runs greedy at the lower ends and at the
// upper ends, and keeps the seeds that do better at the lower ends.
//
// The messages of the same names in dim.v1 explain each field.

#ifndef SERVER_PLANNING_ROBUST_WORST_CASE_H_
#define SERVER_PLANNING_ROBUST_WORST_CASE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "server/catalog/live_graph.h"
#include "server/planning/common/question.h"

namespace dim {

struct SampledThetas {};
struct WholeBox {};
struct RelativeError {
  double share = 0;
};
struct TopicInterval {
  std::string lower_topic;
  std::string upper_topic;
};
struct LearnedIntervals {
  double confidence = 0.9;
};
using Uncertainty =
    std::variant<SampledThetas, WholeBox, RelativeError, TopicInterval, LearnedIntervals>;

struct Case : Estimate {
  std::vector<double> theta;
  // These two are set only if the answer has a mix.
  double mix_spread = 0;
  double union_spread = 0;
};

struct RobustAnswer {
  // Each figure is the least over the cases, and the gains are those in the worst case. Seeds that
  // were only scored have no certificate.
  Answer worst;
  bool certified = false;
  std::vector<Case> cases;
  size_t worst_case = 0;
  std::vector<Names> mix;
  Names all_seeds;
  std::optional<double> robust_ratio;
};

// `k` unset means the graph's own.
absl::StatusOr<RobustAnswer> ChooseRobustSeeds(LiveGraph& graph, std::optional<uint32_t> k,
                                               SeedMode mode, const Uncertainty& uncertainty,
                                               const Interrupt& interrupt);

absl::StatusOr<RobustAnswer> ScoreWorstCase(LiveGraph& graph, const Names& nodes,
                                            const Uncertainty& uncertainty,
                                            const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_ROBUST_WORST_CASE_H_
