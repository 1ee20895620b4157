// Every question on an index with sentinels and on one without its singles, beside a forward
// simulation.

#include <chrono>
#include <cmath>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "server/index/warnings.h"
#include "server/planning/campaigns/plans.h"
#include "server/planning/robust/worst_case.h"
#include "server/planning/simulation/questions.h"
#include "server/planning/targeting/seeds.h"
#include "tests/support/cascade_oracle.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

class AnyWeightsTest : public CatalogFixture {
 protected:
  // Two communities, of which the first reaches the second now and then, and people on their own.
  void Load(double weight) {
    graph_ = Create({.diffusion = {.weighting = Weighting::kGiven}, .k = 8});
    std::vector<Update> updates = Community("a", 600, 6, weight);
    for (const Update& edge : Community("b", 300, 6, weight)) updates.push_back(edge);
    updates.push_back(Update::PutEdge("a599", "b0", 0.4));
    for (int i = 0; i < 60; ++i)
      updates.push_back(
          Update::PutEdge("c" + std::to_string(i % 20), "d" + std::to_string(i), 0.5));
    Write(updates);
  }

  void Write(const std::vector<Update>& updates) {
    for (const Update& update : updates) model_.Apply(update);
    ASSERT_OK(graph_->Apply({updates}));
  }

  static Names NamesIn(const std::vector<Seed>& seeds) {
    Names names;
    for (const Seed& seed : seeds) names.push_back(seed.node);
    return names;
  }

  // Returns the simulated spread.
  double ExpectTrue(const Estimate& estimate, const std::vector<Names>& rounds,
                    const Story& story = {}, double scale = 1) {
    const auto [truth, error] = CascadeOracle(model_, story, scale).Spread(rounds);
    EXPECT_LE(estimate.spread_lower, truth + 4 * error);
    EXPECT_GE(estimate.spread_upper, truth - 4 * error);
    EXPECT_NEAR(estimate.spread, truth,
                4 * std::hypot(estimate.standard_error, error) + 0.002 * truth);
    EXPECT_FALSE(estimate.budget_limited);
    return truth;
  }

  // Checks the spread, each seed's gain, and the bound on the optimum against some rival seeds.
  void ExpectGood(const Answer& answer, const Names& rivals, const Story& story = {}) {
    const Names seeds = NamesIn(answer.seeds);
    const double truth = ExpectTrue(answer, {seeds}, story);
    CascadeOracle oracle(model_, story);
    const auto [other, error] = oracle.Spread({rivals});
    EXPECT_GE(answer.optimum_upper, other - 4 * error);
    EXPECT_GE(truth, 0.98 * other - 4 * error);
    EXPECT_GE(answer.approximation, 0.8);
    double sum = 0;
    for (size_t i = 0; i < std::min<size_t>(seeds.size(), 3); ++i) {
      const auto prefix = oracle.Spread({{seeds.begin(), seeds.begin() + static_cast<int>(i + 1)}});
      EXPECT_NEAR(sum += answer.seeds[i].gain, prefix.value, 0.06 * truth + 4 * prefix.error) << i;
    }
  }

  void ExpectMaintainedIsGood(const Names& rivals) {
    ExpectGood(Seeds(*graph_, SeedMode::kMaintained), rivals);
    EXPECT_EQ(graph_->Verify(nullptr)->differences, 0);
  }

  // The first people of a community are its hubs.
  static Names Usual(size_t k) {
    const Names all = {"a0", "b0", "c0", "c1", "c2", "c3", "c4", "c5", "c6", "c7", "c8", "c9"};
    return {all.begin(), all.begin() + static_cast<int>(k)};
  }

  Story Audience(Scenario& scenario) const {
    Story story;
    scenario.audience.values.emplace();
    for (const std::string& name : model_.nodes()) {
      story.worth[name] = name[0] == 'a' ? 0.25 : name[0] == 'b' ? 1 : 0.5;
      scenario.audience.values->emplace_back(name, story.worth[name]);
    }
    return story;
  }

  std::shared_ptr<LiveGraph> graph_;
  ModelGraph model_{{.weighting = Weighting::kGiven}};
};

class EveryQuestionTest : public AnyWeightsTest, public ::testing::WithParamInterface<double> {
 protected:
  void SetUp() override {
    AnyWeightsTest::SetUp();
    Load(GetParam());
    const GraphStats stats = graph_->Stats();
    if (GetParam() > 0.1) {
      ASSERT_EQ(stats.sentinels, 2);
    } else {
      ASSERT_GT(stats.unstored_samples,
                4 * (stats.selection_samples + stats.estimation_samples) / 5);
    }
  }
};

INSTANTIATE_TEST_SUITE_P(Cascades, EveryQuestionTest, ::testing::Values(0.6, 0.015),
                         [](const auto& weight) { return weight.param > 0.1 ? "Strong" : "Weak"; });

TEST_P(EveryQuestionTest, SeedsForAnyKAndTheirCurve) {
  ExpectMaintainedIsGood(Usual(8));
  for (const uint32_t k : {1, 2, 12}) {
    SCOPED_TRACE(k);
    const Answer answer = *graph_->Seeds(k, SeedMode::kGreedy, {}).value();
    ASSERT_EQ(answer.seeds.size(), k);
    ExpectGood(answer, Usual(k));
    const Comparison comparison =
        Compare(*graph_, k, {Method::kDimd}, {.runs = 10}, nullptr).value();
    EXPECT_EQ(comparison.answer.seeds, answer.seeds);
    ExpectTrue(comparison.curve[0], {{answer.seeds[0].node}});
  }
}

TEST_P(EveryQuestionTest, EstimatesForAnyNodes) {
  const std::string first = Seeds(*graph_, SeedMode::kMaintained).seeds[0].node;
  for (const Names& nodes : std::vector<Names>{{"a100"}, {"b5", "c1"}, {"d3"}, {"b60", first}}) {
    SCOPED_TRACE(nodes[0]);
    ExpectTrue(graph_->Spread(nodes, {}).value(), {nodes});
    const Estimate exact = TargetedSpread(*graph_, {}, nodes, {}, 0.02).value();
    EXPECT_LE(exact.standard_error, 0.02 * exact.spread);
    ExpectTrue(exact, {nodes});
    Scenario scenario;
    const Story story = Audience(scenario);
    ExpectTrue(TargetedSpread(*graph_, scenario, nodes).value(), {nodes}, story);
    for (const Names& given : std::vector<Names>{{"a150"}, {first}})
      ExpectTrue(TargetedSpread(*graph_, {.given = given}, nodes).value(), {nodes},
                 {.given = given});
  }
  const Names near = {"a3", "b1"};
  ExpectTrue(TargetedSpread(*graph_, {.max_hops = 3}, near).value(), {near}, {.max_hops = 3});
}

TEST_P(EveryQuestionTest, ExclusionsAudiencesGivenSeedsAndHops) {
  const Names seeds = NamesIn(Seeds(*graph_, SeedMode::kMaintained).seeds);
  const Names first(seeds.begin(), seeds.begin() + 2);
  const Answer without = TargetedSeeds(*graph_, {}, {.exclude = first}).value();
  EXPECT_THAT(NamesIn(without.seeds),
              ::testing::Not(::testing::Contains(::testing::AnyOfArray(first))));
  ExpectGood(without, {"a5", "b5", "c0", "c1", "c2", "c3", "c4", "c5"});

  Scenario scenario;
  const Story story = Audience(scenario);
  ExpectGood(TargetedSeeds(*graph_, scenario, {}).value(), Usual(8), story);
  for (const Names& given : std::vector<Names>{first, {first[0]}, {"a150"}}) {
    SCOPED_TRACE(given.back());
    ExpectGood(TargetedSeeds(*graph_, {.given = given}, {.k = 4}).value(), {"a5", "b5", "c0", "c1"},
               {.given = given});
  }
  ExpectGood(TargetedSeeds(*graph_, {.max_hops = 4}, {}).value(), Usual(8), {.max_hops = 4});
}

TEST_P(EveryQuestionTest, BudgetsTargetsAndACertificate) {
  ExpectGood(TargetedSeeds(*graph_, {}, {.budget = 6}).value(), Usual(6));
  const Names seeds = NamesIn(Seeds(*graph_, SeedMode::kMaintained).seeds);
  const Costs costs{{{seeds[0], 5}, {seeds[1], 9}}};
  const Answer cheap = TargetedSeeds(*graph_, {}, {.costs = costs, .budget = 6}).value();
  EXPECT_LE(cheap.cost, 6);
  ExpectGood(cheap, {"a5", "b5", "c0", "c1", "c2", "c3"});

  const double one = CascadeOracle(model_).Spread({{seeds[0]}}).value;
  const Answer single = TargetedSeeds(*graph_, {}, {.target_spread = 0.8 * one}).value();
  EXPECT_EQ(single.seeds.size(), 1);
  ExpectGood(single, {seeds[0]});
  const Answer priced =
      TargetedSeeds(*graph_, {}, {.costs = costs, .target_spread = 1.1 * one}).value();
  EXPECT_GE(ExpectTrue(priced, {NamesIn(priced.seeds)}), 1.05 * one);
  EXPECT_LT(priced.cost, 5);

  const Answer certified = TargetedSeeds(*graph_, {}, {.certify = 0.95}).value();
  EXPECT_GE(certified.approximation, 0.95);
  ExpectGood(certified, Usual(8));
}

TEST_P(EveryQuestionTest, Plans) {
  for (int variant = 0; variant < 4; ++variant) {
    SCOPED_TRACE(variant);
    const Plan plan = MakePlan(*graph_, {.seeds_per_round = {5, 3}, .distinct = variant % 2 == 1},
                               variant < 2 ? Strategy::kCrossRound : Strategy::kWithinRound)
                          .value();
    const std::vector<Names> rounds = {NamesIn(plan.rounds[0].seeds),
                                       NamesIn(plan.rounds[1].seeds)};
    ASSERT_EQ(rounds[0].size(), 5);
    ASSERT_EQ(rounds[1].size(), 3);
    if (variant % 2 == 1) {
      EXPECT_EQ(std::ranges::find_first_of(rounds[0], rounds[1]), rounds[0].end());
    }
    ExpectTrue(plan.rounds[0], {rounds[0]});
    const double truth = ExpectTrue(plan.whole, rounds);
    const auto [other, error] = CascadeOracle(model_).Spread({Usual(5), {"a1", "b1", "c9"}});
    EXPECT_GE(plan.whole.optimum_upper, other - 4 * error);
    EXPECT_GE(truth, 0.97 * other - 4 * error);
  }
  for (const std::vector<Names>& rounds :
       {std::vector<Names>{{"b3", "a2"}, {"a100"}}, {{"a100", "b0"}}})
    ExpectTrue(ScorePlan(*graph_, rounds, {}).value().whole, rounds);
}

TEST_P(EveryQuestionTest, RobustSeeds) {
  const RobustAnswer chosen =
      ChooseRobustSeeds(*graph_, 6, SeedMode::kAuto, RelativeError{0.5}, nullptr).value();
  const Names given = {"b5", "a100"};
  const RobustAnswer scored = ScoreWorstCase(*graph_, given, RelativeError{0.5}, nullptr).value();
  for (const size_t end : {0, 1}) {
    ExpectTrue(chosen.cases[end], {NamesIn(chosen.worst.seeds)}, {}, end == 0 ? 0.5 : 1.5);
    ExpectTrue(scored.cases[end], {given}, {}, end == 0 ? 0.5 : 1.5);
  }
  EXPECT_GE(chosen.worst.approximation, 0.8);
}

TEST_P(EveryQuestionTest, ARestartLoadsTheSameAnswer) {
  Write({Update::DeleteNode("a7"), Update::PutEdge("c1", "new", 0.5)});
  const GraphStats before = graph_->Stats();
  const Answer answer = Seeds(*graph_, SeedMode::kMaintained);
  graph_.reset();
  Reopen();
  graph_ = catalog_->Find("g").value();
  EXPECT_EQ(Seeds(*graph_, SeedMode::kMaintained).seeds, answer.seeds);
  const GraphStats after = graph_->Stats();
  EXPECT_EQ(after.samples_loaded, before.selection_samples + before.estimation_samples);
  EXPECT_EQ(after.sentinels, before.sentinels);
  EXPECT_EQ(after.unstored_samples, before.unstored_samples);
  Write({Update::DeleteNode("a8"), Update::PutEdge("c2", "new", 0.5)});
  ExpectMaintainedIsGood(Usual(8));
}

TEST_F(AnyWeightsTest, ASentinelThatIsDeletedOrFadesIsReplaced) {
  Load(0.6);
  const uint64_t members = graph_->Stats().sample_members;
  const auto expect_replaced = [&](const std::string& old) {
    EXPECT_THAT(NamesIn(Seeds(*graph_, SeedMode::kMaintained).seeds),
                ::testing::Not(::testing::Contains(old)));
    EXPECT_EQ(graph_->Stats().sentinels, 2);
    EXPECT_LT(graph_->Stats().sample_members, 2 * members);
    ExpectMaintainedIsGood({"a5", "b5", "c0", "c1", "c2", "c3", "c4", "c5"});
  };
  const std::string deleted = Seeds(*graph_, SeedMode::kMaintained).seeds[0].node;
  Write({Update::DeleteNode(deleted)});
  expect_replaced(deleted);

  const std::string faded = Seeds(*graph_, SeedMode::kMaintained).seeds[0].node;
  std::vector<Update> edges;
  for (const auto& [ends, weight] : model_.edges()) {
    if (ends.first == faded) edges.push_back(Update::DeleteEdge(ends.first, ends.second));
  }
  for (auto part = edges.begin(); part != edges.end();) {
    const auto end = part + std::min<ptrdiff_t>(10, edges.end() - part);
    Write({std::exchange(part, end), end});
  }
  expect_replaced(faded);
}

// No cut set changes, as each has its path still.
TEST_F(AnyWeightsTest, ASentinelThatAnotherComesToReachGivesUpItsPlace) {
  Load(0.6);
  const Names seeds = NamesIn(Seeds(*graph_, SeedMode::kMaintained).seeds);
  Write({Update::PutEdge(seeds[0], seeds[1], 1)});
  EXPECT_EQ(graph_->Stats().sentinels, 1);
  EXPECT_THAT(NamesIn(Seeds(*graph_, SeedMode::kMaintained).seeds),
              ::testing::Not(::testing::Contains(seeds[1])));
}

TEST_F(AnyWeightsTest, SentinelsComeAndGoAsTheWeightsCrossTheCriticalPoint) {
  Load(0.015);
  const uint64_t bytes = graph_->Stats().index_bytes;
  for (const double weight : {0.1, 0.25, 0.7, 0.25, 0.05}) {
    SCOPED_TRACE(weight);
    Write(Community("a", 600, 6, weight));
    if (weight != 0.25) {
      EXPECT_EQ(graph_->Stats().sentinels > 0, weight > 0.25);
    }
    EXPECT_LT(graph_->Stats().index_bytes, std::max<uint64_t>(3 * bytes, 8 << 20));
    ExpectMaintainedIsGood(Usual(8));
  }
}

// One seed cannot be a sentinel in both, and one in either would halve the certificate.
TEST_F(AnyWeightsTest, TwoEqualGiantsAndOneSeedNeedWholeSets) {
  graph_ = Create({.diffusion = {.weighting = Weighting::kGiven}, .k = 1});
  std::vector<Update> updates = Community("a", 300, 6, 0.8);
  for (const Update& edge : Community("b", 300, 6, 0.8)) updates.push_back(edge);
  Write(updates);
  EXPECT_EQ(graph_->Stats().sentinels, 0);
  ExpectMaintainedIsGood({"a0"});
}

TEST_F(AnyWeightsTest, CutSetsStillShowThatRandomSeedsDoAsWell) {
  graph_ = Create({.diffusion = {.weighting = Weighting::kGiven}, .k = 8});
  Write(Community("a", 600, 12, 0.9));
  ASSERT_EQ(graph_->Stats().sentinels, 1);
  EXPECT_TRUE(HasWarning(Seeds(*graph_, SeedMode::kMaintained), kHighWeights));
}

// The cheap people's cascades mostly die, so none of them could be a sentinel.
TEST_F(AnyWeightsTest, ASmallTargetIsNotReachedByBuyingASentinel) {
  graph_ = Create({.diffusion = {.weighting = Weighting::kGiven}, .k = 8});
  Write(Community("a", 300, 6, 0.6));
  Write({Update::PutEdge("cheap", "a0", 0.1)});
  const Costs costs{{{"cheap", 1}}, 100};
  const Answer answer = TargetedSeeds(*graph_, {}, {.costs = costs, .target_spread = 20}).value();
  EXPECT_THAT(NamesIn(answer.seeds), ::testing::ElementsAre("cheap"));
}

// Two million sets are 44.4 for each of these people, and a rate is rounded down.
TEST_F(AnyWeightsTest, AnEstimateThatStaysRoughEnds) {
  graph_ = Create({.k = 1});
  std::vector<Update> people(45'000);
  for (size_t i = 0; i < people.size(); ++i) people[i] = Update::PutNode(std::to_string(i));
  ASSERT_OK(graph_->Apply({people}));
  const QueryDeadline deadline{.deadline =
                                   std::chrono::steady_clock::now() + std::chrono::seconds(20)};
  EXPECT_FALSE(TargetedSpread(*graph_, {.max_hops = 1}, {"7"}, deadline)->budget_limited);
}

// The index then stores nothing, and so says nothing of the memory that a question's own sets need.
TEST_F(AnyWeightsTest, AQuestionOutgrowsAnIndexOfSinglesAlone) {
  graph_ = Create({.diffusion = {.weighting = Weighting::kGiven},
                   .k = 1,
                   .sizing = Sizing::kFixed,
                   .samples = 40});
  Write({Update::PutEdge("a", "b", 0.001), Update::PutNode("c"), Update::PutNode("d")});
  ASSERT_EQ(graph_->Stats().sample_members, 0);
  const QueryDeadline deadline{.deadline =
                                   std::chrono::steady_clock::now() + std::chrono::seconds(20)};
  EXPECT_FALSE(TargetedSeeds(*graph_, {}, {.exclude = {"d"}}, deadline)->budget_limited);
}

TEST_F(AnyWeightsTest, CertainTiesNeedFewSets) {
  graph_ = Create({.k = 50});
  std::vector<Update> pairs;
  pairs.reserve(1000);
  for (int i = 0; i < 1000; ++i)
    pairs.push_back(Update::PutEdge("u" + std::to_string(i), "v" + std::to_string(i)));
  ASSERT_OK(graph_->Apply({pairs}));
  const Answer answer = Seeds(*graph_, SeedMode::kMaintained);
  EXPECT_NEAR(answer.spread, 100, 1);
  EXPECT_GE(answer.approximation, 0.9);
  // The rule for noisy gains would ask for over 400 for each person.
  EXPECT_LT(graph_->Stats().selection_samples, 120 * 2000);
  EXPECT_EQ(TargetedSeeds(*graph_, {}, {.exclude = {answer.seeds[0].node}})->samples_drawn, 0);
}

}  // namespace
}  // namespace dim::testing
