// The RPCs for weights that are uncertain.

#include <algorithm>

#include "proto/shared/status.h"
#include "server/planning/common/answer_messages.h"
#include "server/planning/common/question_messages.h"
#include "server/planning/robust/worst_case.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

Uncertainty UncertaintyOf(const v1::Uncertainty& proto, const LiveGraph& graph) {
  if (proto.has_relative_error()) return RelativeError{proto.relative_error()};
  if (proto.has_interval())
    return TopicInterval{proto.interval().lower_topic(), proto.interval().upper_topic()};
  if (proto.whole_box()) return WholeBox();
  if (proto.has_confidence()) return LearnedIntervals{proto.confidence()};
  if (graph.settings().diffusion.weighting == Weighting::kLearned) return LearnedIntervals();
  return SampledThetas();
}

void SetRobustAnswer(const RobustAnswer& answer, v1::RobustAnswer& proto) {
  const Answer& worst = answer.worst;
  proto.set_revision(worst.revision);
  ToProto(worst.seeds, *proto.mutable_seeds());
  SetSpread(worst, proto);
  proto.set_budget_limited(worst.budget_limited);
  ToProto(WarningsOf(worst), *proto.mutable_warnings());
  proto.set_worst_case(static_cast<uint32_t>(answer.worst_case));
  if (answer.certified) {
    proto.set_optimum_upper(worst.optimum_upper);
    proto.set_approximation(worst.approximation);
    proto.set_mode(static_cast<v1::SeedMode>(worst.mode));
  }
  if (answer.robust_ratio) proto.set_robust_ratio(*answer.robust_ratio);
  for (const Case& each : answer.cases) {
    v1::Case& entry = *proto.add_cases();
    entry.mutable_theta()->Add(each.theta.begin(), each.theta.end());
    SetSpread(each, entry);
    if (answer.mix.empty()) continue;
    entry.set_mix_spread(each.mix_spread);
    entry.set_union_spread(each.union_spread);
  }
  if (answer.mix.empty()) return;
  for (const Names& seeds : answer.mix)
    proto.add_mix()->mutable_values()->Add(seeds.begin(), seeds.end());
  proto.mutable_union_seeds()->Add(answer.all_seeds.begin(), answer.all_seeds.end());
  proto.set_mix_spread(std::ranges::min(answer.cases, {}, &Case::mix_spread).mix_spread);
  proto.set_union_spread(std::ranges::min(answer.cases, {}, &Case::union_spread).union_spread);
}

absl::Status HandleGetRobustSeeds(const CallContext& context,
                                  const v1::GetRobustSeedsRequest& request,
                                  v1::GetRobustSeedsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginIndexQuery(context, request.graph(), request.freshness()));
  DIM_ASSIGN_OR_RETURN(const SeedMode mode, FromProto(request.mode()));
  DIM_ASSIGN_OR_RETURN(
      const RobustAnswer answer,
      ChooseRobustSeeds(*graph, IfSet(request.has_k(), request.k()), mode,
                        UncertaintyOf(request.uncertainty(), *graph), context.interrupt));
  SetRobustAnswer(answer, *response.mutable_answer());
  return absl::OkStatus();
}

absl::Status HandleEstimateWorstCase(const CallContext& context,
                                     const v1::EstimateWorstCaseRequest& request,
                                     v1::EstimateWorstCaseResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginIndexQuery(context, request.graph(), request.freshness()));
  DIM_ASSIGN_OR_RETURN(const Names nodes, FromProto(request.nodes(), graph->limits()));
  DIM_ASSIGN_OR_RETURN(const RobustAnswer answer,
                       ScoreWorstCase(*graph, nodes, UncertaintyOf(request.uncertainty(), *graph),
                                      context.interrupt));
  SetRobustAnswer(answer, *response.mutable_answer());
  return absl::OkStatus();
}

}  // namespace

Handlers RobustHandlers() {
  return {
      Unary(HandleGetRobustSeeds),
      Unary(HandleEstimateWorstCase),
  };
}

}  // namespace dim
