// Surveys and observed cascades, beside exact enumeration.

#include <algorithm>
#include <map>
#include <random>
#include <set>

#include "gmock/gmock.h"
#include "server/planning/surveys/findings.h"
#include "server/planning/surveys/parameters.h"
#include "server/planning/surveys/prober.h"
#include "server/planning/surveys/survey_codec.h"
#include "tests/support/model_graph.h"
#include "tests/support/status.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;
using Names = std::vector<std::string>;
using Kind = SurveyAnswer::Kind;

// A network that only answers questions.
class Network {
 public:
  void Link(const std::string& source, const std::string& target, bool both_ways) {
    sources_[source];
    sources_[target].push_back(source);
    if (both_ways) sources_[source].push_back(target);
  }

  Survey Start(const SurveySettings& settings) const {
    Names names;
    names.reserve(sources_.size());
    for (const auto& [name, sources] : sources_) names.push_back(name);
    return Survey::Of(Resolve(settings, names.size()).value(), names);
  }

  SurveyAnswer Answer(const Survey& survey, SurveyQuestion question) const {
    const std::string& name = survey.people[question.person].name;
    const Names& sources = sources_.at(name);
    if (question.number == 0) return {name, 0, Kind::kCount, static_cast<uint32_t>(sources.size())};
    return {name, question.number, Kind::kNeighbor, 0, sources.at(question.number - 1)};
  }

  // With `rng` it answers a random part of each batch, and stores the survey in between.
  Survey Run(Survey survey, size_t batch = 1000, std::mt19937* rng = nullptr) const {
    std::set<SurveyQuestion> answered;
    while (true) {
      EXPECT_OK(survey.Ask(batch, nullptr));
      if (survey.open.empty()) return survey;
      std::vector<SurveyAnswer> answers;
      for (const SurveyQuestion question : survey.open) {
        if (rng != nullptr && (*rng)() % 2 == 0) continue;
        EXPECT_TRUE(answered.insert(question).second);
        answers.push_back(Answer(survey, question));
      }
      EXPECT_OK(survey.Take(answers));
      if (rng != nullptr) survey = DecodeSurvey(EncodeSurvey(survey)).value_or(Survey());
    }
  }

  // The chance that a seed reaches each person. It is the same whether an undirected edge has one
  // coin or two.
  std::vector<double> Chances(const SurveySettings& settings, double p, const Names& seeds) const {
    ModelGraph model({settings.model, Weighting::kGiven});
    for (const auto& [target, sources] : sources_) {
      const double most =
          settings.model == Model::kLinearThreshold ? 1.0 / std::max<size_t>(sources.size(), 1) : 1;
      for (const std::string& source : sources)
        model.Apply(Update::PutEdge(source, target, std::min(p, most)));
    }
    return model.ExactChances({seeds})[0];
  }

 private:
  std::map<std::string, Names> sources_;
};

Network Small(bool both_ways) {
  Network network;
  for (const char* edge : {"ab", "bc", "ca", "cd", "de", "be"})
    network.Link({edge[0]}, {edge[1]}, both_ways);
  return network;
}

Network Random(int people, int links, bool both_ways) {
  Network network;
  std::mt19937 rng(1);
  std::set<std::pair<int, int>> seen;
  while (std::cmp_less(seen.size(), links)) {
    const int a = static_cast<int>(rng() % people);
    const int b = static_cast<int>(rng() % people * (rng() % people) / people);
    if (a != b && seen.emplace(std::min(a, b), std::max(a, b)).second)
      network.Link(std::to_string(b), std::to_string(a), both_ways);
  }
  return network;
}

class ProbingTest : public ::testing::Test {
 protected:
  Findings Choose(const Survey& survey, const CascadeQuery& query = {.k = 3}) {
    return SeedSurvey(survey, survey.settings.probability, query, resources_).value();
  }

  static Names NodesOf(const Findings& findings) {
    Names nodes(findings.seeds.size());
    std::ranges::transform(findings.seeds, nodes.begin(), &Seed::node);
    return nodes;
  }

  // How many cascades let the person reach 0, 1, ... initial nodes.
  static std::vector<double> Histogram(const Survey& survey, double p, const std::string& name) {
    const NodeId person{static_cast<uint32_t>(
        std::ranges::find(survey.people, name, &Respondent::name) - survey.people.begin())};
    std::vector<double> counts(survey.settings.initial_nodes + 1);
    const Interrupt never;
    Prober prober(survey, never);
    for (uint32_t cascade = 0; cascade < survey.finished[kChoosing]; ++cascade) {
      EXPECT_TRUE(
          prober.Play(kChoosing, cascade, [](SurveyQuestion, bool) { return true; }).value());
      uint32_t reached = 0;
      EXPECT_OK(prober.ListSets(p, [&](std::span<const NodeId> people, uint32_t roots) {
        reached += roots * std::ranges::count(people, person);
        return absl::OkStatus();
      }));
      ++counts[reached];
    }
    return counts;
  }

  Resources resources_{1, {}};
};

TEST_F(ProbingTest, CascadesHaveTheModelsDistributionAlsoWhenPruned) {
  constexpr uint32_t kCascades = 20'000;
  for (SurveySettings settings :
       std::vector<SurveySettings>{{}, {.directed = true}, {.model = Model::kLinearThreshold}}) {
    const Network network = Small(!settings.directed);
    settings.cascades = {kCascades, 0};
    settings.probability = 0.7;
    const Survey high = network.Run(network.Start(settings));
    settings.probability = 0.3;
    settings.rng_seed = 1;
    const Survey low = network.Run(network.Start(settings));
    // Five counts and twelve or six links, however many cascades use them.
    EXPECT_EQ(high.queries, settings.directed ? 11 : 17);
    EXPECT_EQ(high.EdgesRevealed(), settings.model == Model::kLinearThreshold ? 12 : 6);
    for (const std::string person : {"a", "d"}) {
      for (const double p : {0.7, 0.3}) {
        const std::vector<double> counts = Histogram(high, p, person);
        double mean = 0;
        for (size_t reached = 0; reached < counts.size(); ++reached)
          mean += counts[reached] * reached / kCascades;
        const std::vector<double> chances = network.Chances(settings, p, {person});
        // Four standard errors, as the deviation is at most 2.
        EXPECT_NEAR(mean, std::reduce(chances.begin(), chances.end()), 8 / std::sqrt(kCascades));
      }
      const std::vector<double> pruned = Histogram(high, 0.3, person);
      const std::vector<double> probed = Histogram(low, 0.3, person);
      double chi_square = 0;
      for (size_t i = 0; i < pruned.size(); ++i)
        chi_square += Square(pruned[i] - probed[i]) / std::max(pruned[i] + probed[i], 1.0);
      // With four degrees of freedom, chance gives more once in 10,000 times.
      EXPECT_LT(chi_square, 23.5);
    }
    EXPECT_THAT(SeedSurvey(low, 0.31, {}, resources_).status().ToString(),
                HasSubstr("never asked for"));
  }
}

TEST_F(ProbingTest, TheOrderOfAnswersChangesNothing) {
  std::mt19937 rng(1);
  for (const bool directed : {false, true}) {
    const Network network = Random(300, 1200, !directed);
    for (const std::optional<uint32_t> limit : {std::optional<uint32_t>(), std::optional(6U)}) {
      const Survey start = network.Start({.probability = directed ? 0.5 : 0.15,
                                          .directed = directed,
                                          .initial_nodes = 20,
                                          .cascades = {6, 2},
                                          .max_component = limit});
      const Survey unbroken = network.Run(start);
      const Survey piecemeal = network.Run(start, 7, &rng);
      EXPECT_TRUE(unbroken.is_finished() && piecemeal.is_finished());
      EXPECT_EQ(Choose(piecemeal).seeds, Choose(unbroken).seeds);
      EXPECT_EQ(Choose(unbroken).cut_cascades > 0, limit.has_value());
      if (limit) continue;
      EXPECT_EQ(piecemeal.queries, unbroken.queries);
    }
  }
}

TEST_F(ProbingTest, ALimitOnComponentsAndACapSaveQueries) {
  const Network network = Random(2000, 10'000, true);
  SurveySettings settings{.probability = 0.2, .initial_nodes = 5, .cascades = {10, 0}};
  const Survey whole = network.Run(network.Start(settings));
  settings.max_component = 10;
  // Each person in a component needs a count and a link, and a few links close cycles.
  EXPECT_LT(network.Run(network.Start(settings)).queries, 10 * 5 * 10 * 2.2);
  settings.max_component.reset();
  settings.max_queries = whole.queries * 2 / 3;
  Survey capped = network.Run(network.Start(settings));
  EXPECT_TRUE(capped.is_capped());
  EXPECT_EQ(capped.queries, settings.max_queries);
  EXPECT_THAT(Choose(capped).cascades, ::testing::AllOf(::testing::Gt(1), ::testing::Lt(10)));
  capped.settings.max_queries.reset();
  const Survey resumed = network.Run(capped);
  EXPECT_EQ(Choose(resumed).seeds, Choose(whole).seeds);
  EXPECT_EQ(resumed.queries, whole.queries);
}

TEST_F(ProbingTest, ALimitOnComponentsDoesNotCutEveryCascadeAlike) {
  Network network;
  for (int leaf = 0; leaf < 120; ++leaf)
    network.Link(leaf < 100 ? "large" : "small", std::to_string(leaf), true);
  for (uint64_t rng_seed = 0; rng_seed < 20; ++rng_seed) {
    const Survey survey = network.Run(network.Start(
        {.initial_nodes = 122, .cascades = {100, 0}, .max_component = 15, .rng_seed = rng_seed}));
    EXPECT_EQ(NodesOf(Choose(survey, {.k = 1})), Names{"large"});
  }
}

TEST_F(ProbingTest, TheBoundOnQueriesHoldsWhereTheLimitOnComponentsCutsNothing) {
  Network network;
  for (int link = 0; link < 250'000; ++link)
    network.Link("from" + std::to_string(link % 500), "to" + std::to_string(link / 500), false);
  const Survey survey = network.Run(
      network.Start({.directed = true, .cascades = {1, 0}, .max_component = 2}), 100'000);
  EXPECT_GT(survey.queries, 20'000);
  EXPECT_LE(survey.queries, QueryBound(survey.settings, 1000));
}

TEST_F(ProbingTest, AmongEqualsThePersonWithMostNeighboursIsSeeded) {
  Network network = Small(true);
  network.Link("d", "f", true);
  network.Link("d", "g", true);
  for (uint64_t rng_seed = 0; rng_seed < 5; ++rng_seed) {
    const Survey survey = network.Run(network.Start({.cascades = {1, 0}, .rng_seed = rng_seed}));
    EXPECT_EQ(NodesOf(Choose(survey, {.k = 1})), Names{"d"});
  }
}

TEST_F(ProbingTest, EpsilonGivesThePapersParameters) {
  // By hand, for e = 0.1, ln n = 13.8155 and delta = 27.631.
  const SurveySettings large =
      Resolve({.probability = 0.01, .epsilon = 0.7, .k = 100}, 1'000'000).value();
  EXPECT_EQ(large.initial_nodes, 1'000'000);
  EXPECT_NEAR(large.cascades[kChoosing], 3 * 28.3242 * 101 * 13.8155 * 100, 100);
  EXPECT_EQ(large.max_component, 230'259U);
  EXPECT_NEAR(Resolve({.epsilon = 0.7}, 1'000'000)->initial_nodes, 2.1 * (381.737 + 0.693) / 0.02,
              2);
  EXPECT_THAT(CheckSurveySize(large, 1'000'000).ToString(), HasSubstr("up to 1e+12 queries"));
  const Network network = Small(true);
  const Survey survey = network.Run(network.Start({.probability = 0.3, .epsilon = 1}));
  EXPECT_LE(survey.queries, QueryBound(survey.settings, 5));
  EXPECT_THAT(NodesOf(Choose(survey, {.k = 1}))[0], ::testing::AnyOf("b", "c"));
}

TEST_F(ProbingTest, BadAnswersAreRefused) {
  const Network network = Small(true);
  Survey survey = network.Start({.cascades = {1, 0}});
  ASSERT_OK(survey.Ask(100, nullptr));
  ASSERT_OK(survey.Take({{{"a", 0, Kind::kCount, 2}, {"e", 0, Kind::kUnreachable}}}));
  ASSERT_OK(survey.Ask(100, nullptr));
  const SurveyAnswer first{"a", 1, Kind::kNeighbor, 0, "b"};
  for (const auto& [answer, message] : std::vector<std::pair<SurveyAnswer, const char*>>{
           {{"z", 0, Kind::kCount, 1}, "has no person z"},
           {{"a", 2, Kind::kNeighbor, 0, "z"},
            "has no person z, who can be reported as an outsider"},
           {{"a", 3, Kind::kOutsider}, "neighbour 3 of a was not asked for"},
           {{"b", 1, Kind::kOutsider}, "neighbour 1 of b was not asked for"},
           {{"e", 0, Kind::kCount, 1}, "unreachable"},
           {{"a", 0, Kind::kCount, 3}, "contradicts"},
           {{"a", 1, Kind::kOutsider}, "contradicts"},
           {{"a", 2, Kind::kNeighbor, 0, "b"}, "b is already another neighbour of a"},
           {{"a", 2, Kind::kNeighbor, 0, "a"}, "their own neighbour"},
           {{"a", 2, Kind::kCount, 1}, "question 0 takes a count"},
           {{"b", 0, Kind::kCount, 20'000'000}, "the limit is"}}) {
    EXPECT_THAT(Survey(survey).Take({{first, first, answer}}).ToString(),
                ::testing::AllOf(HasSubstr("answer 3"), HasSubstr(message)));
  }
  // Others still name the person who cannot be reached, so that edge counts.
  const Findings findings = Choose(network.Run(survey), {.k = 5});
  EXPECT_EQ(findings.seeds[0].gain, 5);
  EXPECT_THAT(NodesOf(findings), ::testing::UnorderedElementsAre("a", "b", "c", "d"));
}

TEST_F(ProbingTest, TheCheckIsNotFlatteredAndProfitPeaksWhereDataStopsPaying) {
  // Ten stars of 30 among 600 people in pairs. A center reaches 15.5, a leaf 8.5, and one of a
  // pair 1.5.
  Network network;
  for (int i = 0; i < 290; ++i)
    network.Link("center" + std::to_string(i % 10), "leaf" + std::to_string(i), true);
  for (int i = 0; i < 300; ++i)
    network.Link("one" + std::to_string(i), "other" + std::to_string(i), true);
  const auto spread_of = [](const std::string& node) {
    return node[0] == 'c' ? 15.5 : node[0] == 'l' ? 8.5 : 1.5;
  };
  const Survey few =
      network.Run(network.Start({.probability = 0.5, .initial_nodes = 3, .cascades = {20, 3000}}));
  const Findings flattered = Choose(few, {.k = 1});
  EXPECT_GE(flattered.sample_spread, 300);
  const SpreadBounds checked = flattered.checked.value_or(SpreadBounds());
  EXPECT_NEAR(checked.estimate, spread_of(flattered.seeds[0].node), 4 * flattered.standard_error);
  EXPECT_THAT(spread_of(flattered.seeds[0].node),
              ::testing::AllOf(::testing::Ge(checked.lower), ::testing::Le(checked.upper)));

  const Survey survey =
      network.Run(network.Start({.probability = 0.5, .initial_nodes = 300, .cascades = {60, 200}}));
  const auto curve_at = [&](const Prices& prices) {
    return Choose(survey, {.k = 15, .prices = prices}).profit_curve;
  };
  const std::vector<ProfitPoint> curve =
      curve_at({.seed = 20, .cascade = 0.5, .query = 0.01, .adopter = 2});
  for (const ProfitPoint& point : curve)
    EXPECT_NEAR(point.profit,
                2 * point.spread - 20 * point.k - 0.5 * point.cascades - 0.01 * point.queries,
                1e-9);
  const ProfitPoint best = std::ranges::max(curve, {}, &ProfitPoint::profit);
  EXPECT_THAT(best.cascades, ::testing::AllOf(::testing::Gt(0), ::testing::Lt(60)));
  EXPECT_EQ(curve.front().queries, 0);
  EXPECT_EQ(curve.back().k, 10);
  EXPECT_NEAR(curve.back().spread, 155, 4 * curve.back().standard_error);
  EXPECT_EQ(
      std::ranges::max(curve_at({.seed = 1, .cascade = 500}), {}, &ProfitPoint::profit).cascades,
      0);
}

// Cascades from random people among k stars of k leaves, where an edge is live with probability
// 1/2.
Observations StarCascades(int k, int cascades, bool directed) {
  std::mt19937 rng(1);
  Observations observations{.people = k * (k + 1)};
  while (std::cmp_less(observations.cascades.size(), cascades)) {
    const std::string center = std::to_string(rng() % k);
    const int start = static_cast<int>(rng() % (k + 1));
    const auto name = [&](int member) {
      return member == 0 ? center : center + "/" + std::to_string(member);
    };
    Names& adopters = observations.cascades.emplace_back(1, name(start));
    if (start != 0 && (directed || rng() % 2 == 0)) continue;
    for (int member = 0; member <= k; ++member) {
      if (member != start && (member == 0 || rng() % 2 == 0)) adopters.push_back(name(member));
    }
  }
  return observations;
}

TEST_F(ProbingTest, ObservedCascadesFindTheCentersOfUndirectedStars) {
  for (const bool fresh_batches : {false, true}) {
    Observations stars = StarCascades(6, 20'000, false);
    stars.fresh_batches = fresh_batches;
    const Findings findings = SeedObservations(stars, {.k = 6}, resources_).value();
    EXPECT_THAT(NodesOf(findings), ::testing::UnorderedElementsAre("0", "1", "2", "3", "4", "5"));
    const SpreadBounds checked = findings.checked.value_or(SpreadBounds());
    EXPECT_NEAR(checked.estimate, 24, 4 * findings.standard_error);
    EXPECT_LT(checked.lower, 24);
    EXPECT_GT(findings.optimum_upper, 24);
    EXPECT_EQ(findings.check_cascades, 4000);
  }
  // As the paper warns, a center that only sends is seen less often than its leaves.
  for (const std::string& seed :
       NodesOf(SeedObservations(StarCascades(6, 20'000, true), {.k = 6}, resources_).value()))
    EXPECT_THAT(seed, HasSubstr("/"));
  for (const auto& [bad, message] : std::vector<std::pair<Observations, const char*>>{
           {{}, "no cascades"},
           {{.cascades = {{"a"}, {}}}, "a cascade is empty"},
           {{.cascades = {{"a", "b"}}, .people = 1}, "2 different adopters"},
           {{.cascades = {{"a"}}, .check_share = 1}, "must be in [0, 1)"},
           {{.cascades = {{"a"}}, .fresh_batches = true}, "too few for 2 batches"}}) {
    EXPECT_THAT(SeedObservations(bad, {.k = 2}, resources_).status().ToString(),
                HasSubstr(message));
  }
}

}  // namespace
}  // namespace dim::testing
