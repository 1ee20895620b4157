#include "server/planning/targeting/chooser.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "proto/shared/status.h"
#include "server/index/warnings.h"
#include "server/planning/targeting/cheapen.h"

namespace dim {
namespace {

// So that 0.1 + 0.2 fits a budget of 0.3.
constexpr double kCostSlack = 1 + 1e-12;
// Selection goes this far past a target, as its sets flatter the seeds.
constexpr double kTargetReserve = 1.1;
// Greedy by gain over max(cost / budget, 1 / k) spends over half of what the optimum does in those
// prices, so it or the best single seed has (1 - 1/sqrt(e)) / 2 of it.
constexpr double kTwoLimitRatio = 0.1967;
// If the bound on the optimum rules out the wanted certificate, sampling still goes on until its
// error costs only this share.
constexpr double kLastTryLoss = 0.03;

// The most sets that hold one node. No single seed gains more.
size_t LongestList(const Pool& pool) {
  size_t longest = 0;
  for (uint32_t id = 0; id < pool.node_bound(); ++id)
    longest = std::max(longest, size_t{pool.CountOf(NodeId{id})});
  return longest;
}

}  // namespace

Chooser::Chooser(const Constraints& constraints, uint32_t k, Choice choice,
                 std::vector<double> costs)
    : constraints_(constraints), k_(k), choice_(std::move(choice)), costs_(std::move(costs)) {
  if (!constraints.budget) return;
  for (size_t id = 0; id < costs_.size(); ++id) {
    if (costs_[id] > *constraints.budget * kCostSlack) choice_.allowed[id] = false;
  }
}

absl::StatusOr<Demand> Chooser::Solve(Trial trial) {
  guarantee_ = kGreedyRatio;
  bool reached = true;
  size_t best_seeds = 0;
  Selection selection;
  if (constraints_.budget) {
    DIM_ASSIGN_OR_RETURN(selection, WithinBudget(trial, *constraints_.budget));
  } else if (constraints_.target_spread) {
    // The sets for estimation choose among the prefixes and their variants, so the bounds must hold
    // for every one.
    trial.confidence += std::log(std::min<double>(k_, static_cast<double>(choice_.allowed.size())) *
                                 (costs_.empty() ? 1 : kVariantsPerPrefix));
    DIM_ASSIGN_OR_RETURN(selection,
                         UpToTarget(trial, *constraints_.target_spread * kTargetSlack, reached));
  } else {
    DIM_ASSIGN_OR_RETURN(selection, SelectTop(trial, k_, /*fill=*/true));
    best_seeds = selection.seeds.size();
  }
  trial.AllowForExclusions(choice_, costs_, selection);
  answer_ = trial.Certify(trial.samples[kEstimation].covered.Cover(selection.seeds),
                          selection.upper_bound, best_seeds);
  trial.Show(selection.seeds);
  for (size_t i = 0; i < selection.seeds.size(); ++i)
    answer_.seeds[i].node = std::string(NameIn(trial.names, selection.seeds[i]));
  if (!costs_.empty()) answer_.cost = CostOf(costs_, selection.seeds);
  answer_.guarantee = guarantee_;
  bound_ratio_ = CoverageRatio(selection.coverage, selection.upper_bound);
  reached_ = reached;
  // More sets cannot help if even the optimum is short of the target.
  if (!reached && answer_.optimum_upper < constraints_.target_spread) return Demand{};
  const Demand demand = trial.DemandOf(selection, answer_, guarantee_);
  trial.JudgeSentinels(selection, costs_, demand);
  return constraints_.certify && reached ? DemandToCertify(trial, *constraints_.certify, demand)
                                         : demand;
}

// Each pool's bound is off by about sqrt(2 confidence / coverage), and the two share what the ratio
// in the sets for selection has above the certificate that is wanted.
Demand Chooser::DemandToCertify(const Trial& trial, double wanted, Demand usual) const {
  if (answer_.approximation >= wanted || std::isinf(usual[kSelection])) return usual;
  const bool possible = bound_ratio_ > wanted;
  // The bound allows for a seed in the place of each sentinel, which may be what holds it up.
  if (!trial.sentinels.empty() && usual[kSelection] <= 1 && 1 - bound_ratio_ > (1 - wanted) / 2)
    trial.objections.most_sentinels =
        std::min(trial.objections.most_sentinels, trial.sentinels.size() / 2);
  const double loss = possible ? 1 - wanted / bound_ratio_ : kLastTryLoss;
  const double coverage = 8 * trial.confidence / Square(loss);
  for (size_t i = 0; i < usual.size(); ++i)
    usual[i] = std::max(usual[i], coverage / std::max(answer_.spread * trial.samples[i].rate, 1.0));
  // The sets for selection may still flatter the seeds by more than is left.
  const bool may_improve = possible || trial.maintained != nullptr;
  return may_improve && std::ranges::max(usual) <= 1 ? Demand{1.5, 1.5} : usual;
}

absl::StatusOr<Answer> Chooser::Finish(const Refinement& refinement) && {
  if (!reached_) {
    return absl::FailedPreconditionError(absl::StrFormat(
        "the target spread %g is out of reach: the best %d seeds that were found reach about %.4g",
        constraints_.target_spread.value_or(0), answer_.seeds.size(), answer_.spread));
  }
  answer_.samples_drawn = refinement.samples_drawn;
  answer_.budget_limited = refinement.limited;
  const double wanted = constraints_.certify.value_or(0);
  if (answer_.approximation >= wanted) return std::move(answer_);
  const std::string cause =
      bound_ratio_ <= wanted
          ? absl::StrFormat(
                "more samples would not take it above %.4f, the seeds' share of the "
                "best bound that was found",
                bound_ratio_)
      : refinement.limited
          ? "more samples need more memory (--index-memory, --memory) or a later deadline"
          : "no seed gained anything in the samples";
  answer_.notes.warnings.push_back(
      {kAccuracyNotReached, absl::StrFormat("the certificate is %.4f, and not %g: %s",
                                            answer_.approximation, wanted, cause)});
  return std::move(answer_);
}

absl::StatusOr<Selection> Chooser::Select(const Trial& trial, GreedyRules rules) const {
  rules.allowed = &choice_.allowed;
  if (rules.start.empty()) rules.start = trial.sentinels;
  return Greedy(trial.samples[kSelection].covered, rules, trial.interrupt);
}

absl::StatusOr<Selection> Chooser::SelectTop(const Trial& trial, uint32_t k, bool fill) const {
  DIM_ASSIGN_OR_RETURN(Selection selection, Select(trial, {.k = k, .fill = fill}));
  trial.Tighten(TopK(k, &choice_.allowed), selection);
  return selection;
}

// Takes what is affordable, in the order of gain over the rules' prices.
absl::StatusOr<Selection> Chooser::Afford(const Trial& trial, double budget,
                                          GreedyRules rules) const {
  double spent = 0;
  rules.capacity *= kCostSlack;
  rules.fits = [&](NodeId node) { return spent + costs_[Index(node)] <= budget * kCostSlack; };
  rules.on_take = [&](NodeId node) { spent += costs_[Index(node)]; };
  rules.fill = false;
  return Select(trial, rules);
}

// Khuller, Moss and Naor (1999): the better of cost-effective greedy and the best single seed,
// after which the rest of the budget is spent as greedy would.
absl::StatusOr<Selection> Chooser::WithinBudget(const Trial& trial, double budget) {
  guarantee_ = kGreedyRatio / 2;
  DIM_ASSIGN_OR_RETURN(Selection best,
                       Afford(trial, budget, {.k = k_, .prices = costs_, .capacity = budget}));
  trial.Tighten({{budget * kCostSlack}, costs_, &choice_.allowed}, best);
  uint64_t bound = best.upper_bound;
  const auto keep_better = [&](Selection other) {
    if (other.coverage > best.coverage) best = std::move(other);
  };
  if (best.seeds.size() == k_) {
    guarantee_ = kTwoLimitRatio;
    // Greedy by plain gain begins with the best single seed, and its bound is for k seeds.
    DIM_ASSIGN_OR_RETURN(Selection by_gain, Afford(trial, budget, {.k = k_}));
    std::vector<double> prices(costs_.size());
    for (size_t id = 0; id < prices.size(); ++id)
      prices[id] = std::max(budget > 0 ? costs_[id] / budget : 0, 1.0 / k_);
    DIM_ASSIGN_OR_RETURN(Selection by_both,
                         Afford(trial, budget, {.k = k_, .prices = prices, .capacity = 2}));
    by_gain.upper_bound = std::min({bound, by_gain.upper_bound, by_both.upper_bound});
    trial.Tighten(TopK(k_, &choice_.allowed), by_gain);
    bound = by_gain.upper_bound;
    keep_better(std::move(by_gain));
    keep_better(std::move(by_both));
  } else if (best.coverage < 2 * LongestList(trial.samples[kSelection].covered.pool())) {
    DIM_ASSIGN_OR_RETURN(
        const Selection single,
        Afford(trial, budget,
               {.k = std::min(k_, static_cast<uint32_t>(trial.sentinels.size() + 1)),
                .bound = false}));
    DIM_ASSIGN_OR_RETURN(
        Selection filled,
        Afford(trial, budget, {.k = k_, .start = single.seeds, .prices = costs_, .bound = false}));
    keep_better(std::move(filled));
  }
  best.upper_bound = bound;
  return best;
}

absl::StatusOr<Selection> Chooser::UpToTarget(const Trial& trial, double target, bool& reached) {
  const double needed = target * trial.samples[kEstimation].rate;
  for (double reserve = kTargetReserve;; reserve *= reserve) {
    const auto enough = static_cast<uint64_t>(
        std::min(std::ceil(reserve * target * trial.samples[kSelection].rate), 0x1p62));
    DIM_ASSIGN_OR_RETURN(
        Selection path,
        Select(trial, {.k = k_, .prices = costs_, .enough = enough, .fill = false}));
    CoveredSets covered = trial.samples[kEstimation].covered;
    uint32_t count = 0;
    double coverage = 0;
    while (count < path.seeds.size() && coverage < needed)
      coverage += covered.Cover(path.seeds[count++]);
    reached = coverage >= needed;
    if (!reached && path.coverage >= enough && count < k_) continue;
    if (count <= trial.sentinels.size()) {
      // Cut sets would hide that far cheaper people reach so small a target.
      trial.objections.most_sentinels = costs_.empty() ? count : 0;
      count = static_cast<uint32_t>(trial.sentinels.size());
    }
    // The same seeds again, now with a bound. If they fall short, it is for any k seeds.
    if (!reached || costs_.empty()) return SelectTop(trial, reached ? count : k_, /*fill=*/false);

    path.seeds.resize(count);
    std::vector<NodeId> seeds = Cheapen(trial, choice_.allowed, costs_, path.seeds, target);
    if (std::ranges::mismatch(trial.sentinels, seeds).in1 != trial.sentinels.end())
      seeds = path.seeds;
    const double cost = CostOf(costs_, seeds) * kCostSlack;
    const bool is_prefix = seeds == path.seeds;
    DIM_ASSIGN_OR_RETURN(Selection selection,
                         Select(trial, {.k = static_cast<uint32_t>(seeds.size()),
                                        .start = is_prefix ? std::span<const NodeId>() : seeds,
                                        .prices = costs_,
                                        .capacity = cost,
                                        .fill = false}));
    trial.Tighten({{cost}, costs_, &choice_.allowed}, selection);
    // Only greedy's own prefixes have its ratio for their cost.
    if (!is_prefix)
      guarantee_ = std::min(guarantee_, CoverageRatio(selection.coverage, selection.upper_bound));
    return selection;
  }
}

}  // namespace dim
