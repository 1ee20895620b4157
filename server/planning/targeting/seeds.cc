#include "server/planning/targeting/seeds.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "proto/shared/status.h"
#include "server/base/check_share.h"
#include "server/index/answers.h"
#include "server/index/sizing_targets.h"
#include "server/index/warnings.h"
#include "server/planning/common/forward_estimate.h"
#include "server/planning/common/nodes.h"
#include "server/planning/targeting/chooser.h"
#include "server/planning/targeting/people.h"
#include "server/planning/targeting/refine.h"

namespace dim {
namespace {

// A plain estimate runs cascades forwards if it would need more RR sets than this.
constexpr double kMaxReverseSets = 2e6;
// The same for the samples of meeting.h, which are not stored.
constexpr double kMaxMeetings = 2e7;

absl::Status Check(const Constraints& constraints) {
  if (constraints.budget && constraints.target_spread)
    return absl::InvalidArgumentError("a budget and a target spread exclude each other");
  if (constraints.budget && !(*constraints.budget >= 0 && std::isfinite(*constraints.budget))) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the budget is %g; it must be finite and at least 0", *constraints.budget));
  }
  if (constraints.target_spread && !(*constraints.target_spread > 0)) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the target spread is %g; it must be above 0", *constraints.target_spread));
  }
  return CheckShare("the certificate to reach", constraints.certify);
}

bool IsPlain(const Objective& objective) {
  return objective.worth.empty() && objective.given.empty() && objective.horizon.is_open() &&
         objective.has_own_weights();
}

// The covered sets that an estimate with this error needs.
double CoverageFor(double relative_error) {
  return std::max(1 / Square(relative_error), kLeastCoverage);
}

// Whether the question is plain, and so small a share of the graph is reached that RR sets would
// seldom meet the seeds.
bool SuitsForward(const LockedIndexView& view, const Objective& objective,
                  std::span<const NodeId> seeds, double relative_error) {
  if (!IsPlain(objective)) return false;
  const Pool& pool = view.pools[kSelection];
  if (pool.set_count() == 0) return true;
  const std::vector<uint64_t> gains = OrderedGains(pool, seeds);
  const auto covered = static_cast<double>(std::reduce(gains.begin(), gains.end()));
  return CoverageFor(relative_error) * static_cast<double>(pool.set_count()) >
         kMaxReverseSets * covered;
}

// Whether cascades are strong, and the index cannot give this estimate, or may not.
bool SuitsMeeting(const LockedIndexView& view, const Objective& objective,
                  std::span<const NodeId> seeds, bool is_exacting) {
  const Pool& pool = view.pools[kEstimation];
  if (pool.PresentSentinels().empty() || !objective.horizon.is_open() ||
      !objective.has_own_weights())
    return false;
  return is_exacting || !CanEstimate(pool, objective.given.empty() ? seeds : objective.given);
}

absl::StatusOr<Estimate> SpreadForward(const OwnSampling& sampling, std::span<const NodeId> seeds,
                                       double relative_error, const QueryDeadline& deadline) {
  const InEdges& edges = sampling.graph.edges;
  uint64_t salt = Combine(sampling.settings.rng_seed, sampling.graph.counters.changes);
  for (const NodeId seed : seeds) salt += Combine(0, Index(seed));
  DIM_ASSIGN_OR_RETURN(const auto charge, sampling.memory.Reserve(ForwardEstimateBytes(
                                              edges, sampling.workers.threads())));
  DIM_ASSIGN_OR_RETURN(Estimate estimate, EstimateForward(edges, seeds,
                                                          {relative_error, sampling.settings.delta,
                                                           salt, deadline.SoftDeadline()},
                                                          sampling.workers, sampling.interrupt));
  estimate.revision = sampling.revision;
  return estimate;
}

// Estimates without storing any sets: by meetings if `meets`, unless they would seldom be hits, and
// otherwise forwards, to the error that must then be given.
absl::StatusOr<Estimate> SpreadUnstored(LiveGraph& graph, std::unique_ptr<LockedIndexView> view,
                                        const Objective& objective, std::span<const NodeId> seeds,
                                        bool meets, std::optional<double> relative_error,
                                        const QueryDeadline& deadline) {
  const GraphSnapshot snapshot = view->graph.Snapshot();
  const Interrupt ended = graph.UntilEnded(deadline.interrupt);
  const OwnSampling sampling = graph.SamplingOf(snapshot, view->revision, ended);
  const double samples =
      view->pools[kEstimation].spec().rate * static_cast<double>(snapshot.edges.node_count());
  const NodeId hub = meets ? view->pools[kEstimation].spec().sentinels[0] : seeds[0];
  view.reset();
  const MeetingQuestion question{hub, seeds, objective.given, objective.worth};
  if (meets && relative_error && IsPlain(objective)) {
    // The choice of the method has samples of its own, so it cannot bias the estimate.
    DIM_ASSIGN_OR_RETURN(const Estimate first,
                         SampleSpread(sampling, question, {.samples = samples, .salt = 1}));
    meets = CoverageFor(*relative_error) * objective.total_worth <= kMaxMeetings * first.spread;
  }
  return meets || !relative_error
             ? SampleSpread(sampling, question, {samples, relative_error, deadline.SoftDeadline()})
             : SpreadForward(sampling, seeds, *relative_error, deadline);
}

absl::StatusOr<Estimate> SpreadReverse(LiveGraph& graph, std::unique_ptr<LockedIndexView> view,
                                       const Objective& objective, std::span<const NodeId> seeds,
                                       std::optional<double> relative_error,
                                       const QueryDeadline& deadline) {
  Estimate estimate;
  const auto solve = [&](const Trial& trial) -> absl::StatusOr<Demand> {
    const std::vector<uint64_t> gains =
        CoveredSets(trial.samples[kEstimation].covered).Cover(seeds);
    const uint64_t coverage = std::reduce(gains.begin(), gains.end());
    estimate = trial.Bound(coverage, seeds.size());
    trial.Show(seeds);
    if (!relative_error) return trial.DemandOf(coverage, seeds.size());
    // Bound caps the spread at the audience's worth, so the error is compared with the spread and
    // not with the count.
    const double needed =
        std::max(Square(estimate.standard_error / estimate.spread / *relative_error),
                 kLeastCoverage / static_cast<double>(coverage));
    return coverage == 0 ? Demand{INFINITY, INFINITY} : Demand{0, needed};
  };
  const bool exacting = relative_error.has_value();
  DIM_ASSIGN_OR_RETURN(const Refinement refinement, Refine(graph, std::move(view), objective,
                                                           {.selects = false,
                                                            .exacting = exacting,
                                                            .fresh = exacting,
                                                            .nodes = seeds,
                                                            .leaders = seeds},
                                                           deadline, solve));
  estimate.budget_limited = refinement.limited;
  return estimate;
}

}  // namespace

absl::StatusOr<Answer> TargetedSeeds(LiveGraph& graph, const Scenario& scenario,
                                     const Constraints& constraints,
                                     const QueryDeadline& deadline) {
  DIM_RETURN_IF_ERROR(Check(constraints));
  const bool open_ended = constraints.budget || constraints.target_spread;
  const uint32_t k = constraints.k.value_or(open_ended ? graph.limits().max_k : graph.settings().k);
  DIM_RETURN_IF_ERROR(graph.CheckK(k));
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<LockedIndexView> view, graph.Read(deadline.interrupt));
  DIM_ASSIGN_OR_RETURN(const auto charge, ReserveQuestion(graph, *view));
  Lookup lookup(*view, scenario.ignore_unknown);
  DIM_ASSIGN_OR_RETURN(const Objective objective,
                       FindObjective(lookup, graph.settings(), scenario));
  if (!scenario.audience.may_be_empty) DIM_RETURN_IF_ERROR(CheckAudience(objective));
  DIM_ASSIGN_OR_RETURN(Choice choice,
                       FindChoice(lookup, objective, constraints.candidates, constraints.exclude));
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> seeded,
                       FindNodes(*view, constraints.seeded, true));
  for (const NodeId node : seeded) choice.allowed[Index(node)] = false;
  std::vector<double> costs;
  if (constraints.costs || constraints.budget) {
    DIM_ASSIGN_OR_RETURN(costs, FindCosts(lookup, constraints.costs.value_or(Costs())));
  }
  const bool has_choice = !choice.is_empty();
  Chooser chooser(constraints, k, std::move(choice), std::move(costs));
  if (has_choice && chooser.choice().is_empty())
    lookup.Warn(kNoMatch, "everyone who may be seeded costs more than the budget");
  const double most = chooser.choice().is_empty() ? 0 : objective.total_worth;
  if (constraints.target_spread && *constraints.target_spread * kTargetSlack > most) {
    return absl::FailedPreconditionError(
        absl::StrFormat("the target spread %g is out of reach: no seeds reach more than %g",
                        *constraints.target_spread, most));
  }
  if (most == 0) {
    Answer nobody{{.revision = view->revision}};
    nobody.mode = SeedMode::kGreedy;
    if (constraints.costs || constraints.budget) nobody.cost = 0;
    lookup.AddNotesTo(nobody);
    return nobody;
  }
  const Sampling sampling{.exacting = constraints.certify.has_value(),
                          .fresh = !graph.CheckWhole().ok(),
                          .choice = &chooser.choice(),
                          .costs = chooser.costs(),
                          .seeds_per_round = {&k, 1},
                          .budget = constraints.budget.value_or(INFINITY)};
  DIM_ASSIGN_OR_RETURN(const Refinement refinement,
                       Refine(graph, std::move(view), objective, sampling, deadline,
                              [&](const Trial& trial) { return chooser.Solve(trial); }));
  DIM_ASSIGN_OR_RETURN(Answer answer, std::move(chooser).Finish(refinement));
  lookup.CheckSeeds(answer.seeds);
  lookup.AddNotesTo(answer);
  return answer;
}

absl::StatusOr<Estimate> TargetedSpread(LiveGraph& graph, const Scenario& scenario,
                                        const Names& nodes, const QueryDeadline& deadline,
                                        std::optional<double> relative_error) {
  DIM_RETURN_IF_ERROR(CheckShare("the relative error", relative_error));
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<LockedIndexView> view, graph.Read(deadline.interrupt));
  DIM_ASSIGN_OR_RETURN(const auto charge, ReserveQuestion(graph, *view));
  Lookup lookup(*view, scenario.ignore_unknown);
  DIM_ASSIGN_OR_RETURN(const Objective objective,
                       FindObjective(lookup, graph.settings(), scenario));
  DIM_RETURN_IF_ERROR(CheckAudience(objective));
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> seeds, lookup.Find("nodes", nodes));
  Estimate estimate{.revision = view->revision};
  const bool meets = SuitsMeeting(*view, objective, seeds, relative_error.has_value());
  if (seeds.empty()) {
    // The spread is 0.
  } else if (meets || (relative_error && SuitsForward(*view, objective, seeds, *relative_error))) {
    DIM_ASSIGN_OR_RETURN(estimate, SpreadUnstored(graph, std::move(view), objective, seeds, meets,
                                                  relative_error, deadline));
  } else {
    DIM_ASSIGN_OR_RETURN(estimate, SpreadReverse(graph, std::move(view), objective, seeds,
                                                 relative_error, deadline));
  }
  lookup.AddNotesTo(estimate);
  if (relative_error && estimate.standard_error > *relative_error * estimate.spread) {
    estimate.notes.warnings.push_back(
        {kAccuracyNotReached,
         estimate.spread == 0
             ? "no sample met the seeds, so the spread has no relative error"
             : absl::StrFormat("the relative error is %.3g, and not %g: more samples need more "
                               "memory (--index-memory, --memory) or time than a call has",
                               estimate.standard_error / estimate.spread, *relative_error)});
  }
  return estimate;
}

}  // namespace dim
