#include "server/planning/robust/worst_case.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/coverage/set_prices.h"
#include "server/index/theta_indexes.h"
#include "server/planning/common/nodes.h"
#include "server/planning/robust/extremes.h"
#include "server/sampling/recount.h"

namespace dim {
namespace {

// The index of one case.
struct CaseIndex {
  const Pools* pools;
  double confidence;
  bool budget_limited;
  uint64_t upper_bound;  // No k nodes cover more of H_cv.
  std::vector<double> theta;
};

// Scores seeds in every case of one revision.
struct WorstCaseScorer {
  // The pools must have no sentinels.
  Answer ScoreCase(const CaseIndex& index, std::span<const NodeId> seeds) const {
    return ScoreGains(index, OrderedGains((*index.pools)[kEstimation], seeds));
  }

  Answer ScoreGains(const CaseIndex& index, std::span<const uint64_t> gains) const {
    Answer answer = AnswerOf(
        *index.pools, {.k = k, .upper_bound = index.upper_bound, .gains = gains}, index.confidence);
    answer.revision = revision;
    return answer;
  }

  Names NamesOf(std::span<const NodeId> nodes) const {
    Names list(nodes.size());
    std::ranges::transform(nodes, list.begin(),
                           [&](NodeId node) { return std::string(NameIn(names, node)); });
    return list;
  }

  RobustAnswer Score(std::span<const NodeId> seeds) const {
    std::vector<Answer> answers(indexes.size());
    std::ranges::transform(indexes, answers.begin(),
                           [&](const CaseIndex& index) { return ScoreCase(index, seeds); });
    return WorstOf(seeds, answers);
  }

  // From the seeds' answer in each case. No seeds have a better worst case than the least of the
  // cases' optima.
  RobustAnswer WorstOf(std::span<const NodeId> seeds, std::span<const Answer> answers) const {
    RobustAnswer result;
    result.worst_case = std::ranges::min_element(answers, {}, &Answer::spread) - answers.begin();
    Answer& worst = result.worst = answers[result.worst_case];
    for (size_t i = 0; i < answers.size(); ++i) {
      worst.spread_lower = std::min(worst.spread_lower, answers[i].spread_lower);
      worst.spread_upper = std::min(worst.spread_upper, answers[i].spread_upper);
      worst.optimum_upper = std::min(worst.optimum_upper, answers[i].optimum_upper);
      worst.budget_limited = worst.budget_limited || indexes[i].budget_limited;
      result.cases.push_back({static_cast<const Estimate&>(answers[i]), indexes[i].theta});
    }
    worst.approximation =
        seeds.empty() ? 1 : Approximation(worst.spread_lower, worst.optimum_upper);
    worst.mode = SeedMode::kGreedy;
    for (size_t i = 0; i < seeds.size(); ++i)
      worst.seeds[i].node = std::string(NameIn(names, seeds[i]));
    return result;
  }

  RobustAnswer Describe(const RobustSeeds& seeds) const {
    RobustAnswer result = Score(seeds.best);
    result.certified = true;
    std::vector<NodeId> all;
    absl::flat_hash_set<NodeId> seen;
    for (const std::vector<NodeId>& set : seeds.mix) {
      result.mix.push_back(NamesOf(set));
      std::ranges::copy_if(set, std::back_inserter(all),
                           [&](NodeId node) { return seen.insert(node).second; });
    }
    result.all_seeds = NamesOf(all);
    workers.For(indexes.size(), true, [&](size_t i, size_t) {
      double sum = 0;
      for (const std::vector<NodeId>& set : seeds.mix) sum += ScoreCase(indexes[i], set).spread;
      result.cases[i].mix_spread = sum / static_cast<double>(seeds.mix.size());
      result.cases[i].union_spread = ScoreCase(indexes[i], all).spread;
    });
    return result;
  }

  uint64_t revision;
  const PagedLists<char>& names;
  WorkerPool& workers;
  uint32_t k;
  std::vector<CaseIndex> indexes;
};

absl::StatusOr<WorstCaseScorer> ScorerOfThetas(const LockedIndexView& view, uint32_t k) {
  if (view.theta_indexes.all().empty()) {
    return absl::FailedPreconditionError(
        "the graph's weights do not come from features; give a relative error, or intervals");
  }
  WorstCaseScorer scorer{view.revision, view.graph.names(), view.workers, k};
  for (const ThetaIndexes::ThetaIndex& theta_index : view.theta_indexes.all()) {
    const Indexer& index = theta_index.index;
    scorer.indexes.push_back({&index.pools(), index.confidence(), index.sizing().budget_limited,
                              index.upper_bound(), theta_index.theta.Coordinates()});
  }
  return scorer;
}

// A selection is too long for writers to wait, so it works on snapshots.
absl::StatusOr<RobustAnswer> SelectAfresh(std::unique_ptr<LockedIndexView> view, uint32_t k,
                                          uint32_t rounds, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(WorstCaseScorer live, ScorerOfThetas(*view, k));
  const PagedLists<char> names = live.names.Snapshot();
  WorstCaseScorer scorer{live.revision, names, live.workers, k, std::move(live.indexes)};
  std::deque<Pools> snapshots;
  std::vector<const Pool*> pools(scorer.indexes.size());
  for (size_t i = 0; i < pools.size(); ++i) {
    scorer.indexes[i].pools =
        &snapshots.emplace_back(view->theta_indexes.all()[i].index.SnapshotPools(true));
    pools[i] = &snapshots.back()[kSelection];
  }
  view.reset();
  DIM_ASSIGN_OR_RETURN(const RobustSelection selection,
                       SelectRobust(pools, k, rounds, scorer.workers, interrupt));
  for (size_t i = 0; i < pools.size(); ++i) {
    scorer.indexes[i].upper_bound =
        DualBound(CoveredSets(*pools[i]), TopK(k), selection.own[i], kQuickDual, interrupt);
  }
  return scorer.Describe(selection);
}

// LUGreedy (Chen, Lin, Tan, Zhao and Zhou 2016), or with `given` its way of scoring. Spread rises
// with every weight, so the lower ends are the worst case.
absl::StatusOr<RobustAnswer> ScoreExtremes(LiveGraph& graph, std::unique_ptr<LockedIndexView> view,
                                           uint32_t k, const std::vector<NodeId>* given,
                                           const Uncertainty& uncertainty,
                                           const Interrupt& interrupt) {
  const GraphSnapshot snapshot = view->graph.Snapshot();
  WorstCaseScorer scorer{view->revision, snapshot.names, graph.workers(), k};
  view.reset();
  GraphSettings settings = graph.settings();
  settings.k = k;
  // The bounds must hold for two sets of seeds at each of the two ends.
  settings.delta /= 4;
  DIM_ASSIGN_OR_RETURN(const Extremes extremes,
                       SampleExtremes(graph, snapshot, settings, uncertainty, interrupt));
  for (const Sizer::Sized& end : extremes.ends) {
    scorer.indexes.push_back({&end.pools, Confidence(settings.delta, end.state.attempts),
                              end.state.budget_limited,
                              DualBound(CoveredSets(end.pools[kSelection]), TopK(k), end.greedy,
                                        kIndexDual, interrupt)});
  }
  const auto score = [&](size_t end, std::span<const NodeId> seeds) -> absl::StatusOr<Answer> {
    const Pool& pool = extremes.ends[end].pools[kEstimation];
    const std::optional<InEdges>& edges = extremes.edges[end];
    if (!edges || (!seeds.empty() && pool.IsSentinel(seeds[0])))
      return scorer.ScoreGains(scorer.indexes[end], OrderedGains(pool, seeds));
    DIM_ASSIGN_OR_RETURN(const std::vector<uint64_t> gains,
                         RecountGains(*edges, pool.spec(), seeds, graph.workers(), interrupt));
    return scorer.ScoreGains(scorer.indexes[end], gains);
  };
  std::span<const NodeId> seeds = given != nullptr ? *given : extremes.ends[0].greedy.seeds;
  std::array<Answer, 2> answers;
  DIM_ASSIGN_OR_RETURN(answers[0], score(0, seeds));
  if (given == nullptr) {
    DIM_ASSIGN_OR_RETURN(Answer other, score(0, extremes.ends[1].greedy.seeds));
    if (other.spread > answers[0].spread) {
      answers[0] = std::move(other);
      seeds = extremes.ends[1].greedy.seeds;
    }
  }
  DIM_ASSIGN_OR_RETURN(answers[1], score(1, seeds));
  RobustAnswer result = scorer.WorstOf(seeds, answers);
  if (given != nullptr) return result;
  result.certified = true;
  result.robust_ratio =
      seeds.empty() ? 1 : Approximation(result.worst.spread_lower, answers[1].optimum_upper);
  return result;
}

}  // namespace

absl::StatusOr<RobustAnswer> ChooseRobustSeeds(LiveGraph& graph, std::optional<uint32_t> k,
                                               SeedMode mode, const Uncertainty& uncertainty,
                                               const Interrupt& interrupt) {
  const GraphSettings& settings = graph.settings();
  const uint32_t size = k.value_or(settings.k);
  const bool sampled = std::holds_alternative<SampledThetas>(uncertainty);
  const std::optional<SeedMode> resolved = ResolveMode(mode, sampled && size == settings.k);
  const bool maintained = resolved == SeedMode::kMaintained;
  if (!maintained) DIM_RETURN_IF_ERROR(graph.CheckK(size));
  if (!resolved) {
    return absl::InvalidArgumentError(
        absl::StrCat("the maintained answer is for the sampled thetas and k = ", settings.k,
                     "; use the greedy mode"));
  }
  const Interrupt ended = graph.UntilEnded(interrupt);
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<LockedIndexView> view, graph.Read(interrupt));
  if (!sampled) return ScoreExtremes(graph, std::move(view), size, nullptr, uncertainty, ended);
  if (!maintained) return SelectAfresh(std::move(view), size, settings.box.rounds, ended);
  DIM_ASSIGN_OR_RETURN(const WorstCaseScorer scorer, ScorerOfThetas(*view, size));
  RobustAnswer answer = scorer.Describe(view->theta_indexes.seeds());
  answer.worst.mode = SeedMode::kMaintained;
  return answer;
}

absl::StatusOr<RobustAnswer> ScoreWorstCase(LiveGraph& graph, const Names& nodes,
                                            const Uncertainty& uncertainty,
                                            const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<LockedIndexView> view, graph.Read(interrupt));
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> seeds, FindNodes(*view, nodes));
  const auto k = static_cast<uint32_t>(std::clamp<size_t>(seeds.size(), 1, graph.limits().max_k));
  if (!std::holds_alternative<SampledThetas>(uncertainty))
    return ScoreExtremes(graph, std::move(view), k, &seeds, uncertainty,
                         graph.UntilEnded(interrupt));
  DIM_ASSIGN_OR_RETURN(const WorstCaseScorer scorer, ScorerOfThetas(*view, k));
  return scorer.Score(seeds);
}

}  // namespace dim
