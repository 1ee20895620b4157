#include "server/index/sizer.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/coverage/set_prices.h"
#include "server/index/sizing_targets.h"
#include "server/sampling/sampler.h"

namespace dim {
namespace {

constexpr double kNodeBytes = 100;
// Pools that the budget limits are sized to this share of it, which leaves room to grow.
constexpr double kBudgetShare = 0.75;

constexpr double kMinCoverage = 2000;
// The largest relative standard errors of the coverage in H_cv and in H_est. Together they keep the
// certificate near 0.9 or above.
constexpr std::array<double, 2> kMaxStandardErrors = {0.0115, kEstimateError};
// Pools are sized to kHeadroom times their demand, accepted if they have kMargin times it, and
// kept until they have less than it, or kMaxSurplus times the surplus that they began with.
constexpr double kMargin = 1.1;
constexpr double kMaxSurplus = 4;
constexpr double kCertificateMargin = 0.025;
// Pools whose certificate is short of the aim by less than kMaxShortfallToRetry are drawn again, a
// little larger, unless they are well above their demand already.
constexpr double kMaxShortfallToRetry = 0.03;
constexpr double kLeastDemandToRetry = 0.72;
constexpr double kUsualDualRatio = 0.985;
// Cheap pools reach the aim if greedy's ratio leaves this share for their errors. Those are taken
// to be a little larger than they are expected to be.
constexpr double kLeastRoom = 0.035;
constexpr double kErrorSafety = 1.1;
// The search for a size starts with kPilotSets sets. One step grows the pools by at most
// kMaxGrowth, or by kMaxUnreliableGrowth while the last seed's gain is below kReliableGain.
constexpr double kPilotSets = 256;
constexpr double kMaxGrowth = 24;
constexpr double kMaxUnreliableGrowth = 4;
constexpr uint64_t kReliableGain = 8;

// With sentinels the search starts from this many sets. They are judged once the pools are within
// kJudgedDemand of their size, as a smaller H_cv overstates the last seed's gain.
constexpr double kCutPilotSets = 2048;
constexpr double kJudgedDemand = 2;
// A sentinel has faded if its gain in H_est is below this share of the last seed's, when it is
// chosen and later on. That is passed over if the last seed adds less than kNegligibleGain of the
// coverage.
constexpr double kLeastNewGain = 0.7;
constexpr double kLeastKeptGain = 0.3;
constexpr double kNegligibleGain = 0.001;
// Pools that may be cut are sized again once each node's part of them has grown by this factor,
// and by kSwellingBytes in all.
constexpr double kMaxSwelling = 1.6;
constexpr double kSwellingBytes = 4 << 20;

// Sets that are cut, or of which this share are singles, are cheap enough for a better choice.
constexpr double kCutQuality = 50;
constexpr double kSparseQuality = 40;
constexpr double kMostlySingles = 0.75;

constexpr double kLeastWholeRate = 16;
constexpr double kMaxFixedDrift = 0.1;
constexpr double kPaperStepLimit = 16;

double Bytes(const Pools& pools) { return pools[0].ModelBytes() + pools[1].ModelBytes(); }

// The pool's memory, had it been laid out as a pool of `growth` times its rate will be. `linked` is
// the graph's LinkedShare.
double BytesAt(const Pool& pool, double linked, double growth) {
  if (pool.counts().singles > 0 || !IsBuiltSparse(linked, growth * pool.spec().rate))
    return pool.ModelBytes();
  const double all_single = (kSetBytes + kMemberBytes) * static_cast<double>(pool.set_count());
  return std::max(pool.ModelBytes() - (1 - linked) * all_single, linked * all_single);
}

// The expected share of a pool's sets that are stored.
double StoredShare(double linked, double rate) { return IsBuiltSparse(linked, rate) ? linked : 1; }

double Nodes(const InEdges& edges) {
  return static_cast<double>(std::max<uint64_t>(edges.node_count(), 1));
}

bool DoubledOrHalved(uint64_t now, uint64_t base) {
  return now != base && (now >= 2 * base || 2 * now <= base);
}

double FixedRate(const GraphSettings& settings, const InEdges& edges) {
  return static_cast<double>(settings.samples) / 2 / Nodes(edges);
}

// What is left for sets after the memory that each node takes whatever the rate.
double Budget(const InEdges& edges, size_t budget_bytes) {
  const auto budget = static_cast<double>(budget_bytes);
  return std::max(budget - kNodeBytes * edges.id_bound(), budget / 4);
}

// The highest rate that the budget allows, and that leaves the set ids room to double.
double MaxRate(const InEdges& edges, size_t budget_bytes) {
  const double ids = std::max(edges.id_bound(), 1U);
  const double dense =
      kBudgetShare * Budget(edges, budget_bytes) / (kSetBytes + kMemberBytes) / ids;
  const double linked = LinkedShare(edges);
  return std::min(std::floor(kMaxSetIds / 2.0 / ids), dense / StoredShare(linked, dense / linked));
}

double SwollenBytes(const InEdges& edges, const SizingState& state) {
  const double nodes = Nodes(edges) / static_cast<double>(std::max<uint64_t>(state.base_nodes, 1));
  return kMaxSwelling * std::max(nodes, 1.0) * static_cast<double>(state.settled_bytes) +
         kSwellingBytes;
}

double QualityOf(const Pool& pool) {
  if (!pool.spec().sentinels.empty()) return kCutQuality;
  const auto [sets, members, singles] = pool.counts();
  return static_cast<double>(singles) > kMostlySingles * static_cast<double>(sets)
             ? kSparseQuality
             : kSelectionQuality;
}

// How many of H_cv's sentinels, from the first on, are worth the seeds that they take.
size_t UsefulSentinels(const Pools& pools, const Evidence& evidence, bool are_new) {
  const size_t count = pools[kSelection].spec().sentinels.size();
  const auto last_gain = static_cast<double>(evidence.last_gain);
  const size_t affordable =
      AffordableSentinels({count, evidence.coverage, evidence.upper_bound, last_gain},
                          are_new ? kNewSentinelWaste : kKeptSentinelWaste);
  if (evidence.gains.size() <= count ||
      last_gain < kNegligibleGain * static_cast<double>(evidence.coverage))
    return affordable;
  const double least = (are_new ? kLeastNewGain : kLeastKeptGain) * last_gain *
                       pools[kEstimation].spec().rate / pools[kSelection].spec().rate;
  size_t useful = 0;
  while (useful < affordable && static_cast<double>(evidence.gains[useful]) >= least) ++useful;
  return useful;
}

// Makes the draft the next attempt, which has salts of its own.
void Advance(const std::array<double, 2>& rates, Sizer::Draft& draft) {
  const uint64_t attempt = Combine(draft.salt, ++draft.sizing.attempts);
  for (size_t i = 0; i < rates.size(); ++i)
    draft.specs[i] = {Combine(attempt, i), rates[i], {}, std::move(draft.specs[i].sentinels)};
  draft.sizing.searching = true;
  draft.sizing.exposure = {};
}

// Begins the search again, with other sentinels.
void RestartWith(std::vector<NodeId> sentinels, const InEdges& edges, Sizer::Draft& draft) {
  const double rate = std::min((sentinels.empty() ? kPilotSets : kCutPilotSets) / Nodes(edges),
                               MaxRate(edges, draft.sizing.budget_bytes) / 2);
  draft.specs[kEstimation].sentinels.assign(sentinels.begin(),
                                            sentinels.begin() + (sentinels.empty() ? 0 : 1));
  draft.specs[kSelection].sentinels = std::move(sentinels);
  draft.sizing.budget_limited = draft.sizing.overflowed = false;
  Advance({rate, rate}, draft);
}

}  // namespace

size_t BudgetOfShards(const InEdges& edges, size_t bytes, uint32_t shards) {
  return bytes + static_cast<size_t>((shards - 1) * Budget(edges, bytes));
}

size_t ModelBytes(const Pools& pools) { return static_cast<size_t>(Bytes(pools)); }

SizingState Sizer::NewPhase(const InEdges& edges) {
  return {.base_nodes = edges.node_count(), .base_edges = edges.edge_count()};
}

bool Sizer::IsPhaseOver(const InEdges& edges, const SizingState& state) {
  return DoubledOrHalved(edges.node_count(), state.base_nodes) ||
         DoubledOrHalved(edges.edge_count(), state.base_edges);
}

absl::StatusOr<Pools> Sizer::Build(const InEdges& edges, const PoolSpecs& specs,
                                   size_t budget_bytes, const Interrupt& interrupt,
                                   Guide guide) const {
  const std::vector<NodeId>& sentinels = specs[kSelection].sentinels;
  if (guide.empty() && !sentinels.empty()) guide = Guide(edges, sentinels[0]);
  const double linked = std::max(specs[0].rate, specs[1].rate) > 1 ? LinkedShare(edges) : 1;
  const auto stored_sets = [&](const PoolSpec& spec) {
    return StoredShare(linked, spec.rate) * spec.rate * static_cast<double>(edges.node_count()) /
           spec.share.count;
  };
  if (progress_ != nullptr) {
    progress_->sets = progress_->members = 0;
    progress_->expected_sets = static_cast<uint64_t>(stored_sets(specs[0]) + stored_sets(specs[1]));
  }
  double left = Budget(edges, budget_bytes);
  const auto build = [&](const PoolSpec& spec) -> absl::StatusOr<Pool> {
    const double ids = std::ceil(spec.rate) * edges.id_bound();
    left -= kSetBytes * stored_sets(spec);
    if (left < 0 || ids > kMaxSetIds) return absl::ResourceExhaustedError("too many RR sets");
    DIM_ASSIGN_OR_RETURN(
        Pool pool, Pool::Build(edges, spec, static_cast<size_t>(left / kMemberBytes), workers_,
                               interrupt, progress_, guide));
    left -= kMemberBytes * static_cast<double>(pool.member_count());
    return pool;
  };
  DIM_ASSIGN_OR_RETURN(Pool selection, build(specs[kSelection]));
  DIM_ASSIGN_OR_RETURN(Pool estimation, build(specs[kEstimation]));
  return Pools{std::move(selection), std::move(estimation)};
}

absl::StatusOr<Sizer::Sized> Sizer::Size(const InEdges& edges, uint64_t changes, SizingState state,
                                         size_t budget_bytes, const Interrupt& interrupt) const {
  DIM_ASSIGN_OR_RETURN(Draft draft,
                       Begin(edges, changes, std::move(state), budget_bytes, interrupt));
  DIM_RETURN_IF_ERROR(Scout(edges, draft, interrupt).status());
  while (true) {
    absl::StatusOr<Pools> pools = Build(edges, draft.specs, budget_bytes, interrupt, draft.guide);
    if (absl::IsResourceExhausted(pools.status())) {
      Shrink(draft);
      continue;
    }
    DIM_RETURN_IF_ERROR(pools.status());
    DIM_ASSIGN_OR_RETURN(Selection greedy, Greedy((*pools)[kSelection], settings_.k, interrupt));
    if (NeedsDual(*pools)) {
      greedy.upper_bound = DualBound(CoveredSets((*pools)[kSelection]), TopK(settings_.k), greedy,
                                     kIndexDual, nullptr);
    }
    const std::vector<uint64_t> gains = OrderedGains((*pools)[kEstimation], greedy.seeds);
    Judge(edges, *pools, EvidenceOf(settings_.k, greedy, gains), draft);
    if (!draft.sizing.searching) return Sized{*std::move(pools), std::move(greedy), draft.sizing};
  }
}

absl::StatusOr<Sizer::Draft> Sizer::Begin(const InEdges& edges, uint64_t changes, SizingState state,
                                          size_t budget_bytes, const Interrupt& interrupt) const {
  state.budget_limited = false;
  state.overflowed = false;
  state.scouted = false;
  Draft draft = Continue(edges, changes, {.sizing = std::move(state)}, budget_bytes);
  if (settings_.sizing == Sizing::kPaper) {
    draft.sizing.base_nodes = edges.node_count();
    draft.sizing.base_edges = edges.edge_count();
    DIM_ASSIGN_OR_RETURN(draft.wanted, PaperRate(edges, draft.sizing, draft.salt, interrupt));
  }
  const double rate = std::min(draft.wanted, MaxRate(edges, budget_bytes) / 2);
  Advance({rate, rate}, draft);
  return draft;
}

Sizer::Draft Sizer::Continue(const InEdges& edges, uint64_t changes, const Resampling& present,
                             size_t budget_bytes) const {
  const bool certified = settings_.sizing == Sizing::kCertified;
  Draft draft{present, Combine(settings_.rng_seed, changes),
              certified ? kPilotSets / Nodes(edges) : FixedRate(settings_, edges)};
  draft.sizing.budget_bytes = budget_bytes;
  return draft;
}

absl::StatusOr<bool> Sizer::Scout(const InEdges& edges, Draft& draft,
                                  const Interrupt& interrupt) const {
  if (!may_cut_ || std::exchange(draft.sizing.scouted, true)) return false;
  const Horizon open;
  const ScoutRules rules{
      .spec = {.salt = Combine(~draft.salt, draft.sizing.attempts), .horizon = open},
      .total_worth = Nodes(edges),
      .most = settings_.k,
      .max_bytes = Budget(edges, draft.sizing.budget_bytes)};
  DIM_ASSIGN_OR_RETURN(Scouted scouted, ScoutSentinels(edges, rules, workers_, interrupt));
  if (scouted.sentinels.empty()) return false;
  draft.guide = std::move(scouted.guide);
  RestartWith(std::move(scouted.sentinels), edges, draft);
  return true;
}

size_t Sizer::RebuildBudget(const InEdges& edges, const SizingState& state,
                            size_t budget_bytes) const {
  if (!may_cut_ || state.searching) return budget_bytes;
  return std::min(budget_bytes,
                  static_cast<size_t>(SwollenBytes(edges, state) + kNodeBytes * edges.id_bound()));
}

// After the first overflow the rates fall far, so that a small sample shows what fits. After a
// second one they are only halved, and never raised again.
void Sizer::Shrink(Draft& draft) {
  const double factor = draft.sizing.overflowed ? 2 : 16;
  draft.sizing.budget_limited = std::exchange(draft.sizing.overflowed, true);
  Advance({draft.specs[0].rate / factor, draft.specs[1].rate / factor}, draft);
}

bool Sizer::NeedsDual(const Pools& pools) const {
  return settings_.sizing == Sizing::kCertified && QualityOf(pools[kSelection]) > kSelectionQuality;
}

void Sizer::Judge(const InEdges& edges, const Pools& pools, const Evidence& evidence,
                  Draft& draft) const {
  SizingState& state = draft.sizing;
  Pair rates = {draft.specs[0].rate, draft.specs[1].rate};
  Pair growth = {draft.wanted / rates[0], draft.wanted / rates[1]};
  if (settings_.sizing == Sizing::kCertified) growth = CertifiedGrowth(pools, evidence, state);
  if (std::vector<NodeId> sentinels = draft.specs[kSelection].sentinels;
      !sentinels.empty() && !state.budget_limited &&
      state.settled_demand[kSelection] <= kJudgedDemand) {
    const size_t useful = UsefulSentinels(pools, evidence, true);
    if (useful < sentinels.size()) {
      sentinels.resize(useful);
      return RestartWith(std::move(sentinels), edges, draft);
    }
  }
  const double linked = LinkedShare(edges);
  // The share of a growth that fits the budget.
  const auto affordable = [&](const Pair& factors) {
    const double bytes = factors[0] * BytesAt(pools[0], linked, factors[0]) +
                         factors[1] * BytesAt(pools[1], linked, factors[1]);
    return std::min({1.0, kBudgetShare * Budget(edges, state.budget_bytes) / std::max(bytes, 1.0),
                     MaxRate(edges, state.budget_bytes) /
                         std::max(factors[0] * rates[0], factors[1] * rates[1])});
  };
  if (NeedsDual(pools)) {
    const Pair aimed = AimedGrowth(pools, evidence, state.attempts, growth);
    if (affordable(aimed) == 1) growth = aimed;
  }
  if (edges.node_count() == 0 || state.budget_limited || std::max(growth[0], growth[1]) <= 1.001) {
    state.settled_bytes = ModelBytes(pools);
    state.searching = false;
    state.overflowed = false;
    return;
  }
  const double scale = affordable(growth);
  state.budget_limited = scale < 1;
  for (size_t i = 0; i < rates.size(); ++i) rates[i] *= growth[i] * scale;
  // Equal nodes then have equal numbers of sets.
  for (double& rate : rates) {
    if (settings_.sizing == Sizing::kCertified && scale == 1 && rate > kLeastWholeRate &&
        IsBuiltSparse(linked, rate))
      rate = std::round(rate);
  }
  Advance(rates, draft);
}

// The factor by which each pool would have to grow to be just large enough.
Sizer::Pair Sizer::Demand(const Pools& pools, const Evidence& evidence) const {
  const Pool& estimation = pools[kEstimation];
  const double checked =
      std::max(1.0, static_cast<double>(std::reduce(evidence.gains.begin(), evidence.gains.end())));
  // H_cv overestimates the seeds that were chosen on it, so H_est caps their coverage.
  const double covered =
      std::max(1.0, std::min(static_cast<double>(evidence.coverage),
                             checked * pools[kSelection].spec().rate / estimation.spec().rate));
  const size_t sentinels =
      std::min(pools[kSelection].spec().sentinels.size(), evidence.gains.size());
  const double noise =
      RelativeNoise(evidence.selection_gains.subspan(sentinels), evidence.gains.subspan(sentinels),
                    pools[kSelection].spec().rate / estimation.spec().rate);
  const double quality =
      SelectionDemand(QualityOf(pools[kSelection]) * noise, evidence.gains.size(), covered,
                      evidence.last_gain, CertainSets(pools[kSelection]));
  const auto precision = [&](size_t i, double coverage) {
    return std::max(CoverageVariance(pools[i], evidence.gains.size(), coverage) /
                        Square(kMaxStandardErrors[i] * coverage),
                    kMinCoverage / coverage);
  };
  return {std::max(quality, precision(kSelection, covered)), precision(kEstimation, checked)};
}

// The factors by which to grow the pools for the next attempt, both 1 if this attempt will do.
Sizer::Pair Sizer::CertifiedGrowth(const Pools& pools, const Evidence& evidence,
                                   SizingState& state) const {
  state.settled_demand = Demand(pools, evidence);
  Pair growth = state.settled_demand;
  const double most = std::max(growth[0], growth[1]);
  if (most * kMargin <= 1) {
    // The margin is for the maintained answer, whose bound loosens with updates. No sample takes
    // the certificate above greedy's own ratio.
    const double target = GuaranteedCertificate(settings_.epsilon);
    const double ratio = CoverageRatio(evidence.coverage, evidence.upper_bound);
    const double margin = std::min(kCertificateMargin, (ratio - target) / 2);
    const double confidence = Confidence(settings_.delta, state.attempts);
    const double approximation = AnswerOf(pools, evidence, confidence).approximation;
    if (approximation < target + margin) return {2, 2};
    if (NeedsDual(pools)) return {1, 1};
    // The dual bound comes later, so this takes it to be as tight as it usually is.
    Evidence tightened = evidence;
    tightened.upper_bound =
        std::min(evidence.upper_bound,
                 static_cast<uint64_t>(static_cast<double>(evidence.coverage) / kUsualDualRatio));
    const double expected = AnswerOf(pools, tightened, confidence).approximation;
    const bool just_short =
        expected < kAimedCertificate && expected > kAimedCertificate - kMaxShortfallToRetry;
    return just_short && most > kLeastDemandToRetry ? Pair{kMargin, kMargin} : Pair{1, 1};
  }
  // The last step should be a long one, as every attempt before it is wasted.
  const double limit = evidence.last_gain >= kReliableGain ? kMaxGrowth : kMaxUnreliableGrowth;
  const double step = most * kHeadroom <= limit
                          ? most * kHeadroom
                          : std::clamp(most * kHeadroom / (limit / 2), 2.0, 16.0);
  for (double& factor : growth) factor = std::max(1.0, factor / most * step);
  return growth;
}

// Raises the usual growth to what the aimed certificate needs, if that is within reach. The two
// pools' errors share what greedy's ratio has above it.
Sizer::Pair Sizer::AimedGrowth(const Pools& pools, const Evidence& evidence, uint32_t attempts,
                               const Pair& usual) const {
  // The maintained bound is a little looser than the one in the evidence.
  constexpr double kWanted = kAimedCertificate + 0.004;
  const double room = 1 - kWanted / CoverageRatio(evidence.coverage, evidence.upper_bound);
  const bool is_done = std::ranges::max(usual) == 1;
  const double confidence = Confidence(settings_.delta, attempts);
  if (!(room >= kLeastRoom) ||
      (is_done && AnswerOf(pools, evidence, confidence).approximation >= kWanted))
    return usual;
  const auto error = [&](size_t i, uint64_t coverage) {
    const double count = std::max(static_cast<double>(coverage), 1.0);
    return kErrorSafety *
           std::sqrt(2 * confidence * CoverageVariance(pools[i], evidence.gains.size(), count)) /
           count;
  };
  const double selection = error(kSelection, evidence.coverage);
  const double estimation =
      error(kEstimation, std::reduce(evidence.gains.begin(), evidence.gains.end()));
  Pair growth = is_done ? Pair{1, kHeadroom} : usual;
  // A step that is not the last keeps its length.
  if (!is_done && usual[kSelection] < kHeadroom * Demand(pools, evidence)[kSelection] / 1.001)
    return usual;
  const double left = std::max(room - selection / std::sqrt(growth[kSelection]), room / 2);
  growth[kEstimation] = std::max(growth[kEstimation], Square(estimation / left));
  growth[kSelection] = std::max(growth[kSelection], Square(selection / (room - left)));
  return growth;
}

double Sizer::PaperSteps(const SizingState& state) const {
  const double nodes = static_cast<double>(std::max<uint64_t>(state.base_nodes, 1));
  const double r = settings_.paper_constant * settings_.k *
                   (std::log(nodes) - std::log(settings_.delta)) / Square(settings_.epsilon);
  return r * static_cast<double>(state.base_edges);
}

// Peng's Algorithm 2, ESTIMATE: p = K / n0, where K sets with uniform roots take R m0 steps. It
// stops early, and extrapolates, once the sets would fill a sixteenth of the budget.
absl::StatusOr<double> Sizer::PaperRate(const InEdges& edges, const SizingState& state,
                                        uint64_t salt, const Interrupt& interrupt) const {
  if (edges.edge_count() == 0) return 1.0;
  std::vector<NodeId> nodes;
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (edges.Has(NodeId{id})) nodes.push_back(NodeId{id});
  }
  const Keys keys({salt, std::floor(static_cast<double>(kMaxSetIds) / edges.id_bound())});
  std::vector<uint32_t> replicas(edges.id_bound());
  Sampler sampler;
  sampler.Bind(edges, keys);
  const double goal = PaperSteps(state);
  double steps = 0;
  double bytes = 0;
  uint64_t sets = 0;
  for (std::vector<SetId> wave(1024);
       steps < goal && bytes < Budget(edges, state.budget_bytes) / 16;) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    for (size_t i = 0; i < wave.size(); ++i) {
      const NodeId root = nodes[Combine(salt, sets + i) % nodes.size()];
      wave[i] = SetId{Index(keys.FirstSet(root)) + replicas[Index(root)]++ % keys.replicas()};
    }
    sampler.Sample(wave, [&](SetId, SampledSet set) {
      for (const NodeId member : set.members) steps += edges[member].degree();
      bytes += kSetBytes + kMemberBytes * static_cast<double>(set.members.size());
      ++sets;
      return steps < goal;
    });
  }
  const double rate = static_cast<double>(std::max<uint64_t>(sets, 1)) / Nodes(edges);
  return std::min(rate * std::max(1.0, goal / std::max(steps, 1.0)), 0x1p62);
}

bool Sizer::IsUnscouted(const SizingState& state) const {
  return may_cut_ && !state.scouted && static_cast<double>(state.settled_bytes) > kSwellingBytes;
}

bool Sizer::HasDrifted(const InEdges& edges, const PoolSpec& spec) const {
  return settings_.sizing == Sizing::kFixed && edges.node_count() > 0 &&
         std::abs(spec.rate / FixedRate(settings_, edges) - 1) > kMaxFixedDrift;
}

bool Sizer::NeedsResize(const InEdges& edges, const Pools& pools, const SizingState& state,
                        const Evidence& evidence, double approximation, uint64_t steps) const {
  if (edges.node_count() == 0) return false;
  // Building counts the expected number of sets, so a pool may begin slightly over the budget.
  if (Bytes(pools) >
      std::max(Budget(edges, state.budget_bytes), 1.1 * static_cast<double>(state.settled_bytes))) {
    return true;
  }
  const std::vector<NodeId>& sentinels = pools[kSelection].spec().sentinels;
  if (!std::ranges::all_of(sentinels, [&](NodeId node) { return edges.Has(node); })) return true;
  if (IsUnscouted(state)) return true;
  if (state.budget_limited) return Bytes(pools) < static_cast<double>(state.settled_bytes) / 2;
  switch (settings_.sizing) {
    case Sizing::kFixed:
      return HasDrifted(edges, pools[kSelection].spec());
    case Sizing::kPaper:
      return static_cast<double>(steps) > kPaperStepLimit * PaperSteps(state);
    case Sizing::kCertified:
      break;
  }
  if (may_cut_ && (Bytes(pools) > SwollenBytes(edges, state) ||
                   UsefulSentinels(pools, evidence, false) < sentinels.size()))
    return true;
  const Pair demand = Demand(pools, evidence);
  for (size_t i = 0; i < demand.size(); ++i) {
    if (demand[i] > 1 || demand[i] * kMaxSurplus < state.settled_demand[i]) return true;
  }
  return approximation < GuaranteedCertificate(settings_.epsilon);
}

}  // namespace dim
