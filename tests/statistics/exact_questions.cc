#include "tests/statistics/exact_questions.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/planning/campaigns/plans.h"
#include "server/planning/common/forward_estimate.h"
#include "server/planning/common/nodes.h"
#include "server/planning/robust/worst_case.h"
#include "server/planning/targeting/seeds.h"
#include "tests/support/models.h"
#include "tests/support/status.h"

namespace dim::testing {
namespace {

// For the oracle's sums, and for the resolution of the sampler's probabilities.
constexpr double kRounding = 1e-7;

Names NamesOf(NodeSet set) {
  Names names;
  for (; set != 0; set &= set - 1) names.push_back(NameOf(std::countr_zero(set)));
  return names;
}

NodeSet SetOf(const std::vector<Seed>& seeds) {
  NodeSet set = 0;
  for (const Seed& seed : seeds) set |= 1U << NodeNamed(seed.node);
  EXPECT_EQ(std::popcount(set), seeds.size());
  return set;
}

double Sum(const PerNode& values, NodeSet set) {
  double sum = 0;
  for (; set != 0; set &= set - 1) sum += values[std::countr_zero(set)];
  return sum;
}

void NoteOrder(ExactCase& test, const char* low_name, double low, const char* high_name,
               double high) {
  if (low <= high + kRounding) return;
  test.misses.push_back(absl::StrFormat("%s %.9g > %s %.9g", low_name, low, high_name, high));
}

void NoteSpread(ExactCase& test, const Estimate& estimate, double truth) {
  EXPECT_EQ(estimate.revision, test.graph.Stats().revision);
  NoteOrder(test, "spread_lower", estimate.spread_lower, "the spread", truth);
  NoteOrder(test, "the spread", truth, "spread_upper", estimate.spread_upper);
}

void NoteCertificate(ExactCase& test, const Answer& answer, double truth, double optimum) {
  NoteSpread(test, answer, truth);
  NoteOrder(test, "the optimum", optimum, "optimum_upper", answer.optimum_upper);
  NoteOrder(test, "the promised share", answer.approximation * optimum, "the spread", truth);
}

// A question as the product takes it, and what it means. Each option sets both.
struct Question {
  explicit Question(ExactCase& exact_case)
      : test(exact_case),
        random(test.random),
        nodes(test.model.nodes()),
        edges(test.model.Edges()),
        allowed(nodes),
        k(static_cast<int>(test.model.settings().k)) {
    for (int node = 0; node < kSmallNodes; ++node) worth[node] = Contains(nodes, node) ? 1 : 0;
    // Such a question ends with its first sample, and its bounds must hold all the same.
    if (random.OneIn(4)) limit.deadline = {};
  }

  Chances Solve() const {
    return deadline ? ChancesByDeadline(edges, *deadline, rules.max_hops)
                    : EnumerateChances(edges, test.model.settings().diffusion.model, rules);
  }

  // By set of seeds.
  std::vector<double> Spreads() const {
    const Chances chances = Solve();
    std::vector<double> spreads(kNodeSets);
    for (NodeSet seeds = 0; seeds < kNodeSets; ++seeds) {
      for (int node = 0; node < kSmallNodes; ++node)
        spreads[seeds] += worth[node] * (chances[seeds | given][node] - chances[given][node]);
    }
    return spreads;
  }

  bool Permits(NodeSet seeds) const {
    return (seeds & ~allowed) == 0 && std::popcount(seeds) <= k &&
           Sum(costs, seeds) <= budget + 1e-12;
  }

  double Optimum(const std::vector<double>& spreads) const {
    double best = 0;
    for (NodeSet seeds = 0; seeds < kNodeSets; ++seeds) {
      if (Permits(seeds)) best = std::max(best, spreads[seeds]);
    }
    return best;
  }

  void Judge(const Answer& answer, const std::vector<double>& spreads) const {
    const NodeSet seeds = SetOf(answer.seeds);
    EXPECT_TRUE(Permits(seeds));
    NoteCertificate(test, answer, spreads[seeds], Optimum(spreads));
  }

  ExactCase& test;
  Random& random;
  const NodeSet nodes;

  Scenario scenario;
  Constraints constraints;
  QueryDeadline limit;
  std::optional<double> relative_error;

  std::vector<WeightedEdge> edges;
  CascadeRules rules;
  std::optional<double> deadline;
  PerNode worth = {};
  NodeSet given = 0;
  NodeSet allowed;
  int k;
  PerNode costs = {};
  double budget = INFINITY;
};

using Option = void (*)(Question&);

void AnotherK(Question& question) {
  question.k = 1 + (question.k + question.random.Below(3)) % 4;
  question.constraints.k = question.k;
}

void Listed(Question& question) {
  const NodeSet audience = question.random.SubsetOf(question.nodes, 5);
  question.scenario.audience.filter.nodes = NamesOf(audience);
  for (int node = 0; node < kSmallNodes; ++node) question.worth[node] *= Contains(audience, node);
}

void Valued(Question& question) {
  NodeValues& values = question.scenario.audience.values.emplace();
  for (const std::string& name : NamesOf(question.nodes)) {
    values.emplace_back(name, std::exp(question.random.Between(-3, 3)));
    question.worth[NodeNamed(name)] *= values.back().second;
  }
}

void Candidates(Question& question) {
  const NodeSet candidates = question.random.SubsetOf(question.nodes, 5);
  question.constraints.candidates.nodes = NamesOf(candidates);
  question.allowed &= candidates;
}

void Exclusions(Question& question) {
  const NodeSet excluded = question.random.SubsetOf(question.nodes, 2);
  question.constraints.exclude = NamesOf(excluded);
  question.allowed &= ~excluded;
}

void Given(Question& question) {
  question.given = question.random.SubsetOf(question.nodes & ~question.rules.rivals, 2);
  question.scenario.given = NamesOf(question.given);
  question.allowed &= ~question.given;
}

// Round costs make ties, and sets that spend the budget exactly.
void Priced(Question& question) {
  Random& random = question.random;
  const bool round = random.OneIn(2);
  NodeValues& costs = question.constraints.costs.emplace().values;
  for (const std::string& name : NamesOf(question.nodes)) {
    costs.emplace_back(name, round ? 0.5 * random.Below(6) : std::exp(random.Between(-2, 1.5)));
    question.costs[NodeNamed(name)] = costs.back().second;
  }
}

void Budget(Question& question) {
  Priced(question);
  question.constraints.budget = question.budget = 0.5 * (1 + question.random.Below(8));
  question.k = kSmallNodes;
}

void FewSeeds(Question& question) {
  question.k = 1 + question.random.Below(2);
  question.constraints.k = question.k;
}

void HopLimit(Question& question) {
  question.rules.max_hops = question.random.Below(4);
  question.scenario.max_hops = question.rules.max_hops;
}

void Timed(Question& question) {
  const double time = question.random.Between(0, 4);
  const double mean_delay = question.random.Between(0.5, 2);
  question.scenario.deadline = Deadline{time, mean_delay};
  question.deadline = time / mean_delay;
  if (question.random.OneIn(3)) HopLimit(question);
}

// A rival with an edge, if there is one, as any other leaves nothing to block.
void Rivalled(Question& question) {
  Random& random = question.random;
  NodeSet sources = 0;
  for (const WeightedEdge& edge : question.edges) sources |= 1U << edge.source;
  question.rules.rivals = random.SubsetOf(sources != 0 ? sources : question.nodes, 2);
  question.scenario.rival = Rival{NamesOf(question.rules.rivals)};
  question.allowed &= ~question.rules.rivals;
  if (random.OneIn(4)) HopLimit(question);
}

void Blocking(Question& question) {
  Rivalled(question);
  question.rules.block = true;
  question.scenario.rival = Rival{NamesOf(question.rules.rivals), true};
}

void Mixed(Question& question) {
  const double high = question.random.Between(0, 1);
  question.scenario.topic_mix = {{"low", 3 * (1 - high)}, {"high", 3 * high}};
  question.edges = question.test.model.EdgesUnderMix(high);
}

void Certified(Question& question) {
  question.constraints.certify = question.random.Between(0.8, 0.98);
}

void Precise(Question& question) {
  question.relative_error = std::exp(question.random.Between(std::log(0.004), std::log(0.3)));
}

// One edge's source is the only seed, and its target the only one who counts. No certain part of
// the spread then hides an error in that edge's rate.
void AlongAnEdge(Question& question) {
  if (question.edges.empty()) return;
  const WeightedEdge edge = question.edges[question.random.Below(question.edges.size())];
  question.scenario.audience.filter.nodes = Names{NameOf(edge.target)};
  question.worth = {};
  question.worth[edge.target] = 1;
  question.allowed = 1U << edge.source;
  question.constraints.candidates.nodes = NamesOf(question.allowed);
}

// Some of the options that go with every question that has any.
void AnyScenario(Question& question) {
  for (const Option option : {Listed, Valued, HopLimit}) {
    if (question.random.OneIn(4)) option(question);
  }
  if (question.test.model.settings().diffusion.topics > 0 && question.random.OneIn(4))
    Mixed(question);
}

void AnyFilter(Question& question) {
  for (const Option option : {Candidates, Exclusions}) {
    if (question.random.OneIn(4)) option(question);
  }
}

void AskIndexedSeeds(Question& question, SeedMode mode) {
  const auto answer = question.test.graph.Seeds(question.constraints.k, mode, {});
  ASSERT_OK(answer);
  question.Judge(**answer, question.Spreads());
}

void AskMaintained(Question& question) { AskIndexedSeeds(question, SeedMode::kMaintained); }
void AskGreedy(Question& question) { AskIndexedSeeds(question, SeedMode::kGreedy); }

void AskIndexedSpread(Question& question) {
  const NodeSet seeds = question.random.SubsetOf(question.nodes, 3);
  const auto estimate = question.test.graph.Spread(NamesOf(seeds), {});
  ASSERT_OK(estimate);
  NoteSpread(question.test, *estimate, question.Spreads()[seeds]);
}

void AskSpread(Question& question) {
  const NodeSet seeds = question.random.SubsetOf(question.allowed, 3);
  const auto estimate = TargetedSpread(question.test.graph, question.scenario, NamesOf(seeds),
                                       question.limit, question.relative_error);
  ASSERT_OK(estimate);
  NoteSpread(question.test, *estimate, question.Spreads()[seeds]);
}

// TargetedSpread runs cascades forwards only on larger graphs than these.
void AskForwardSpread(Question& question) {
  LiveGraph& graph = question.test.graph;
  const NodeSet seeds = question.random.SubsetOf(question.nodes, 3);
  const std::unique_ptr<LockedIndexView> view = graph.Read(nullptr).value();
  const ForwardGoal goal{.relative_error = question.relative_error.value_or(0.01),
                         .delta = graph.settings().delta,
                         .salt = static_cast<uint64_t>(question.random.Below(1 << 30)),
                         .deadline = question.limit.deadline};
  auto estimate = EstimateForward(view->graph.edges(), FindNodes(*view, NamesOf(seeds)).value(),
                                  goal, graph.workers(), nullptr);
  ASSERT_OK(estimate);
  estimate->revision = view->revision;
  NoteSpread(question.test, *estimate, question.Spreads()[seeds]);
}

void AskSeeds(Question& question) {
  const auto answer =
      TargetedSeeds(question.test.graph, question.scenario, question.constraints, question.limit);
  ASSERT_OK(answer);
  question.Judge(*answer, question.Spreads());
}

// The optimum is that of as many seeds as the answer has, or with costs of what they cost.
void AskTarget(Question& question) {
  question.constraints.target_spread =
      question.random.Between(0.2, 0.9) * std::popcount(question.nodes);
  const auto answer = TargetedSeeds(question.test.graph, question.scenario, question.constraints);
  ASSERT_OK(answer);
  const bool priced = question.constraints.costs.has_value();
  question.k = priced ? kSmallNodes : static_cast<int>(answer->seeds.size());
  question.budget = Sum(question.costs, SetOf(answer->seeds));
  question.Judge(*answer, question.Spreads());
}

double PlanSpread(const Question& question, const Chances& chances,
                  const std::vector<NodeSet>& plan) {
  double spread = 0;
  for (int node = 0; node < kSmallNodes; ++node) {
    double missed = 1;
    for (const NodeSet seeds : plan) missed *= 1 - chances[seeds][node];
    spread += question.worth[node] * (1 - missed);
  }
  return spread;
}

// The best of the plans that begin with `plan`, and go on with seeds from `free`.
double BestPlanSpread(const Question& question, const Chances& chances, const Rounds& rounds,
                      NodeSet free, std::vector<NodeSet>& plan) {
  if (plan.size() == rounds.seeds_per_round.size()) return PlanSpread(question, chances, plan);
  double best = 0;
  for (NodeSet seeds = 0; seeds < kNodeSets; ++seeds) {
    if ((seeds & ~free) != 0 ||
        std::cmp_greater(std::popcount(seeds), rounds.seeds_per_round[plan.size()])) {
      continue;
    }
    plan.push_back(seeds);
    best = std::max(best, BestPlanSpread(question, chances, rounds,
                                         rounds.distinct ? free & ~seeds : free, plan));
    plan.pop_back();
  }
  return best;
}

Rounds AnyRounds(Question& question, bool distinct) {
  std::vector<uint32_t> sizes(1 + question.random.Below(3));
  for (uint32_t& size : sizes) size = 1 + question.random.Below(2);
  return {sizes, distinct, question.scenario, question.constraints.candidates,
          question.constraints.exclude};
}

template <Strategy kStrategy, bool kDistinct>
void AskPlan(Question& question) {
  const Rounds rounds = AnyRounds(question, kDistinct);
  const auto plan = MakePlan(question.test.graph, rounds, kStrategy, question.limit);
  ASSERT_OK(plan);
  ASSERT_EQ(plan->rounds.size(), rounds.seeds_per_round.size());
  std::vector<NodeSet> seeds;
  const Chances chances = question.Solve();
  const double optimum = BestPlanSpread(question, chances, rounds, question.allowed, seeds);
  for (const Plan::Round& round : plan->rounds) {
    question.k = static_cast<int>(rounds.seeds_per_round[seeds.size()]);
    seeds.push_back(SetOf(round.seeds));
    EXPECT_TRUE(question.Permits(seeds.back()));
    if (kDistinct) question.allowed &= ~seeds.back();
  }
  NoteCertificate(question.test, plan->whole, PlanSpread(question, chances, seeds), optimum);
}

// Judges the whole plan, or the rounds up to any one.
void AskScore(Question& question) {
  std::vector<NodeSet> seeds(1 + question.random.Below(3));
  std::vector<Names> names;
  for (NodeSet& round : seeds) {
    round = question.random.OneIn(8) ? 0 : question.random.SubsetOf(question.nodes, 2);
    names.push_back(NamesOf(round));
  }
  const auto plan = ScorePlan(question.test.graph, names, question.scenario, question.limit);
  ASSERT_OK(plan);
  const bool whole = question.random.OneIn(2);
  if (!whole) seeds.resize(1 + question.random.Below(seeds.size()));
  const Estimate& part = plan->rounds.at(seeds.size() - 1);
  NoteSpread(question.test, whole ? plan->whole : part,
             PlanSpread(question, question.Solve(), seeds));
}

void AskAdaptiveRound(Question& question) {
  Random& random = question.random;
  const Rounds rounds = AnyRounds(question, random.OneIn(2));
  const size_t round = random.Below(rounds.seeds_per_round.size());
  const NodeSet seeded = random.SubsetOf(question.nodes, 2);
  const NodeSet activated = seeded | random.SubsetOf(question.nodes, 2);
  const auto answer = AdaptRound(question.test.graph, rounds, round, NamesOf(seeded),
                                 NamesOf(activated), question.limit);
  ASSERT_OK(answer);
  question.k = static_cast<int>(rounds.seeds_per_round[round]);
  if (rounds.distinct) question.allowed &= ~seeded;
  for (int node = 0; node < kSmallNodes; ++node) question.worth[node] *= !Contains(activated, node);
  question.Judge(*answer, question.Spreads());
}

// The edges in one of the answer's cases.
std::vector<WeightedEdge> EdgesInCase(const SmallGraph& model, const Uncertainty& uncertainty,
                                      const RobustAnswer& answer, size_t position) {
  if (std::holds_alternative<SampledThetas>(uncertainty))
    return model.EdgesUnderTheta(answer.cases[position].theta);
  if (std::holds_alternative<TopicInterval>(uncertainty)) return model.EdgesUnderMix(position);
  const double sign = position == 0 ? -1 : 1;
  if (std::holds_alternative<WholeBox>(uncertainty)) {
    return model.EdgesUnderTheta(model.settings().diffusion.center.Coordinates(),
                                 sign * model.settings().box.radius);
  }
  std::vector<WeightedEdge> edges = model.Edges();
  for (WeightedEdge& edge : edges)
    edge.weight =
        std::min(edge.weight * (1 + sign * std::get<RelativeError>(uncertainty).share), 1.0);
  return edges;
}

// All bounds of a robust answer hold together.
void AskRobust(Question& question, const Uncertainty& uncertainty, bool scored) {
  ExactCase& test = question.test;
  const NodeSet listed = question.random.SubsetOf(question.nodes, 3);
  const auto answer = scored ? ScoreWorstCase(test.graph, NamesOf(listed), uncertainty, nullptr)
                             : ChooseRobustSeeds(test.graph, question.constraints.k,
                                                 SeedMode::kAuto, uncertainty, nullptr);
  ASSERT_OK(answer);
  const bool sampled = std::holds_alternative<SampledThetas>(uncertainty);
  ASSERT_EQ(answer->cases.size(), sampled ? test.model.settings().box.thetas : 2);
  const NodeSet seeds = scored ? listed : SetOf(answer->worst.seeds);
  std::vector<double> worst(kNodeSets, INFINITY);
  double best_anywhere = 0;
  for (size_t i = 0; i < answer->cases.size(); ++i) {
    question.edges = EdgesInCase(test.model, uncertainty, *answer, i);
    const std::vector<double> spreads = question.Spreads();
    NoteSpread(test, answer->cases[i], spreads[seeds]);
    for (NodeSet set = 0; set < kNodeSets; ++set) worst[set] = std::min(worst[set], spreads[set]);
    best_anywhere = std::max(best_anywhere, question.Optimum(spreads));
  }
  if (scored) {
    NoteSpread(test, answer->worst, worst[seeds]);
    return;
  }
  question.Judge(answer->worst, worst);
  NoteOrder(test, "robust_ratio", answer->robust_ratio.value_or(0), "the least share",
            worst[seeds] / best_anywhere);
}

void AskThetas(Question& question) { AskRobust(question, SampledThetas(), false); }
void AskThetasScored(Question& question) { AskRobust(question, SampledThetas(), true); }
void AskWholeBox(Question& question) { AskRobust(question, WholeBox(), question.random.OneIn(4)); }
void AskTopicInterval(Question& question) {
  AskRobust(question, TopicInterval{"low", "high"}, question.random.OneIn(4));
}
void AskRelativeError(Question& question) {
  const RelativeError error{question.random.Between(0, 1)};
  AskRobust(question, error, question.random.OneIn(4));
}

// Sets the options in order. The last step asks.
std::function<void(ExactCase&)> Steps(std::vector<Option> steps) {
  return [steps = std::move(steps)](ExactCase& test) {
    Question question(test);
    for (const Option step : steps) step(question);
  };
}

}  // namespace

bool QuestionKind::Suits(const Diffusion& diffusion) const {
  const bool ic = !IsLinearThreshold(diffusion.model);
  switch (needs) {
    case Needs::kIc:
    case Needs::kIcAndSingleInEdges:
      return ic;
    case Needs::kTopics:
      return diffusion.topics > 0;
    case Needs::kIcAndTopics:
      return ic && diffusion.topics > 0;
    case Needs::kFeatures:
      return diffusion.weighting == Weighting::kFeatures;
    case Needs::kNothing:
      break;
  }
  return true;
}

std::vector<QuestionKind> AllQuestionKinds() {
  using enum QuestionKind::Needs;
  using enum Strategy;
  return {
      {"maintained", Steps({AskMaintained})},
      {"greedy", Steps({AskGreedy})},
      {"greedy at another k", Steps({AnotherK, AskGreedy})},
      {"estimate", Steps({AskIndexedSpread})},
      {"estimate with options", Steps({AnyScenario, Given, AskSpread})},
      {"estimate along an edge", Steps({AlongAnEdge, AskSpread})},
      {"estimate to an error", Steps({AnyScenario, Precise, AskSpread})},
      {"estimate forwards", Steps({Precise, AskForwardSpread})},
      {"certify", Steps({AnyScenario, AnyFilter, Certified, AskSeeds})},
      {"certify with a budget", Steps({Budget, Certified, AskSeeds})},
      {"audience", Steps({Listed, AskSeeds})},
      {"values", Steps({Valued, AskSeeds})},
      {"candidates", Steps({Candidates, AskSeeds})},
      {"exclusions", Steps({Exclusions, AskSeeds})},
      {"given seeds", Steps({Given, AskSeeds})},
      {"budget", Steps({Budget, AskSeeds})},
      {"budget and k", Steps({Budget, FewSeeds, AskSeeds})},
      {"budget with options", Steps({AnyScenario, AnyFilter, Given, Budget, AskSeeds})},
      {"target", Steps({AskTarget})},
      {"target with costs", Steps({Priced, AskTarget})},
      {"hop limit", Steps({HopLimit, AskSeeds})},
      {"deadline", Steps({Timed, AskSeeds}), kIcAndSingleInEdges},
      {"rival", Steps({Rivalled, AskSeeds}), kIc},
      {"blocking", Steps({Blocking, AskSeeds}), kIc},
      {"topic mix", Steps({Mixed, AskSeeds}), kTopics},
      {"cross-round plan", Steps({AnyScenario, AnyFilter, AskPlan<kCrossRound, false>})},
      {"cross-round, distinct", Steps({AnyScenario, AnyFilter, AskPlan<kCrossRound, true>})},
      {"within-round plan", Steps({AnyScenario, AnyFilter, AskPlan<kWithinRound, false>})},
      {"within-round, distinct", Steps({AnyScenario, AnyFilter, AskPlan<kWithinRound, true>})},
      {"scored plan", Steps({AnyScenario, AskScore})},
      {"adaptive round", Steps({AnyScenario, AnyFilter, AskAdaptiveRound})},
      {"robust thetas", Steps({AskThetas}), kFeatures},
      {"robust at another k", Steps({AnotherK, AskThetas}), kFeatures},
      {"robust, scored", Steps({AskThetasScored}), kFeatures},
      {"robust whole box", Steps({AskWholeBox}), kFeatures},
      {"robust topic interval", Steps({AskTopicInterval}), kIcAndTopics},
      {"robust relative error", Steps({AskRelativeError}), kIc},
  };
}

}  // namespace dim::testing
