#include "server/planning/campaigns/plans.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/planning/common/nodes.h"
#include "server/planning/targeting/refine.h"
#include "server/planning/targeting/seeds.h"
#include "server/sampling/query_pool.h"

namespace dim {
namespace {

constexpr size_t kMaxRounds = 100;

absl::Status CheckShape(size_t rounds, const Scenario& scenario) {
  if (rounds == 0)
    return absl::InvalidArgumentError("there are 0 rounds; there must be at least 1");
  if (rounds > kMaxRounds)
    return absl::ResourceExhaustedError(
        absl::StrCat("there are ", rounds, " rounds, and the limit is ", kMaxRounds));
  if (scenario.given.empty() && !scenario.rival) return absl::OkStatus();
  return absl::InvalidArgumentError("a campaign of rounds takes neither given seeds nor a rival");
}

// A graph at one revision, and a question about rounds in its ids.
struct PreparedQuestion {
  std::unique_ptr<LockedIndexView> view;
  std::unique_ptr<MemoryBudget::Charge> charge;
  std::unique_ptr<Lookup> lookup;
  Objective objective;
  Choice choice;
};

absl::StatusOr<PreparedQuestion> Prepare(LiveGraph& graph, const Rounds& rounds,
                                         const Interrupt& interrupt) {
  const std::vector<uint32_t>& sizes = rounds.seeds_per_round;
  DIM_RETURN_IF_ERROR(CheckShape(sizes.size(), rounds.scenario));
  if (std::ranges::count(sizes, 0) > 0)
    return absl::InvalidArgumentError("a round has 0 seeds; each must have at least 1");
  if (const uint64_t total = std::accumulate(sizes.begin(), sizes.end(), uint64_t{0});
      total > graph.limits().max_k) {
    return absl::ResourceExhaustedError(absl::StrCat("the rounds have ", total,
                                                     " seeds, and the limit is ",
                                                     graph.limits().max_k, " (--max-k)"));
  }
  PreparedQuestion prepared;
  DIM_ASSIGN_OR_RETURN(prepared.view, graph.Read(interrupt));
  const LockedIndexView& view = *prepared.view;
  if (const uint64_t seats = view.graph.edges().id_bound() * sizes.size(); seats >= kMaxSetIds) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the nodes times the rounds are ", seats, ", and the limit is ", kMaxSetIds));
  }
  DIM_ASSIGN_OR_RETURN(prepared.charge, ReserveQuestion(graph, view));
  prepared.lookup = std::make_unique<Lookup>(view, rounds.scenario.ignore_unknown);
  DIM_ASSIGN_OR_RETURN(prepared.objective,
                       FindObjective(*prepared.lookup, graph.settings(), rounds.scenario));
  DIM_RETURN_IF_ERROR(CheckAudience(prepared.objective));
  prepared.objective.rounds = static_cast<uint32_t>(sizes.size());
  DIM_ASSIGN_OR_RETURN(prepared.choice, FindChoice(*prepared.lookup, prepared.objective,
                                                   rounds.candidates, rounds.exclude));
  return prepared;
}

Plan EmptyPlan(const PreparedQuestion& prepared) {
  const Estimate nothing{.revision = prepared.view->revision};
  return {std::vector<Plan::Round>(prepared.objective.rounds, {nothing}), {nothing}};
}

// A seat is a (person, round) pair. This orders the chosen seats by round, and scores them on the
// sets for estimation.
Plan Describe(const Trial& trial, std::vector<NodeId> seats, uint32_t rounds,
              uint64_t upper_bound) {
  std::ranges::stable_sort(seats, {}, [&](NodeId seat) { return RoundOf(seat, rounds); });
  const std::vector<uint64_t> gains = CoveredSets(trial.samples[kEstimation].covered).Cover(seats);
  Plan plan{std::vector<Plan::Round>(rounds), trial.Certify(gains, upper_bound)};
  uint64_t coverage = 0;
  size_t next = 0;
  for (uint32_t round = 0; round < rounds; ++round) {
    std::vector<Seed> seeds;
    for (; next < seats.size() && RoundOf(seats[next], rounds) == round; ++next) {
      seeds.push_back({std::string(NameIn(trial.names, NodeIn(seats[next], rounds))),
                       plan.whole.seeds[next].gain});
      coverage += gains[next];
    }
    plan.rounds[round] = {trial.Bound(coverage, next), std::move(seeds)};
  }
  plan.whole.seeds.clear();
  return plan;
}

// Greedy on seats, under a budget for each round.
class Planner {
 public:
  Planner(const Rounds& rounds, const std::vector<bool>& allowed)
      : sizes_(rounds.seeds_per_round),
        count_(static_cast<uint32_t>(sizes_.size())),
        total_(std::reduce(sizes_.begin(), sizes_.end())),
        distinct_(rounds.distinct),
        allowed_(allowed) {}

  // Fisher, Nemhauser and Wolsey (1978) give greedy 1 / (p + 1) under p matroids, and a / (a + p)
  // when it takes a round at a time with the ratio a. Sun et al. improve the last for equal rounds.
  double Guarantee(Strategy strategy) const {
    const double matroids = distinct_ ? 2 : 1;
    if (count_ == 1) return kGreedyRatio;
    if (strategy == Strategy::kCrossRound) return 1 / (matroids + 1);
    const bool equal = std::ranges::count(sizes_, sizes_[0]) == count_;
    return equal && !distinct_ ? 1 - std::exp(-kGreedyRatio)
                               : kGreedyRatio / (kGreedyRatio + matroids);
  }

  absl::StatusOr<Selection> Choose(const Trial& trial, Strategy strategy) const {
    DIM_ASSIGN_OR_RETURN(Selection selection, strategy == Strategy::kCrossRound
                                                  ? AcrossRounds(trial)
                                                  : RoundByRound(trial));
    const double most = std::ceil(static_cast<double>(selection.coverage) / Guarantee(strategy));
    if (trial.sentinels.empty())
      selection.upper_bound = std::min(selection.upper_bound, static_cast<uint64_t>(most));
    // The bound lets a person be seeded in several rounds, so it holds for distinct seeds too.
    const std::vector<bool> seats = Seats(allowed_, 0, count_);
    trial.Tighten({{sizes_.begin(), sizes_.end()}, {}, &seats}, selection);
    return selection;
  }

 private:
  // The seats of these people in the rounds from `first` up to `end`.
  std::vector<bool> Seats(const std::vector<bool>& people, uint32_t first, uint32_t end) const {
    std::vector<bool> seats(people.size() * count_);
    for (uint32_t id = 0; id < people.size(); ++id) {
      for (uint32_t round = first; round < end && people[id]; ++round)
        seats[Index(SeatOf(NodeId{id}, round, count_))] = true;
    }
    return seats;
  }

  absl::StatusOr<Selection> AcrossRounds(const Trial& trial) const {
    const std::vector<bool> seats = Seats(allowed_, 0, count_);
    std::vector<uint32_t> left = sizes_;
    std::vector<bool> free = allowed_;
    const auto fits = [&](NodeId seat) {
      return left[RoundOf(seat, count_)] > 0 && free[Index(NodeIn(seat, count_))];
    };
    const auto take = [&](NodeId seat) {
      --left[RoundOf(seat, count_)];
      if (distinct_) free[Index(NodeIn(seat, count_))] = false;
    };
    return Greedy(
        trial.samples[kSelection].covered,
        {.k = total_, .start = trial.sentinels, .allowed = &seats, .fits = fits, .on_take = take},
        trial.interrupt);
  }

  absl::StatusOr<Selection> RoundByRound(const Trial& trial) const {
    CoveredSets covered = trial.samples[kSelection].covered;
    std::vector<bool> free = allowed_;
    // Another round's sentinel is spoken for.
    for (const NodeId seat : trial.sentinels) free[Index(NodeIn(seat, count_))] = !distinct_;
    Selection all;
    for (uint32_t round = 0; round < count_; ++round) {
      std::vector<NodeId> sentinels;
      std::ranges::copy_if(trial.sentinels, std::back_inserter(sentinels),
                           [&](NodeId seat) { return RoundOf(seat, count_) == round; });
      for (const NodeId seat : sentinels) free[Index(NodeIn(seat, count_))] = true;
      const std::vector<bool> seats = Seats(free, round, round + 1);
      DIM_ASSIGN_OR_RETURN(
          const Selection one,
          Greedy(covered, {.k = sizes_[round], .start = sentinels, .allowed = &seats},
                 trial.interrupt));
      covered.Cover(one.seeds);
      all.seeds.insert(all.seeds.end(), one.seeds.begin(), one.seeds.end());
      all.gains.insert(all.gains.end(), one.gains.begin(), one.gains.end());
      all.coverage += one.coverage;
      for (const NodeId seat : one.seeds) free[Index(NodeIn(seat, count_))] = !distinct_;
    }
    // Every plan has at most `total_` seats, so a bound on any `total_` seats bounds all plans.
    const std::vector<bool> seats = Seats(allowed_, 0, count_);
    DIM_ASSIGN_OR_RETURN(const Selection bounded,
                         Greedy(trial.samples[kSelection].covered,
                                {.k = total_, .start = all.seeds, .allowed = &seats, .fill = false},
                                trial.interrupt));
    all.upper_bound = bounded.upper_bound;
    return all;
  }

  const std::vector<uint32_t>& sizes_;
  const uint32_t count_;
  const uint32_t total_;
  const bool distinct_;
  const std::vector<bool>& allowed_;
};

Plan Finished(Plan plan, const PreparedQuestion& prepared, const Refinement& refinement) {
  for (const Plan::Round& round : plan.rounds) prepared.lookup->CheckSeeds(round.seeds);
  prepared.lookup->AddNotesTo(plan.whole);
  plan.whole.samples_drawn = refinement.samples_drawn;
  plan.whole.budget_limited = refinement.limited;
  return plan;
}

}  // namespace

absl::StatusOr<Notes> CheckRounds(LiveGraph& graph, const Rounds& rounds,
                                  const Interrupt& interrupt) {
  if (rounds.explore && graph.settings().diffusion.weighting != Weighting::kLearned)
    return absl::FailedPreconditionError(
        "a campaign can explore only if the graph's weights are learned");
  DIM_ASSIGN_OR_RETURN(const PreparedQuestion prepared, Prepare(graph, rounds, interrupt));
  return Finished({}, prepared, {}).whole.notes;
}

absl::StatusOr<Plan> MakePlan(LiveGraph& graph, const Rounds& rounds, Strategy strategy,
                              const QueryDeadline& deadline) {
  if (rounds.explore)
    return absl::InvalidArgumentError(
        "only an adaptive campaign can explore, as a plan gets no reports");
  DIM_ASSIGN_OR_RETURN(PreparedQuestion prepared, Prepare(graph, rounds, deadline.interrupt));
  Plan plan = EmptyPlan(prepared);
  if (prepared.choice.is_empty()) return Finished(std::move(plan), prepared, {});
  const Planner planner(rounds, prepared.choice.allowed);
  const auto solve = [&](Trial trial) -> absl::StatusOr<Demand> {
    DIM_ASSIGN_OR_RETURN(const Selection selection, planner.Choose(trial, strategy));
    trial.AllowForExclusions(prepared.choice, {}, selection);
    plan = Describe(trial, selection.seeds, prepared.objective.rounds, selection.upper_bound);
    plan.whole.guarantee = planner.Guarantee(strategy);
    trial.Show(selection.seeds);
    const Demand demand = trial.DemandOf(selection, plan.whole, planner.Guarantee(strategy));
    trial.JudgeSentinels(selection, {}, demand);
    return demand;
  };
  DIM_ASSIGN_OR_RETURN(const Refinement refinement,
                       Refine(graph, std::move(prepared.view), prepared.objective,
                              {.choice = &prepared.choice,
                               .seeds_per_round = rounds.seeds_per_round,
                               .distinct = rounds.distinct},
                              deadline, solve));
  return Finished(std::move(plan), prepared, refinement);
}

absl::StatusOr<Plan> ScorePlan(LiveGraph& graph, const std::vector<Names>& seeds,
                               const Scenario& scenario, const QueryDeadline& deadline) {
  DIM_RETURN_IF_ERROR(CheckShape(seeds.size(), scenario));
  DIM_ASSIGN_OR_RETURN(
      PreparedQuestion prepared,
      Prepare(graph,
              {.seeds_per_round = std::vector<uint32_t>(seeds.size(), 1), .scenario = scenario},
              deadline.interrupt));
  const uint32_t rounds = prepared.objective.rounds;
  Names everyone;
  for (const Names& names : seeds) everyone.insert(everyone.end(), names.begin(), names.end());
  DIM_RETURN_IF_ERROR(prepared.lookup->Find("rounds", everyone).status());
  std::vector<NodeId> seats;
  std::vector<NodeId> leaders;
  for (uint32_t round = 0; round < rounds; ++round) {
    DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> nodes,
                         FindNodes(*prepared.view, seeds[round], scenario.ignore_unknown));
    if (!nodes.empty()) leaders.push_back(SeatOf(nodes[0], round, rounds));
    for (const NodeId node : nodes) seats.push_back(SeatOf(node, round, rounds));
  }
  Plan plan = EmptyPlan(prepared);
  if (seats.empty()) return Finished(std::move(plan), prepared, {});
  const auto solve = [&](const Trial& trial) -> absl::StatusOr<Demand> {
    const std::vector<uint64_t> gains =
        CoveredSets(trial.samples[kEstimation].covered).Cover(seats);
    plan = Describe(trial, seats, rounds, 0);
    return trial.DemandOf(std::reduce(gains.begin(), gains.end()), seats.size());
  };
  DIM_ASSIGN_OR_RETURN(
      const Refinement refinement,
      Refine(graph, std::move(prepared.view), prepared.objective,
             {.selects = false, .nodes = seats, .leaders = leaders}, deadline, solve));
  return Finished(std::move(plan), prepared, refinement);
}

absl::StatusOr<Answer> AdaptRound(LiveGraph& graph, Rounds rounds, size_t round,
                                  const Names& seeded, Names activated,
                                  const QueryDeadline& deadline) {
  rounds.scenario.ignore_unknown = true;
  rounds.scenario.audience.reached = std::move(activated);
  rounds.scenario.audience.may_be_empty = true;
  return TargetedSeeds(graph, rounds.scenario,
                       {.k = rounds.seeds_per_round.at(round),
                        .candidates = std::move(rounds.candidates),
                        .exclude = std::move(rounds.exclude),
                        .seeded = rounds.distinct ? seeded : Names()},
                       deadline);
}

}  // namespace dim
