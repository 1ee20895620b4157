// The RPCs that run cascades forwards, the backtest among them.

#include <array>
#include <limits>
#include <vector>

#include "proto/shared/status.h"
#include "server/planning/backtest/backtest.h"
#include "server/planning/common/answer_messages.h"
#include "server/planning/common/question_messages.h"
#include "server/planning/simulation/questions.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

constexpr std::array kQuantiles = {0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0};

template <class Request>
Cascades CascadesOf(const Request& request) {
  Cascades cascades{.rng_seed = request.rng_seed()};
  if (request.has_runs()) cascades.runs = request.runs();
  return cascades;
}

void SetOutcomes(const Outcomes& outcomes, v1::SimulateSpreadResponse& proto) {
  proto.set_runs(static_cast<uint32_t>(outcomes.sizes.size()));
  proto.set_spread(outcomes.Mean());
  proto.set_standard_error(outcomes.StandardError());
  proto.set_standard_deviation(outcomes.Deviation());
  for (const double share : kQuantiles) {
    v1::Quantile& quantile = *proto.add_quantiles();
    quantile.set_share(share);
    quantile.set_reached(outcomes.Quantile(share));
  }
  v1::Outcome* outcome = nullptr;
  for (const uint32_t size : outcomes.sizes) {
    if (outcome == nullptr || outcome->reached() != size) outcome = proto.add_outcomes();
    outcome->set_reached(size);
    outcome->set_runs(outcome->runs() + 1);
  }
}

absl::Status HandleSimulateSpread(const CallContext& context,
                                  const v1::SimulateSpreadRequest& request,
                                  v1::SimulateSpreadResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginHeavyQuery(context, request.graph(), request.freshness()));
  DIM_ASSIGN_OR_RETURN(const std::vector<std::string> nodes,
                       FromProto(request.nodes(), graph->limits()));
  const uint64_t max_people =
      request.has_max_people() ? request.max_people() : std::numeric_limits<uint64_t>::max();
  DIM_ASSIGN_OR_RETURN(const Simulation simulation,
                       Simulate(*graph, nodes, CascadesOf(request), max_people, context.interrupt));
  response.set_revision(simulation.revision);
  SetOutcomes(simulation.outcomes, response);
  response.set_people_reached(simulation.people_reached);
  for (const Reach& person : simulation.people) {
    v1::Reach& reach = *response.add_people();
    reach.set_node(person.node);
    reach.set_probability(person.probability);
  }
  return absl::OkStatus();
}

absl::Status HandleCompareSeeds(const CallContext& context, const v1::CompareSeedsRequest& request,
                                v1::CompareSeedsResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph,
                       BeginIndexQuery(context, request.graph(), request.freshness()));
  std::vector<Method> methods;
  for (const int method : request.methods()) {
    if (method == 0 || !v1::Method_IsValid(method)) return UnknownValue("a method", method);
    methods.push_back(static_cast<Method>(method));
  }
  const Cascades cascades = CascadesOf(request);
  DIM_ASSIGN_OR_RETURN(const Comparison comparison,
                       Compare(*graph, IfSet(request.has_k(), request.k()), std::move(methods),
                               cascades, context.interrupt));
  response.set_revision(comparison.answer.revision);
  response.set_runs(cascades.runs);
  response.set_nodes(comparison.nodes);
  response.set_edges(comparison.edges);
  ToProto(comparison.answer, *response.mutable_answer());
  for (const Estimate& estimate : comparison.curve) {
    v1::CurvePoint& point = *response.add_curve();
    point.set_k(response.curve_size());
    SetSpread(estimate, point);
  }
  for (const Comparison::Entry& entry : comparison.entries) {
    v1::MethodScore& score = *response.add_methods();
    score.set_method(static_cast<v1::Method>(entry.method));
    score.mutable_seeds()->Add(entry.seeds.begin(), entry.seeds.end());
    score.set_spread(entry.spread);
    score.set_standard_error(entry.standard_error);
  }
  return absl::OkStatus();
}

absl::Status HandleRunBacktest(const CallContext& context, const v1::RunBacktestRequest& request,
                               v1::RunBacktestResponse& response) {
  DIM_ASSIGN_OR_RETURN(const auto graph, BeginHeavyCall(context, Right::kRead, request.graph()));
  DIM_ASSIGN_OR_RETURN(response, RunBacktest(*graph, request, context.interrupt));
  return absl::OkStatus();
}

}  // namespace

Handlers SimulationHandlers() {
  return {
      Unary(HandleSimulateSpread),
      Unary(HandleCompareSeeds),
      Unary(HandleRunBacktest),
  };
}

}  // namespace dim
