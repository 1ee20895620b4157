#include "server/planning/surveys/findings.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "server/coverage/lazy_greedy.h"
#include "server/planning/surveys/cascade_sample.h"
#include "server/planning/surveys/prober.h"

namespace dim {
namespace {

// Each point of the profit curve has about this many times the cascades of the one before.
constexpr double kCurveStep = 1.25;
// A few cascades cannot tell apart the many who were in every large component. Among equals, the
// person with more neighbours goes first. This bonus is too small to outweigh any gain.
constexpr double kTieBreakPerNeighbor = 1e-8 / kMaxNeighbors;

// Chooses seeds on one sample of cascades, and checks them on another. Each cascade has `roots`
// starting points among `people`.
class CascadeScorer {
 public:
  CascadeScorer(std::array<CascadeSample, 2> samples, size_t people, uint32_t roots,
                const CascadeQuery& query)
      : samples_(std::move(samples)),
        people_(static_cast<double>(people)),
        roots_(roots),
        query_(query) {}

  absl::StatusOr<Selection> Choose(uint32_t first, uint32_t end, GreedyRules rules) const {
    rules.prices = samples_[kChoosing].tie_breakers;
    return LazyGreedy(ValueLeft(samples_[kChoosing], first, end), rules, query_.interrupt);
  }

  // The seeds' names are left to the caller. The profit curve takes its seeds from `anyone`, or
  // from all people if that is null.
  absl::StatusOr<Findings> Describe(std::span<const NodeId> seeds,
                                    const std::vector<bool>* anyone) const {
    Findings findings{
        .cascades = samples_[kChoosing].size(),
        .check_cascades = samples_[kChecking].size() < 2 ? 0 : samples_[kChecking].size()};
    ValueLeft left(samples_[kChoosing], 0, findings.cascades);
    for (const NodeId node : seeds) {
      findings.seeds.push_back(
          {.gain = left.Cover(node) * people_ / roots_ / std::max(findings.cascades, 1U)});
      findings.sample_spread += findings.seeds.back().gain;
    }
    if (findings.check_cascades > 0) {
      const ProfitPoint all = Check(seeds).back();
      const double rate = findings.check_cascades / people_;
      SpreadBounds& bounds =
          findings.checked.emplace(BoundCoverage(all.spread * rate, rate, confidence()));
      bounds.upper = std::max(std::min(bounds.upper, people_), bounds.estimate);
      findings.standard_error = all.standard_error;
    }
    if (query_.prices) {
      DIM_ASSIGN_OR_RETURN(findings.profit_curve, ProfitCurve(*query_.prices, anyone));
    }
    return findings;
  }

  double confidence() const { return Confidence(query_.delta, 1); }

 private:
  // For each number of the seeds, from 0: their spread on the check cascades.
  std::vector<ProfitPoint> Check(std::span<const NodeId> seeds) const {
    const CascadeSample& sample = samples_[kChecking];
    const double count = sample.size();
    ValueLeft left(sample, 0, sample.size());
    std::vector<double> reached(sample.size());
    double sum = 0;
    double squares = 0;
    std::vector<ProfitPoint> points(1);
    for (const NodeId node : seeds) {
      left.Cover(node, [&](uint32_t set, uint32_t value) {
        double& own =
            reached[std::ranges::upper_bound(sample.starts, set) - sample.starts.begin() - 1];
        squares += Square(own + value) - Square(own);
        own += value;
        sum += value;
      });
      const double variance = std::max(squares - sum * sum / count, 0.0) / (count - 1);
      points.push_back({.k = static_cast<uint32_t>(points.size()),
                        .spread = sum / count * people_ / roots_,
                        .standard_error = std::sqrt(variance / count) * people_ / roots_});
    }
    return points;
  }

  absl::StatusOr<std::vector<ProfitPoint>> ProfitCurve(const Prices& prices,
                                                       const std::vector<bool>* anyone) const {
    if (!IsAmount(prices.seed) || !IsAmount(prices.cascade) || !IsAmount(prices.query) ||
        !IsAmount(prices.adopter) || prices.adopter == 0)
      return absl::InvalidArgumentError(
          "each price must be in [0, 1e15], and the revenue of an adopter above 0");
    if (samples_[kChecking].size() < 2) {
      return absl::FailedPreconditionError(
          "a profit must be estimated on two or more check cascades, which did not choose the "
          "seeds; add some");
    }
    const CascadeSample& sample = samples_[kChoosing];
    std::vector<ProfitPoint> curve;
    for (uint32_t cascades = 0;;) {
      DIM_ASSIGN_OR_RETURN(const Selection selection,
                           Choose(0, cascades, {.k = query_.k, .allowed = anyone, .bound = false}));
      std::vector<ProfitPoint> points = Check(selection.seeds);
      for (ProfitPoint& point : points) {
        point.cascades = cascades;
        point.queries = sample.queries[cascades];
        point.profit = prices.adopter * point.spread - prices.seed * point.k -
                       prices.cascade * cascades -
                       prices.query * static_cast<double>(point.queries);
      }
      curve.push_back(std::ranges::max(points, {}, &ProfitPoint::profit));
      if (cascades == sample.size()) return curve;
      cascades =
          std::clamp(static_cast<uint32_t>(cascades * kCurveStep), cascades + 1, sample.size());
    }
  }

  const std::array<CascadeSample, 2> samples_;
  const double people_;
  const double roots_;
  const CascadeQuery& query_;
};

absl::StatusOr<CascadeSample> Replay(const Survey& survey, size_t kind, double probability,
                                     Resources& resources, const Interrupt& interrupt,
                                     uint32_t& cut_cascades) {
  CascadeSampler sampler(resources.memory, resources.limits.index_bytes / 2, survey.people.size());
  Prober prober(survey, interrupt);
  absl::flat_hash_set<uint64_t> needed;
  std::vector<double> tie_breakers(survey.people.size(), 1);
  const auto need = [&](SurveyQuestion question, bool answered) {
    needed.insert(question.key());
    if (question.number == 0)
      tie_breakers[question.person] =
          1 - kTieBreakPerNeighbor * survey.people[question.person].count.value_or(0);
    return answered;
  };
  for (uint32_t cascade = 0; cascade < survey.finished[kind]; ++cascade) {
    DIM_ASSIGN_OR_RETURN(const bool whole, prober.Play(kind, cascade, need));
    if (!whole) return absl::DataLossError("a finished cascade of the survey lacks an answer");
    DIM_RETURN_IF_ERROR(
        prober.ListSets(probability, [&](std::span<const NodeId> people, uint32_t roots) {
          return sampler.AddSet(people, roots);
        }));
    sampler.EndCascade(needed.size());
    if (prober.was_cut()) ++cut_cascades;
  }
  DIM_ASSIGN_OR_RETURN(CascadeSample sample, std::move(sampler).Finish(resources.workers));
  sample.tie_breakers = std::move(tie_breakers);
  return sample;
}

// Observed cascades in random order, with the adopters at random places among all people.
struct Numbered {
  uint32_t people = 0;
  std::vector<std::vector<NodeId>> cascades;
  absl::flat_hash_map<NodeId, absl::string_view> names;
};

absl::StatusOr<Numbered> Number(const Observations& observations, const MemoryBudget& memory) {
  absl::flat_hash_map<absl::string_view, uint32_t> adopters;
  for (const std::vector<std::string>& cascade : observations.cascades) {
    if (cascade.empty())
      return absl::InvalidArgumentError("a cascade is empty; it must have the person who began it");
    for (const std::string& name : cascade) adopters.try_emplace(name, adopters.size());
  }
  Numbered numbered{
      observations.people.value_or(std::max<uint64_t>(adopters.size(), observations.least_people))};
  if (numbered.people < adopters.size()) {
    return absl::InvalidArgumentError(absl::StrCat("there are ", numbered.people, " people, and ",
                                                   adopters.size(), " different adopters"));
  }
  if (numbered.people >= kHole)
    return absl::ResourceExhaustedError("there are 2^31 people or more");
  DIM_RETURN_IF_ERROR(memory.CheckRoom(size_t{128} * numbered.people));
  std::vector<uint32_t> places(numbered.people);
  std::iota(places.begin(), places.end(), 0);
  Shuffle(places, observations.rng_seed);
  for (const auto& [name, adopter] : adopters) numbered.names[NodeId{places[adopter]}] = name;
  for (const std::vector<std::string>& cascade : observations.cascades) {
    std::vector<NodeId>& nodes = numbered.cascades.emplace_back(cascade.size());
    std::ranges::transform(cascade, nodes.begin(),
                           [&](const std::string& name) { return NodeId{places[adopters[name]]}; });
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  }
  Shuffle(numbered.cascades, ~observations.rng_seed);
  return numbered;
}

absl::StatusOr<CascadeSample> Gather(std::span<const std::vector<NodeId>> cascades, uint32_t people,
                                     Resources& resources) {
  CascadeSampler sampler(resources.memory, resources.limits.index_bytes / 2, people);
  for (const std::vector<NodeId>& adopters : cascades) {
    DIM_RETURN_IF_ERROR(sampler.AddSet(adopters, 1));
    sampler.EndCascade(0);
  }
  return std::move(sampler).Finish(resources.workers);
}

}  // namespace

absl::StatusOr<Findings> SeedSurvey(const Survey& survey, double probability,
                                    const CascadeQuery& query, Resources& resources) {
  const SurveySettings& settings = survey.settings;
  if (!(probability >= 0 && probability <= 1))
    return absl::InvalidArgumentError(
        absl::StrCat("the probability is ", probability, "; it must be in [0, 1]"));
  if (probability > settings.probability) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the probability ", probability, " is above the survey's ", settings.probability,
        ": links can be pruned from its cascades, but those that it would add were never asked "
        "for"));
  }
  if (survey.finished[kChoosing] == 0 && settings.cascades[kChoosing] > 0)
    return absl::FailedPreconditionError(
        "no cascade of the survey is finished yet; answer its questions, or raise its cap");
  std::array<CascadeSample, 2> samples;
  uint32_t cut_cascades = 0;
  for (const size_t kind : {kChoosing, kChecking}) {
    DIM_ASSIGN_OR_RETURN(
        samples[kind], Replay(survey, kind, probability, resources, query.interrupt, cut_cascades));
  }
  const CascadeScorer scorer(std::move(samples), survey.people.size(), settings.initial_nodes,
                             query);
  std::vector<bool> reachable(survey.people.size());
  for (size_t i = 0; i < reachable.size(); ++i) reachable[i] = !survey.people[i].unreachable;
  DIM_ASSIGN_OR_RETURN(const Selection selection,
                       scorer.Choose(0, survey.finished[kChoosing],
                                     {.k = query.k, .allowed = &reachable, .bound = false}));
  DIM_ASSIGN_OR_RETURN(Findings findings, scorer.Describe(selection.seeds, &reachable));
  for (size_t i = 0; i < findings.seeds.size(); ++i)
    findings.seeds[i].node = survey.people[Index(selection.seeds[i])].name;
  findings.cut_cascades = cut_cascades;
  return findings;
}

absl::StatusOr<Findings> SeedObservations(const Observations& observations,
                                          const CascadeQuery& query, Resources& resources) {
  if (observations.cascades.empty()) return absl::InvalidArgumentError("there are no cascades");
  if (!(observations.check_share >= 0 && observations.check_share < 1)) {
    return absl::InvalidArgumentError(absl::StrCat(
        "the share for the check is ", observations.check_share, "; it must be in [0, 1)"));
  }
  if (query.prices && (observations.fresh_batches || query.prices->query != 0))
    return absl::InvalidArgumentError(
        "the profit of observed cascades takes neither fresh batches nor a price for queries");
  DIM_ASSIGN_OR_RETURN(const Numbered numbered, Number(observations, resources.memory));
  const std::span all(numbered.cascades);
  const auto kept = static_cast<size_t>(observations.check_share * static_cast<double>(all.size()));
  const auto count = static_cast<uint32_t>(all.size() - (kept < 2 ? 0 : kept));
  if (observations.fresh_batches && count < query.k)
    return absl::InvalidArgumentError(
        absl::StrCat(count, " cascades are too few for ", query.k, " batches"));
  std::array<CascadeSample, 2> samples;
  DIM_ASSIGN_OR_RETURN(samples[kChoosing], Gather(all.first(count), numbered.people, resources));
  DIM_ASSIGN_OR_RETURN(samples[kChecking], Gather(all.subspan(count), numbered.people, resources));
  // The check cascades must not decide who is seeded, so only adopters in the others may be.
  std::vector<bool> seen(numbered.people);
  for (uint32_t id = 0; id < seen.size(); ++id)
    seen[id] = !samples[kChoosing].pool.Holders(NodeId{id}).empty();
  const CascadeScorer scorer(std::move(samples), numbered.people, 1, query);
  DIM_ASSIGN_OR_RETURN(const Selection greedy,
                       scorer.Choose(0, count, {.k = query.k, .allowed = &seen}));
  std::vector<NodeId> seeds = observations.fresh_batches ? std::vector<NodeId>() : greedy.seeds;
  for (uint32_t i = 0, batch = count / query.k; seeds.size() < greedy.seeds.size(); ++i) {
    DIM_ASSIGN_OR_RETURN(
        const Selection next,
        scorer.Choose(i * batch, (i + 1) * batch,
                      {.k = i + 1, .start = seeds, .allowed = &seen, .bound = false}));
    DIM_RETURN_IF_ERROR(Poll(query.interrupt));
    seeds = next.seeds;
  }
  DIM_ASSIGN_OR_RETURN(Findings findings, scorer.Describe(seeds, nullptr));
  for (size_t i = 0; i < seeds.size(); ++i)
    findings.seeds[i].node = std::string(numbered.names.at(seeds[i]));
  if (findings.checked) {
    const double people = numbered.people;
    const double upper =
        BoundCoverage(static_cast<double>(greedy.upper_bound), count / people, scorer.confidence())
            .upper;
    findings.optimum_upper = std::max(std::min(upper, people), findings.checked->estimate);
  }
  return findings;
}

}  // namespace dim
