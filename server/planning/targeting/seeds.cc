#include "server/planning/targeting/seeds.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/status.h"
#include "server/planning/nodes.h"
#include "server/planning/targeting/people.h"
#include "server/planning/targeting/refine.h"

namespace dim {
namespace {

// So that 0.1 + 0.2 fits a budget of 0.3.
constexpr double kCostSlack = 1 + 1e-12;
// So that noise does not add a seed where some reach the target exactly.
constexpr double kTargetSlack = 1 - 1e-3;
// Selection goes this far past a target, as its sets flatter the seeds.
constexpr double kTargetReserve = 1.1;
// Greedy by gain over max(cost / budget, 1 / k) spends over half of what the optimum does in those
// prices, so it or the best single seed has (1 - 1/sqrt(e)) / 2 of it.
constexpr double kTwoLimitRatio = 0.1967;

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
  return absl::OkStatus();
}

// No single seed gains more.
size_t LongestList(const Pool& pool) {
  size_t longest = 0;
  for (uint32_t id = 0; id < pool.node_bound(); ++id)
    longest = std::max(longest, pool.Holders(NodeId{id}).size());
  return longest;
}

// Chooses the seeds on each trial, and keeps the last answer.
class Chooser {
 public:
  Chooser(const Constraints& constraints, uint32_t k, std::vector<bool> allowed,
          std::vector<double> costs)
      : constraints_(constraints), k_(k), allowed_(std::move(allowed)), costs_(std::move(costs)) {
    if (!constraints.budget) return;
    for (size_t id = 0; id < costs_.size(); ++id) {
      if (costs_[id] > *constraints.budget * kCostSlack) allowed_[id] = false;
    }
  }

  bool has_choice() const {
    return std::find(allowed_.begin(), allowed_.end(), true) != allowed_.end();
  }

  absl::StatusOr<Demand> Solve(Trial trial) {
    guarantee_ = kGreedyRatio;
    bool reached = true;
    Selection selection;
    if (constraints_.budget) {
      DIM_ASSIGN_OR_RETURN(selection, WithinBudget(trial, *constraints_.budget));
    } else if (constraints_.target_spread) {
      // The sets for estimation choose the prefix, so the bounds must hold for every one.
      trial.confidence += std::log(std::min<double>(k_, static_cast<double>(allowed_.size())));
      DIM_ASSIGN_OR_RETURN(selection,
                           UpToTarget(trial, *constraints_.target_spread * kTargetSlack, reached));
    } else {
      DIM_ASSIGN_OR_RETURN(selection, Select(trial, {.k = k_}));
    }
    answer_ = trial.Certify(trial.samples[kEstimation].covered.Cover(selection.seeds),
                            selection.upper_bound);
    for (size_t i = 0; i < selection.seeds.size(); ++i)
      answer_.seeds[i].node = std::string(NameIn(trial.names, selection.seeds[i]));
    if (!costs_.empty()) answer_.cost = CostOf(selection.seeds);
    answer_.guarantee = guarantee_;
    reached_ = reached;
    // More sets cannot help if even the optimum is short of the target.
    if (!reached && answer_.optimum_upper < constraints_.target_spread) return Demand{};
    return trial.DemandOf(selection, answer_, guarantee_);
  }

  absl::StatusOr<Answer> Finish() && {
    if (reached_) return std::move(answer_);
    return absl::FailedPreconditionError(absl::StrFormat(
        "the target spread %g is out of reach: the best %d seeds that were found reach about %.4g",
        constraints_.target_spread.value_or(0), answer_.seeds.size(), answer_.spread));
  }

 private:
  absl::StatusOr<Selection> Select(const Trial& trial, GreedyRules rules) const {
    rules.allowed = &allowed_;
    return Greedy(trial.samples[kSelection].covered, rules, trial.interrupt);
  }

  double CostOf(std::span<const NodeId> seeds) const {
    double cost = 0;
    for (const NodeId seed : seeds) cost += costs_[Index(seed)];
    return cost;
  }

  // Takes what is affordable, in the order of gain over `prices`.
  absl::StatusOr<Selection> Afford(const Trial& trial, double budget, uint32_t k,
                                   std::span<const double> prices, double capacity) const {
    double spent = 0;
    return Select(
        trial,
        {.k = k,
         .prices = prices,
         .capacity = capacity * kCostSlack,
         .fits = [&](NodeId node) { return spent + costs_[Index(node)] <= budget * kCostSlack; },
         .on_take = [&](NodeId node) { spent += costs_[Index(node)]; },
         .fill = false});
  }

  // Khuller, Moss and Naor (1999): the better of cost-effective greedy and the best single seed.
  absl::StatusOr<Selection> WithinBudget(const Trial& trial, double budget) {
    guarantee_ = kGreedyRatio / 2;
    DIM_ASSIGN_OR_RETURN(Selection best, Afford(trial, budget, k_, costs_, budget));
    uint64_t bound = best.upper_bound;
    const bool k_binds = best.seeds.size() == k_;
    if (!k_binds && best.coverage >= LongestList(trial.samples[kSelection].covered.pool()))
      return best;
    // Greedy by plain gain begins with the best single seed, and its bound is for k seeds.
    DIM_ASSIGN_OR_RETURN(Selection other, Afford(trial, budget, k_binds ? k_ : 1, {}, 0));
    if (k_binds) bound = std::min(bound, other.upper_bound);
    if (other.coverage > best.coverage) best = std::move(other);
    if (k_binds) {
      guarantee_ = kTwoLimitRatio;
      std::vector<double> prices(costs_.size());
      for (size_t id = 0; id < prices.size(); ++id)
        prices[id] = std::max(budget > 0 ? costs_[id] / budget : 0, 1.0 / k_);
      DIM_ASSIGN_OR_RETURN(other, Afford(trial, budget, k_, prices, 2));
      bound = std::min(bound, other.upper_bound);
      if (other.coverage > best.coverage) best = std::move(other);
    }
    best.upper_bound = bound;
    return best;
  }

  absl::StatusOr<Selection> UpToTarget(const Trial& trial, double target, bool& reached) const {
    const double needed = target * trial.samples[kEstimation].rate;
    for (double reserve = kTargetReserve;; reserve *= reserve) {
      const auto enough = static_cast<uint64_t>(
          std::min(std::ceil(reserve * target * trial.samples[kSelection].rate), 0x1p62));
      DIM_ASSIGN_OR_RETURN(
          const Selection path,
          Select(trial, {.k = k_, .prices = costs_, .enough = enough, .fill = false}));
      CoveredSets covered = trial.samples[kEstimation].covered;
      uint32_t count = 0;
      double coverage = 0;
      while (count < path.seeds.size() && coverage < needed)
        coverage += covered.Cover(path.seeds[count++]);
      reached = coverage >= needed;
      if (!reached && path.coverage >= enough && count < k_) continue;
      // The same seeds again, now with a bound. If they fall short, it is for any k seeds.
      if (!reached) return Select(trial, {.k = k_, .fill = false});
      return Select(trial,
                    {.k = count,
                     .prices = costs_,
                     .capacity = costs_.empty() ? 0 : CostOf(std::span(path.seeds).first(count)),
                     .fill = false});
    }
  }

  const Constraints& constraints_;
  const uint32_t k_;
  std::vector<bool> allowed_;
  const std::vector<double> costs_;  // Empty if the question has none.
  double guarantee_ = 0;
  bool reached_ = true;
  Answer answer_;
};

}  // namespace

absl::StatusOr<Answer> TargetedSeeds(LiveGraph& graph, const Scenario& scenario,
                                     const Constraints& constraints, const Patience& patience) {
  DIM_RETURN_IF_ERROR(Check(constraints));
  const bool open_ended = constraints.budget || constraints.target_spread;
  const uint32_t k = constraints.k.value_or(open_ended ? graph.limits().max_k : graph.settings().k);
  DIM_RETURN_IF_ERROR(graph.CheckK(k));
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<Reading> reading, graph.Read(patience.interrupt));
  DIM_ASSIGN_OR_RETURN(const auto charge, ReserveQuestion(graph, *reading));
  DIM_ASSIGN_OR_RETURN(const Objective objective,
                       FindObjective(*reading, graph.settings(), scenario));
  if (!scenario.audience.may_be_empty) DIM_RETURN_IF_ERROR(CheckAudience(objective));
  DIM_ASSIGN_OR_RETURN(std::vector<bool> allowed,
                       FindAllowed(*reading, objective, constraints.candidates, constraints.exclude,
                                   scenario.ignore_unknown));
  std::vector<double> costs;
  if (constraints.costs || constraints.budget) {
    DIM_ASSIGN_OR_RETURN(
        costs, FindCosts(*reading, constraints.costs.value_or(Costs()), scenario.ignore_unknown));
  }
  Chooser chooser(constraints, k, std::move(allowed), std::move(costs));
  const double most = chooser.has_choice() ? objective.total_worth : 0;
  if (constraints.target_spread && *constraints.target_spread * kTargetSlack > most) {
    return absl::FailedPreconditionError(
        absl::StrFormat("the target spread %g is out of reach: no seeds reach more than %g",
                        *constraints.target_spread, most));
  }
  if (most == 0) {
    Answer nobody{{.revision = reading->revision}};
    nobody.mode = SeedMode::kGreedy;
    if (constraints.costs || constraints.budget) nobody.cost = 0;
    return nobody;
  }
  DIM_ASSIGN_OR_RETURN(const Refinement refinement,
                       Refine(graph, std::move(reading), objective, true, patience,
                              [&](const Trial& trial) { return chooser.Solve(trial); }));
  DIM_ASSIGN_OR_RETURN(Answer answer, std::move(chooser).Finish());
  answer.samples_drawn = refinement.samples_drawn;
  answer.budget_limited = refinement.limited;
  return answer;
}

absl::StatusOr<Estimate> TargetedSpread(LiveGraph& graph, const Scenario& scenario,
                                        const Names& nodes, const Patience& patience) {
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<Reading> reading, graph.Read(patience.interrupt));
  DIM_ASSIGN_OR_RETURN(const auto charge, ReserveQuestion(graph, *reading));
  DIM_ASSIGN_OR_RETURN(const Objective objective,
                       FindObjective(*reading, graph.settings(), scenario));
  DIM_RETURN_IF_ERROR(CheckAudience(objective));
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> seeds,
                       FindNodes(*reading, nodes, scenario.ignore_unknown));
  Estimate estimate{.revision = reading->revision};
  if (seeds.empty()) return estimate;
  const auto solve = [&](const Trial& trial) -> absl::StatusOr<Demand> {
    const std::vector<uint64_t> gains =
        CoveredSets(trial.samples[kEstimation].covered).Cover(seeds);
    const uint64_t coverage = std::reduce(gains.begin(), gains.end());
    estimate = trial.Bound(coverage);
    return trial.DemandOf(coverage);
  };
  DIM_RETURN_IF_ERROR(
      Refine(graph, std::move(reading), objective, false, patience, solve).status());
  return estimate;
}

}  // namespace dim
