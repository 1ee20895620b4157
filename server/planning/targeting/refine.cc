#include "server/planning/targeting/refine.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/coverage/set_prices.h"
#include "server/graph/posteriors.h"
#include "server/graph/reweigh.h"
#include "server/index/sentinels.h"
#include "server/index/sizing_targets.h"
#include "server/planning/targeting/topics.h"
#include "server/sampling/query_pool.h"

namespace dim {
namespace {

using Clock = std::chrono::steady_clock;
using Solver = absl::FunctionRef<absl::StatusOr<Demand>(const Trial&)>;

// The maintained sets answer a question if they have this quality, as SelectionDemand takes it, and
// this coverage for estimation. A question's own sets are sampled to the index's targets.
constexpr double kMaintainedQuality = 20;
constexpr double kMaintainedCoverage = 2500;
constexpr double kOwnCoverage = 1 / Square(kEstimateError);
// The maintained sets are not tried if fewer than this share of them would count.
constexpr double kLeastShare = 0.02;
// Nor do they answer if exclusions add more than this to the confidence, which widens the bounds.
constexpr double kMaxAllowance = 35;
// An excluded node counts as a would-be seed from this share of the weakest seed's gain.
constexpr double kWouldBeShare = 0.95;

constexpr size_t kParallelNodes = 10'000;

constexpr double kPilotSets = 2048;
constexpr double kPilotSetBytes = kSetBytes + 100 * kMemberBytes;
// A trial is trusted to foretell one this much larger. One that asks for more is followed by a
// short step, which aims to leave kLastGrowth.
constexpr double kMaxGrowth = 48;
constexpr double kShortGrowth = 12;
constexpr double kLastGrowth = 24;
// A trial that is not this much larger than the last is not worth its time.
constexpr double kLeastGrowth = 1.2;
// From this many sets for a node on, their number is whole.
constexpr double kLeastRoundedRate = 8;
// Sentinels are judged on a sample that is within this factor of its size.
constexpr double kJudgedShortfall = 2;

// Bytes per node for a question's worth, cost and price.
constexpr size_t kQuestionNodeBytes = 32;
// Bytes for each (node, round) pair in the pools and in greedy, and for each node and worker.
constexpr double kSeatBytes = 64;
constexpr double kWorkerNodeBytes = 8;
// A trial is granted this much, even if the last one stored no set.
constexpr double kLeastTrialBytes = 4 * kPageLists * kSetBytes;
// A trial is planned to use this share of the time and the memory that are left, as its needs are
// only forecasts.
constexpr double kUsableShare = 0.8;

double Seconds(Clock::duration duration) { return std::chrono::duration<double>(duration).count(); }

// The maintained pool as a sample. With an audience, no set counts until Thin has chosen those that
// do.
Sample BeforeThinning(const Pool& pool, const Objective& objective) {
  return {CoveredSets(pool, !objective.worth.empty()), pool.spec().rate / objective.max_worth};
}

// Keeps a share of each root's sets that is in proportion to its worth. What is left is a sample of
// its own with unit weights, so greedy and the bounds need to know nothing of worth.
void Thin(std::span<const double> worth, Sample& sample) {
  const Pool& pool = sample.covered.pool();
  const Keys keys = pool.keys();
  if (pool.is_sparse() && !worth.empty()) {
    std::vector<uint32_t> counts(worth.size());
    for (uint32_t id = 0; id < worth.size(); ++id) {
      counts[id] =
          std::min(keys.SetCountAt(NodeId{id}, sample.rate * worth[id]), keys.SetCount(NodeId{id}));
      sample.covered.SetSingles(NodeId{id}, counts[id]);
    }
    for (uint32_t id = 0; id < pool.set_bound(); ++id) {
      if (pool.Members(SetId{id}).empty()) continue;
      const NodeId root = pool.Members(SetId{id})[0];
      if (Index(pool.OriginOf(SetId{id})) - Index(keys.FirstSet(root)) >= counts[Index(root)])
        continue;
      sample.covered.Uncover(id, 1);
      sample.covered.SetSingles(root, sample.covered.Singles(root) - 1);
    }
    return;
  }
  for (uint32_t id = 0; id < worth.size(); ++id) {
    const uint32_t count = keys.SetCountAt(NodeId{id}, sample.rate * worth[id]);
    sample.covered.Uncover(Index(keys.FirstSet(NodeId{id})), std::min(count, keys.replicas()));
  }
}

uint64_t Fingerprint(const Objective& objective, const Sampling& sampling) {
  uint64_t hash = 0;
  for (const NodeId node : objective.given) hash += Combine(0, Index(node));
  for (const NodeId node : sampling.nodes) hash += Combine(1, Index(node));
  for (const double cost : sampling.costs) hash = Combine(hash, std::bit_cast<uint64_t>(cost));
  for (size_t id = 0; sampling.choice != nullptr && id < sampling.choice->allowed.size(); ++id) {
    if (!sampling.choice->allowed[id]) hash += Combine(2, id);
  }
  return hash;
}

class Refiner {
 public:
  Refiner(LiveGraph& graph, const Objective& objective, const Sampling& sampling,
          const QueryDeadline& deadline, Solver solve)
      : graph_(graph),
        objective_(objective),
        sampling_(sampling),
        solve_(solve),
        ended_(graph.UntilEnded(deadline.interrupt)),
        soft_deadline_(deadline.SoftDeadline()) {}

  absl::StatusOr<Refinement> Run(std::unique_ptr<LockedIndexView> view) {
    revision_ = view->revision;
    const double share = objective_.total_worth / objective_.max_worth /
                         static_cast<double>(view->graph.edges().node_count());
    if (objective_.horizon.is_open() && objective_.has_own_weights() && objective_.rounds == 1 &&
        share >= kLeastShare && !sampling_.fresh && AdoptSentinels(view->pools)) {
      const Pools& pools = view->pools;
      std::array<Sample, 2> samples = {BeforeThinning(pools[0], objective_),
                                       BeforeThinning(pools[1], objective_)};
      view->workers.For(2, objective_.worth.size() > kParallelNodes,
                        [&](size_t i, size_t) { Thin(objective_.worth, samples[i]); });
      DIM_RETURN_IF_ERROR(Try(std::move(samples), view->graph.names(),
                              ConfidenceAt(view->sizing.attempts), &view->shown));
      if (has_enough_sets() && !objects_to_sentinels()) return Refinement();
      bytes_per_set_ =
          pools[0].ModelBytes() / std::max(static_cast<double>(pools[0].set_count()), 1.0);
    }
    const std::vector<NodeId> kept = view->pools[kEstimation].PresentSentinels();
    const GraphSnapshot snapshot = view->graph.Snapshot();
    view.reset();
    // Under strong cascades, the searches head for the nodes at which they can end.
    const std::span<const NodeId> ends =
        objective_.given.empty() ? sampling_.leaders : objective_.given;
    if (!kept.empty() && !ends.empty()) {
      guide_ = Guide(snapshot.edges, std::ranges::count(objective_.given, kept[0]) > 0
                                         ? kept[0]
                                         : NodeIn(ends[0], objective_.rounds));
    }
    salt_ = Combine(Combine(~graph_.settings().rng_seed, snapshot.counters.changes),
                    Fingerprint(objective_, sampling_));
    if (objective_.has_own_weights()) return Grow(snapshot.edges, snapshot.names);
    DIM_ASSIGN_OR_RETURN(const auto charge,
                         graph_.memory().Reserve(ReweighedBytes(snapshot.edges)));
    DIM_ASSIGN_OR_RETURN(
        const InEdges weighed,
        objective_.weight_draw
            ? DrawWeights(snapshot, *objective_.weight_draw, graph_.memory(), ended_)
            : MixTopics(snapshot, objective_.topic_mix, ended_));
    return Grow(weighed, snapshot.names);
  }

 private:
  using Pair = std::array<double, 2>;

  // Returns whether the maintained pools' sentinels suit the question, and if so takes them.
  bool AdoptSentinels(const Pools& pools) {
    const auto are_among = [](const std::vector<NodeId>& some, std::span<const NodeId> all) {
      return std::ranges::all_of(some,
                                 [&](NodeId node) { return std::ranges::count(all, node) > 0; });
    };
    const std::vector<NodeId> sentinels =
        pools[sampling_.selects ? kSelection : kEstimation].PresentSentinels();
    if (sentinels.empty()) return true;
    // A cut set does not say whether it holds a given seed too.
    if (!objective_.given.empty()) return are_among(sentinels, objective_.given);
    if (!sampling_.selects) return are_among(sentinels, sampling_.leaders);
    // They were chosen with no regard to cost, so nobody may be cheaper.
    const std::span<const double> costs = sampling_.costs;
    const double least = costs.empty() ? 0 : std::ranges::min(costs);
    const auto suits = [&](NodeId node) {
      return sampling_.choice->allowed[Index(node)] &&
             (costs.empty() || costs[Index(node)] == least);
    };
    if (sentinels.size() > sampling_.seeds_per_round[0] || !std::ranges::all_of(sentinels, suits) ||
        least * static_cast<double>(sentinels.size()) > sampling_.budget)
      return false;
    sentinels_ = sentinels;
    guide_ = pools[kSelection].guide();
    return true;
  }

  // Finds sentinels for the question's own sets.
  absl::Status Scout(const InEdges& edges, double max_bytes) {
    sentinels_.clear();
    if (!MayHaveStrongCascades(edges.diffusion())) return absl::OkStatus();
    max_bytes = std::clamp(max_bytes, 0.0, ScoutBytes(edges));
    const auto charge = graph_.memory().Reserve(static_cast<size_t>(max_bytes));
    if (!charge.ok()) return absl::OkStatus();
    std::vector<bool> allowed = sampling_.choice->allowed;
    std::vector<NodeId> found;
    for (uint32_t round = 0; round < objective_.rounds; ++round) {
      const std::span<const uint32_t> sizes = sampling_.seeds_per_round;
      if (round == 0 || sampling_.distinct) {
        const ScoutRules rules{.spec = {Combine(~salt_, round),
                                        0,
                                        objective_.worth,
                                        objective_.horizon,
                                        1,
                                        {},
                                        objective_.given,
                                        objective_.given.empty() ? Guide() : guide_},
                               .total_worth = objective_.total_worth,
                               .most = sampling_.distinct ? sizes[round] : std::ranges::max(sizes),
                               .max_bytes = max_bytes,
                               .allowed = &allowed,
                               .costs = sampling_.costs,
                               .budget = sampling_.budget};
        DIM_ASSIGN_OR_RETURN(Scouted scouted,
                             ScoutSentinels(edges, rules, graph_.workers(), interrupt_));
        found = std::move(scouted.sentinels);
        if (round == 0 && !found.empty()) guide_ = std::move(scouted.guide);
        if (found.empty()) break;
      }
      for (size_t i = 0; i < std::min<size_t>(found.size(), sizes[round]); ++i) {
        sentinels_.push_back(SeatOf(found[i], round, objective_.rounds));
        allowed[Index(found[i])] = false;
      }
    }
    return absl::OkStatus();
  }

  // The sentinels, with only the first `count` of each round.
  std::vector<NodeId> FirstSentinels(size_t count) const {
    std::vector<size_t> taken(objective_.rounds);
    std::vector<NodeId> first = sentinels_;
    std::erase_if(first,
                  [&](NodeId seat) { return ++taken[RoundOf(seat, objective_.rounds)] > count; });
    return first;
  }

  // The next trial is a pilot again, as it may have far larger sets.
  void Restart() {
    rates_ = {};
    bytes_per_set_ = kPilotSetBytes;
    seconds_per_set_ = 0;
  }

  bool has_rates() const { return rates_[kEstimation] > 0; }
  double SetsAt(const Pair& rates) const { return (rates[0] + rates[1]) * objective_.total_worth; }
  bool objects_to_sentinels() const { return objections_.most_sentinels < sentinels_.size(); }
  bool is_capped() const { return !sampling_.selects && !sampling_.exacting; }
  bool has_enough_sets() const {
    const bool fruitless =
        (is_capped() || std::isinf(demand_[kSelection])) && SetsAt(rates_) >= kFruitlessSets;
    return has_rates() && !objections_.too_wide && (std::ranges::max(demand_) <= 1 || fruitless);
  }

  // Half of delta goes to the maintained sets, and half to the question's own.
  double ConfidenceAt(uint32_t attempt) const {
    return Confidence(graph_.settings().delta / 2, attempt);
  }

  absl::Status Try(std::array<Sample, 2> samples, const PagedLists<char>& names, double confidence,
                   ShownNodes* maintained) {
    for (Sample& sample : samples) sample.covered.Cover(objective_.given);
    const Pair rates = {sampling_.selects ? samples[0].rate : 0, samples[1].rate};
    objections_ = {};
    const bool is_certain = objective_.worth.empty() && objective_.given.empty() &&
                            objective_.horizon.rivals.empty() && objective_.rounds == 1;
    DIM_ASSIGN_OR_RETURN(
        demand_, solve_({std::move(samples), names, interrupt_, revision_, objective_.total_worth,
                         confidence, graph_.settings().epsilon, maintained, sentinels_, is_certain,
                         objections_}));
    has_answer_ = true;
    rates_ = rates;
    return absl::OkStatus();
  }

  Pair WantedRates() const {
    const double pilot = kPilotSets / objective_.total_worth;
    if (!has_rates()) return {sampling_.selects ? pilot : 0, pilot};
    // A demand from the maintained sets is for their lower target, so it is raised to that of a
    // question's own sets.
    const double raise =
        result_.samples_drawn == 0 && !sampling_.exacting ? kOwnCoverage / kMaintainedCoverage : 1;
    Pair rates = rates_;
    // The last step should be a long one, as every trial before it is wasted.
    const double most = std::ranges::max(demand_) * raise * kHeadroom;
    const double limit =
        most <= kMaxGrowth ? kMaxGrowth : std::clamp(most / kLastGrowth, 2.0, kShortGrowth);
    for (size_t i = 0; i < rates.size(); ++i)
      rates[i] *= std::clamp(demand_[i] * raise * kHeadroom, 1.0, limit);
    if (is_capped()) {
      // Draw rounds a high rate down, which must not take the trial below the cap.
      double cap = 1.01 * kFruitlessSets / objective_.total_worth * objective_.max_worth;
      if (cap > kLeastRoundedRate) cap = std::ceil(cap) + 0.01;
      rates[kEstimation] = std::min(rates[kEstimation], cap / objective_.max_worth);
    }
    return rates;
  }

  absl::Status Draw(const InEdges& edges, const PagedLists<char>& names, Pair rates,
                    double max_bytes) {
    const Clock::time_point start = Clock::now();
    const uint64_t salt = Combine(salt_, ++attempts_);
    std::array<std::optional<Pool>, 2> pools;
    const std::array<std::vector<NodeId>, 2> sentinels = {
        sentinels_, sampling_.selects
                        ? FirstSentinels(1)
                        : std::vector(sampling_.leaders.begin(), sampling_.leaders.end())};
    double bytes = 0;
    const auto build = [&](size_t i) -> absl::StatusOr<Sample> {
      // Equal worths then get equal numbers of sets, which takes that noise away.
      if (const double most = rates[i] * objective_.max_worth; most > kLeastRoundedRate)
        rates[i] = std::floor(most) / objective_.max_worth;
      DIM_ASSIGN_OR_RETURN(Pool built, BuildQueryPool(edges,
                                                      {Combine(salt, i), rates[i], objective_.worth,
                                                       objective_.horizon, objective_.rounds,
                                                       sentinels[i], objective_.given, guide_},
                                                      max_bytes, graph_.workers(), interrupt_));
      const Pool& pool = pools[i].emplace(std::move(built));
      // Empty sets take room too.
      const double taken = kMemberBytes * static_cast<double>(pool.member_count()) +
                           kSetBytes * static_cast<double>(pool.set_bound());
      bytes += taken;
      max_bytes -= taken;
      return Sample{CoveredSets(pool), rates[i]};
    };
    DIM_ASSIGN_OR_RETURN(Sample selection, build(kSelection));
    DIM_ASSIGN_OR_RETURN(Sample estimation, build(kEstimation));
    DIM_RETURN_IF_ERROR(Try({std::move(selection), std::move(estimation)}, names,
                            ConfidenceAt(attempts_), nullptr));
    result_.samples_drawn = static_cast<uint64_t>(std::ceil(SetsAt(rates)));
    bytes_per_set_ = bytes / SetsAt(rates);
    seconds_per_set_ = Seconds(Clock::now() - start) / SetsAt(rates);
    if (objects_to_sentinels()) {
      sentinels_ = FirstSentinels(objections_.most_sentinels / objective_.rounds);
      Restart();
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Refinement> Grow(const InEdges& edges, const PagedLists<char>& names) {
    const double fixed =
        edges.id_bound() * (kSeatBytes * objective_.rounds +
                            kWorkerNodeBytes * static_cast<double>(graph_.workers().threads()));
    const auto free_bytes = [&] {
      return static_cast<double>(graph_.memory().Available(graph_.limits().index_bytes)) - fixed;
    };
    if (sampling_.selects && (sentinels_.empty() || objects_to_sentinels())) {
      const bool had_sentinels = !sentinels_.empty();
      const absl::Status status = Scout(edges, free_bytes());
      DIM_RETURN_IF_ERROR(ended_());
      if (!status.ok()) return absl::IsDeadlineExceeded(status) ? GiveUp(0) : status;
      if (had_sentinels || !sentinels_.empty()) Restart();
    }
    while (!has_enough_sets()) {
      const double room = free_bytes();
      Pair rates = WantedRates();
      const double bytes = kLeastTrialBytes + SetsAt(rates) * bytes_per_set_;
      const double seconds = SetsAt(rates) * seconds_per_set_;
      // An overflow shows that the sets are larger than was thought, and so lowers the next scale.
      const double scale = std::min(
          {1.0, kUsableShare * room / bytes,
           seconds > 0 ? kUsableShare * Seconds(soft_deadline_ - Clock::now()) / seconds : 1});
      for (double& rate : rates) rate *= scale;
      if (scale < 1 && SetsAt(rates) < std::max(kLeastGrowth * SetsAt(rates_), 2.0))
        return GiveUp(fixed + bytes);

      const double granted = std::min(room, 2 * scale * bytes);
      const auto charge = graph_.memory().Reserve(static_cast<size_t>(fixed + granted));
      if (!charge.ok()) return GiveUp(fixed + granted);
      absl::Status status = Draw(edges, names, rates, granted);
      if (absl::IsResourceExhausted(status)) {
        bytes_per_set_ = std::max(4 * bytes_per_set_, 2 * granted / SetsAt(rates));
      } else if (!status.ok()) {
        DIM_RETURN_IF_ERROR(ended_());
        if (!absl::IsDeadlineExceeded(status)) return status;
        return GiveUp(0);
      }
    }
    return result_;
  }

  absl::StatusOr<Refinement> GiveUp(double bytes) {
    result_.limited = true;
    if (has_answer_) return result_;
    return absl::ResourceExhaustedError(absl::StrCat(
        "the question needs ", static_cast<uint64_t>(bytes), " bytes of memory, and the limit is ",
        graph_.memory().Available(graph_.limits().index_bytes), " (--index-memory, --memory)"));
  }

  LiveGraph& graph_;
  const Objective& objective_;
  const Sampling& sampling_;
  const Solver solve_;
  const Interrupt ended_;
  const Clock::time_point soft_deadline_;
  // Once there is an answer, the work for a better one ends in time to send it.
  const Interrupt interrupt_ = [this] {
    return has_answer_ && Clock::now() > soft_deadline_ ? absl::DeadlineExceededError("time is up")
                                                        : ended_();
  };
  uint64_t revision_ = 0;
  uint64_t salt_ = 0;
  uint32_t attempts_ = 0;
  bool has_answer_ = false;
  std::vector<NodeId> sentinels_;  // Seats, round by round.
  Guide guide_;
  // These describe the last trial.
  Pair rates_ = {};
  Demand demand_ = {};
  Objections objections_;
  double bytes_per_set_ = kPilotSetBytes;
  double seconds_per_set_ = 0;
  Refinement result_;
};

}  // namespace

Estimate Trial::Bound(uint64_t coverage, size_t seeds) const {
  const SpreadBounds bounds =
      BoundCoverage(static_cast<double>(coverage), samples[kEstimation].rate, confidence,
                    static_cast<double>(seeds) * CertainSets(kEstimation));
  return {revision, std::min(bounds.estimate, total_worth), std::min(bounds.lower, total_worth),
          std::min(bounds.upper, total_worth), bounds.standard_error};
}

Answer Trial::Certify(std::span<const uint64_t> gains, uint64_t upper_bound,
                      size_t best_seeds) const {
  const uint64_t coverage = std::reduce(gains.begin(), gains.end());
  Answer answer{Bound(coverage, gains.size())};
  answer.mode = SeedMode::kGreedy;
  answer.seeds.resize(gains.size());
  for (size_t i = 0; i < gains.size() && coverage > 0; ++i) {
    answer.seeds[i].gain =
        answer.spread * static_cast<double>(gains[i]) / static_cast<double>(coverage);
  }
  answer.optimum_upper = std::clamp(
      BoundCoverage(static_cast<double>(upper_bound), samples[kSelection].rate, confidence,
                    static_cast<double>(best_seeds) * CertainSets(kSelection))
          .upper,
      answer.spread, total_worth);
  answer.approximation = Approximation(answer.spread_lower, answer.optimum_upper);
  return answer;
}

// The certain sets have no variance. The bounds still need a count, so a quarter of it is taken to
// have some.
Demand Trial::DemandOf(uint64_t coverage, size_t seeds) const {
  const double count = std::max(static_cast<double>(coverage), 1.0);
  const double variance =
      std::max(count - static_cast<double>(seeds) * CertainSets(kEstimation), count / 4);
  return {0,
          (maintained != nullptr ? kMaintainedCoverage : kOwnCoverage) * variance / Square(count)};
}

void Trial::JudgeSentinels(const Selection& selection, std::span<const double> costs,
                           const Demand& demand) const {
  if (sentinels.empty() || demand[kSelection] > kJudgedShortfall) return;
  auto gain = static_cast<double>(selection.gains.back());
  if (!costs.empty()) {
    double spent = 0;
    for (const NodeId sentinel : sentinels) spent += costs[Index(sentinel)];
    const double last_cost = costs[Index(selection.seeds.back())];
    if (last_cost > 0) gain *= spent / static_cast<double>(sentinels.size()) / last_cost;
  }
  objections.most_sentinels = std::min(
      objections.most_sentinels,
      AffordableSentinels({sentinels.size(), selection.coverage, selection.upper_bound, gain},
                          maintained != nullptr ? kKeptSentinelWaste : kNewSentinelWaste));
}

Demand Trial::DemandOf(const Selection& selection, const Answer& answer, double guarantee) const {
  Demand demand =
      DemandOf(static_cast<uint64_t>(std::round(answer.spread * samples[kEstimation].rate)),
               selection.seeds.size());
  if (selection.coverage == 0) return {INFINITY, demand[kEstimation]};
  // The sets for selection flatter the seeds that they chose.
  const double covered = std::clamp(answer.spread * samples[kSelection].rate, 1.0,
                                    static_cast<double>(selection.coverage));
  const size_t useful = selection.gains.size() - std::ranges::count(selection.gains, 0);
  const uint64_t last_gain = selection.gains[useful - 1];
  // A sentinel's count is not its gain, and a plan's answer has no seeds.
  std::vector<uint64_t> checked;
  for (size_t i = sentinels.size(); i < answer.seeds.size(); ++i)
    checked.push_back(
        static_cast<uint64_t>(std::round(answer.seeds[i].gain * samples[kEstimation].rate)));
  const double noise = RelativeNoise(std::span(selection.gains).subspan(sentinels.size()), checked,
                                     samples[kSelection].rate / samples[kEstimation].rate);
  demand[kSelection] = std::max(
      SelectionDemand(noise * (maintained != nullptr ? kMaintainedQuality : kSelectionQuality),
                      useful, covered, last_gain, CertainSets(kSelection)),
      kMaintainedCoverage / covered);
  if (std::ranges::max(demand) <= 1 &&
      answer.approximation < guarantee * (1 - epsilon / kGreedyRatio))
    return {2, 2};
  return demand;
}

void Trial::Tighten(const SeedLimits& limits, Selection& selection) const {
  selection.upper_bound = DualBound(samples[kSelection].covered, limits, selection,
                                    maintained != nullptr ? kQuickDual : kThoroughDual, interrupt);
}

// An excluded node is a would-be seed if it adds as much for its cost as the weakest seed did. One
// whose sets the seeds cover anyway cannot have been excluded for its luck in the sample.
void Trial::AllowForExclusions(const Choice& choice, std::span<const double> costs,
                               const Selection& selection) {
  if (maintained == nullptr || choice.excluded.empty()) return;
  const auto cost = [&](NodeId node) { return costs.empty() ? 1 : costs[Index(node)]; };
  double weakest = INFINITY;
  for (size_t i = 0; i < selection.seeds.size(); ++i) {
    if (selection.gains[i] > 0 && cost(selection.seeds[i]) > 0)
      weakest =
          std::min(weakest, static_cast<double>(selection.gains[i]) / cost(selection.seeds[i]));
  }
  CoveredSets covered = samples[kSelection].covered;
  covered.Cover(selection.seeds);
  const auto seeds = static_cast<double>(selection.seeds.size());
  double picked = 0;
  double allowance = 0;
  for (const NodeId node : choice.excluded) {
    const double level = kWouldBeShare * weakest * cost(node);
    if (!(covered.MostGain(node) > level && covered.Gain(node) > level)) continue;
    ++picked;
    allowance += std::log((seeds + picked) / picked);
  }
  confidence += allowance;
  objections.too_wide = allowance > kMaxAllowance;
}

void Trial::Show(std::span<const NodeId> nodes) const {
  if (maintained != nullptr) maintained->Add(nodes);
}

absl::StatusOr<std::unique_ptr<MemoryBudget::Charge>> ReserveQuestion(const LiveGraph& graph,
                                                                      const LockedIndexView& view) {
  return graph.memory().Reserve(kQuestionNodeBytes * view.graph.edges().id_bound());
}

absl::StatusOr<Refinement> Refine(LiveGraph& graph, std::unique_ptr<LockedIndexView> view,
                                  const Objective& objective, const Sampling& sampling,
                                  const QueryDeadline& deadline, Solver solve) {
  return Refiner(graph, objective, sampling, deadline, solve).Run(std::move(view));
}

}  // namespace dim
