#include "server/engine/answers.h"

#include <algorithm>
#include <numeric>

#include "server/base/status.h"
#include "server/coverage/certificate.h"

namespace dim {

Evidence EvidenceOf(uint32_t k, const Selection& greedy, std::span<const uint64_t> gains) {
  return {k, greedy.coverage, gains.empty() ? 0 : greedy.gains.back(), greedy.upper_bound, gains};
}

Estimate EstimateOf(const Pools& pools, std::span<const uint64_t> gains, double confidence) {
  const SpreadBounds bounds = BoundSpread(pools[kEstimation], gains.size(),
                                          std::reduce(gains.begin(), gains.end()), confidence);
  return {.spread = bounds.estimate, .spread_lower = bounds.lower, .spread_upper = bounds.upper};
}

double ExpectedApproximation(const Pools& pools, const Evidence& evidence, double confidence) {
  const double coverage = static_cast<double>(evidence.coverage) * pools[kEstimation].spec().rate /
                          pools[kSelection].spec().rate;
  return BoundSpread(pools[kEstimation], evidence.gains.size(), static_cast<uint64_t>(coverage),
                     confidence)
             .lower /
         std::max(1.0,
                  BoundOptimum(pools[kSelection], evidence.k, evidence.upper_bound, confidence));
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
  answer.approximation = answer.seeds.empty() ? 1 : answer.spread_lower / answer.optimum_upper;
  return answer;
}

Answer Describe(const IndexView& index, std::span<const NodeId> seeds, const Evidence& evidence,
                double delta, SeedMode mode) {
  Answer answer = AnswerOf(index.pools, evidence, Confidence(delta, index.sizing.attempts));
  for (size_t i = 0; i < seeds.size(); ++i) {
    answer.seeds[i].node = std::string(index.graph.names().Name(seeds[i]));
  }
  answer.revision = index.revision;
  answer.mode = mode;
  answer.budget_limited = index.sizing.budget_limited;
  return answer;
}

absl::StatusOr<Answer> GreedyAnswer(const IndexView& index, uint32_t k, double delta,
                                    const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const Selection greedy, Greedy(index.pools[kSelection], k, {}, interrupt));
  const std::vector<uint64_t> gains = OrderedGains(index.pools[kEstimation], greedy.seeds);
  return Describe(index, greedy.seeds, EvidenceOf(k, greedy, gains), delta, SeedMode::kGreedy);
}

}  // namespace dim
