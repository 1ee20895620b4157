#include "server/index/warnings.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "server/sampling/sampler.h"

namespace dim {
namespace {

// Bounds are wide if they are this share of the spread apart.
constexpr double kWideShare = 0.2;
// Weights are high if random seeds reach this share of the best, and this many people each.
constexpr double kRandomShare = 0.8;
constexpr double kRandomReach = 2;
constexpr size_t kProbedSets = 32768;
constexpr size_t kProbedCutSets = 24;

double ChanceOfMeeting(size_t members, double nodes, uint32_t k) {
  return 1 - std::pow(1 - static_cast<double>(members) / nodes, k);
}

// The expected number of the pool's cut sets that k random seeds meet. A set is followed only
// until that is nearly certain.
double RandomlyCoveredCutSets(const InEdges& edges, const Pool& pool, uint32_t k) {
  std::vector<SetId> cut;
  for (const NodeId sentinel : pool.PresentSentinels())
    cut.insert(cut.end(), pool.Holders(sentinel).begin(), pool.Holders(sentinel).end());
  if (cut.empty()) return 0;
  const auto nodes = static_cast<double>(pool.node_count());
  const auto enough = static_cast<size_t>(4 * nodes / k);
  Sampler sampler;
  sampler.Bind(edges, pool.keys());
  double chances = 0;
  for (size_t i = 0; i < kProbedCutSets; ++i) {
    const SetId origin = pool.OriginOf(cut[(2 * i + 1) * cut.size() / (2 * kProbedCutSets)]);
    chances += ChanceOfMeeting(sampler.Measure(origin, enough), nodes, k);
  }
  return chances / kProbedCutSets * static_cast<double>(cut.size());
}

}  // namespace

bool HasWarning(const Estimate& estimate, const char* code) {
  return std::ranges::count(estimate.notes.warnings, code, &Warning::code) > 0;
}

std::vector<Warning> WarningsOf(const Estimate& estimate) {
  std::vector<Warning> warnings = estimate.notes.warnings;
  if (estimate.missing_shards > 0) {
    warnings.push_back(
        {kMissingShards, absl::StrCat("shards are missing (", estimate.missing_shards,
                                      "), so the bounds are wider than usual")});
  }
  if (HasWarning(estimate, kAccuracyNotReached)) return warnings;
  if (estimate.budget_limited) {
    warnings.push_back(
        {kBudgetLimited, "memory or time held the samples down; the bounds hold, but may be wide"});
  } else if (estimate.spread_upper - estimate.spread_lower > kWideShare * estimate.spread) {
    warnings.push_back(
        {kWideBounds, absl::StrFormat("the spread is only known to lie between %.4g and %.4g; to "
                                      "sample more, use seeds --certify or estimate --error",
                                      estimate.spread_lower, estimate.spread_upper)});
  }
  return warnings;
}

void MarkBehind(Answer& answer) {
  if (answer.seeds.empty()) answer.approximation = 0;
  answer.notes.warnings.push_back(
      {kIndexBehind,
       absl::StrCat("a load is under way, and ",
                    answer.seeds.empty()
                        ? "nothing of it is indexed yet"
                        : absl::StrCat("the index is still at revision ", answer.revision),
                    "; a read that is not stale waits for the index")});
}

void InheritWarnings(const Answer& maintained, Estimate& estimate) {
  for (const Warning& warning : maintained.notes.warnings) {
    if (warning.code != kIndexBehind || estimate.revision == maintained.revision)
      estimate.notes.warnings.push_back(warning);
  }
}

void InheritWarnings(const Answer& maintained, Answer& answer) {
  InheritWarnings(maintained, static_cast<Estimate&>(answer));
  if (answer.seeds.empty() && HasWarning(answer, kIndexBehind)) answer.approximation = 0;
}

std::optional<Warning> WarnOfHighWeights(const InEdges& edges, const Pool& pool, uint32_t k,
                                         uint64_t coverage) {
  const auto nodes = static_cast<double>(pool.node_count());
  const double shards = pool.spec().share.count;
  const auto singles = static_cast<double>(pool.counts().singles);
  const double needed =
      std::max(kRandomShare * static_cast<double>(coverage), kRandomReach * k * pool.spec().rate);
  // Random seeds cover no more than their sets together, which for most graphs settles it.
  if (nodes == 0 || shards * (k * (static_cast<double>(pool.member_count()) + singles) / nodes +
                              static_cast<double>(pool.CountCut())) <
                        needed)
    return std::nullopt;
  const size_t probes = std::min(kProbedSets, pool.set_bound());
  double covered = 0;
  for (size_t i = 0; i < probes; ++i) {
    const size_t id = probes == pool.set_bound() ? i : Combine(0, i) % pool.set_bound();
    const std::span<const NodeId> members = pool.sets()[id];
    if (!members.empty() && !pool.IsCut(members))
      covered += ChanceOfMeeting(members.size(), nodes, k);
  }
  if (probes > 0) covered *= static_cast<double>(pool.set_bound()) / static_cast<double>(probes);
  covered = shards * (covered + singles * ChanceOfMeeting(1, nodes, k) +
                      RandomlyCoveredCutSets(edges, pool, k));
  if (covered < needed) return std::nullopt;
  return Warning{
      kHighWeights,
      absl::StrFormat("the weights are so high that the choice of seeds hardly matters: at k = %d "
                      "and without options, random seeds reach about %.0f%% of what the best do; "
                      "check the weights",
                      k, std::min(100 * covered / static_cast<double>(coverage), 100.0))};
}

}  // namespace dim
