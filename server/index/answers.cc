#include "server/index/answers.h"

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_set.h"
#include "proto/shared/status.h"
#include "server/coverage/set_prices.h"
#include "server/index/sentinels.h"
#include "server/index/warnings.h"

namespace dim {

Evidence EvidenceOf(uint32_t k, const Selection& greedy, std::span<const uint64_t> gains) {
  return {k,     greedy.coverage, gains.empty() ? 0 : greedy.gains.back(), greedy.upper_bound,
          gains, greedy.gains};
}

Estimate EstimateOf(uint64_t revision, const SpreadBounds& bounds) {
  return {revision, bounds.estimate, bounds.lower, bounds.upper, bounds.standard_error};
}

Estimate EstimateOf(const Pools& pools, std::span<const uint64_t> gains, double confidence) {
  const SpreadBounds bounds = BoundSpread(pools[kEstimation], gains.size(),
                                          std::reduce(gains.begin(), gains.end()), confidence);
  return EstimateOf(0, bounds);
}

double ExpectedApproximation(const Pools& pools, const Evidence& evidence, double confidence) {
  const double coverage = static_cast<double>(evidence.coverage) * pools[kEstimation].spec().rate /
                          pools[kSelection].spec().rate;
  const SpreadBounds spread = BoundSpread(pools[kEstimation], evidence.gains.size(),
                                          static_cast<uint64_t>(coverage), confidence);
  const double optimum =
      BoundOptimum(pools[kSelection], evidence.k, evidence.upper_bound, confidence);
  return Approximation(spread.lower, std::max(1.0, optimum));
}

Answer AnswerOf(const Pools& pools, const Evidence& evidence, double confidence) {
  Answer answer{EstimateOf(pools, evidence.gains, confidence)};
  // The spread may have been moved into its certain range, and the gains must add up to it.
  const auto covered =
      static_cast<double>(std::reduce(evidence.gains.begin(), evidence.gains.end()));
  answer.seeds.resize(evidence.gains.size());
  for (size_t i = 0; i < answer.seeds.size(); ++i) {
    const double share = covered > 0 ? static_cast<double>(evidence.gains[i]) / covered
                                     : 1 / static_cast<double>(answer.seeds.size());
    answer.seeds[i].gain = share * answer.spread;
  }
  answer.optimum_upper = std::max(
      answer.spread, BoundOptimum(pools[kSelection], evidence.k, evidence.upper_bound, confidence));
  answer.approximation =
      answer.seeds.empty() ? 1 : Approximation(answer.spread_lower, answer.optimum_upper);
  return answer;
}

Answer Describe(const IndexView& index, std::span<const NodeId> seeds, Answer answer,
                SeedMode mode) {
  for (size_t i = 0; i < seeds.size(); ++i) {
    answer.seeds[i].node = std::string(index.graph.Name(seeds[i]));
  }
  answer.revision = index.revision;
  answer.mode = mode;
  answer.budget_limited = index.sizing.budget_limited;
  return answer;
}

bool AffordsSentinels(size_t sentinels, const Selection& greedy) {
  return sentinels == 0 || AffordableSentinels({sentinels, greedy.coverage, greedy.upper_bound,
                                                static_cast<double>(greedy.gains.back())},
                                               kKeptSentinelWaste) == sentinels;
}

bool CanEstimate(const Pool& estimation, std::span<const NodeId> nodes) {
  const auto is_among = [&](NodeId sentinel) { return std::ranges::count(nodes, sentinel) > 0; };
  return nodes.empty() || std::ranges::all_of(estimation.PresentSentinels(), is_among);
}

std::vector<Estimate> CurveOf(const Pool& estimation, std::span<const NodeId> seeds,
                              double confidence, uint64_t revision) {
  std::vector<Estimate> curve;
  uint64_t coverage = 0;
  for (const uint64_t gain : OrderedGains(estimation, seeds)) {
    coverage += gain;
    curve.push_back(
        EstimateOf(revision, BoundSpread(estimation, curve.size() + 1, coverage, confidence)));
  }
  return curve;
}

absl::StatusOr<std::optional<Answer>> GreedyAnswer(const LockedIndexView& index,
                                                   const GraphSettings& settings, uint32_t k,
                                                   const Interrupt& interrupt) {
  const Pool& pool = index.pools[kSelection];
  const size_t sentinels = pool.PresentSentinels().size();
  if (sentinels > k) return std::nullopt;
  DIM_ASSIGN_OR_RETURN(Selection greedy, Greedy(pool, k, interrupt));
  if (k == settings.k && index.coverage_bound) {
    greedy.upper_bound = std::min(greedy.upper_bound, *index.coverage_bound);
  } else {
    greedy.upper_bound = DualBound(CoveredSets(pool), TopK(k), greedy, kQuickDual, interrupt);
  }
  if (k != settings.k && !AffordsSentinels(sentinels, greedy)) return std::nullopt;
  const std::vector<uint64_t> gains = OrderedGains(index.pools[kEstimation], greedy.seeds);
  Answer answer = Describe(index, greedy.seeds,
                           AnswerOf(index.pools, EvidenceOf(k, greedy, gains),
                                    Confidence(settings.delta, index.sizing.attempts)),
                           SeedMode::kGreedy);
  InheritWarnings(*index.maintained, answer);
  // The feedback guard watches the maintained seeds anyway.
  absl::flat_hash_set<absl::string_view> watched;
  for (const Seed& seed : index.maintained->seeds) watched.insert(seed.node);
  std::erase_if(greedy.seeds,
                [&](NodeId node) { return watched.contains(index.graph.Name(node)); });
  index.shown.Add(greedy.seeds);
  return answer;
}

}  // namespace dim
