// Accuracy on request, costs, and the warnings about a graph, on graphs with known spreads.

#include <random>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "server/index/warnings.h"
#include "server/planning/targeting/seeds.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::Field;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::UnorderedElementsAre;

Diffusion Constant(double weight) {
  return {.weighting = Weighting::kConstant, .constant_weight = weight};
}

auto SeedIs(const std::string& node) { return Field(&Seed::node, node); }

class QuestionTest : public CatalogFixture {
 protected:
  void AddStar(const std::string& hub, int leaves) {
    for (int i = 0; i < leaves; ++i)
      batch_.updates.push_back(Update::PutEdge(hub, absl::StrCat(hub, ".", i)));
  }

  LiveGraph& Load(const GraphSettings& settings) {
    graph_ = Create(settings);
    EXPECT_OK(graph_->Apply(batch_));
    return *graph_;
  }

  Batch batch_;
  std::shared_ptr<LiveGraph> graph_;
};

TEST_F(QuestionTest, ACertificateIsReachedAtASmallK) {
  for (int hub = 0; hub < 100; ++hub) AddStar(absl::StrCat(hub), 10 + hub / 5);
  LiveGraph& graph = Load({.diffusion = Constant(0.5)});
  const Answer usual = *graph.Seeds(1, SeedMode::kAuto, {}).value();
  EXPECT_LT(usual.approximation, 0.8);
  EXPECT_THAT(WarningsOf(usual), ElementsAre(Field(&Warning::code, kWideBounds)));

  const Answer answer = TargetedSeeds(graph, {}, {.k = 1, .certify = 0.93}).value();
  EXPECT_GE(answer.approximation, 0.93);
  EXPECT_LE(answer.spread_lower, 15.5);
  EXPECT_GE(answer.optimum_upper, 15.5);
  EXPECT_THAT(WarningsOf(answer), IsEmpty());
  EXPECT_EQ(TargetedSeeds(graph, {}, {.certify = 0.8})->samples_drawn, 0);
  for (const double bad : {0.0, 1.0, -1.0, 97.0, std::nan("")}) {
    EXPECT_TRUE(absl::IsInvalidArgument(TargetedSeeds(graph, {}, {.certify = bad}).status()));
    EXPECT_TRUE(absl::IsInvalidArgument(TargetedSpread(graph, {}, {"1"}, {}, bad).status()));
  }
}

TEST_F(QuestionTest, ACertificateThatIsOutOfReachSaysWhy) {
  options_.limits.index_bytes = 16 << 20;
  Reopen();
  // Greedy takes "middle" and then a side, and reaches 32 people, where the two sides reach 40.
  for (int i = 0; i < 38; ++i) {
    batch_.updates.push_back(Update::PutEdge(i < 19 ? "left" : "right", absl::StrCat(i)));
    if (i >= 8 && i < 30) batch_.updates.push_back(Update::PutEdge("middle", absl::StrCat(i)));
  }
  LiveGraph& graph = Load({.diffusion = Constant(1), .k = 2});
  const Answer bounded = TargetedSeeds(graph, {}, {.certify = 0.9}).value();
  EXPECT_LE(bounded.approximation, 0.8);
  EXPECT_THAT(WarningsOf(bounded), ElementsAre(Field(&Warning::message, HasSubstr("would not"))));

  const Answer limited = TargetedSeeds(graph, {}, {.k = 1, .certify = 0.999}).value();
  EXPECT_GT(limited.approximation, 0.9);
  EXPECT_THAT(WarningsOf(limited), ElementsAre(Field(&Warning::message, HasSubstr("memory"))));
  EXPECT_TRUE(HasWarning(bounded, kAccuracyNotReached) && HasWarning(limited, kAccuracyNotReached));
}

TEST_F(QuestionTest, AnEstimateReachesItsErrorForWeakAndStrongSeeds) {
  AddStar("strong", 20000);
  AddStar("weak", 3);
  // It may reach everyone, so only many runs can bound it from above.
  batch_.updates.push_back(Update::PutEdge("rare", "a"));
  for (const char* path : {"ab", "bc", "cd"})
    batch_.updates.push_back(Update::PutEdge({path[0]}, {path[1]}));
  batch_.updates.push_back(Update::PutEdge("d", "strong"));
  LiveGraph& graph = Load({.diffusion = Constant(0.1), .k = 1});
  const auto expect = [&](const std::string& node, const Scenario& scenario, double truth) {
    const Estimate estimate = TargetedSpread(graph, scenario, {node}, {}, 0.02).value();
    EXPECT_LE(estimate.standard_error, 0.02 * estimate.spread) << node;
    EXPECT_NEAR(estimate.spread, truth, 4 * 0.02 * truth) << node;
    EXPECT_LE(estimate.spread_lower, truth) << node;
    EXPECT_GE(estimate.spread_upper, truth) << node;
    EXPECT_LT(estimate.spread_upper, 1.2 * truth) << node;
    EXPECT_FALSE(HasWarning(estimate, kAccuracyNotReached)) << node;
  };
  EXPECT_GT(graph.Spread(Names{"weak"}, {})->spread_upper, 2);
  expect("weak", {}, 1.3);
  expect("rare", {}, 1.1111 + 2001e-5);
  expect("strong", {}, 2001);
  expect("strong", {.max_hops = 1}, 2001);
  expect("weak", {.audience = {.filter = {.nodes = Names{"weak.0"}}}}, 0.1);
  EXPECT_TRUE(HasWarning(
      TargetedSpread(graph, {.audience = {.filter = {.nodes = Names{"a"}}}}, {"weak"}, {}, 0.02)
          .value(),
      kAccuracyNotReached));
}

TEST_F(QuestionTest, TheRestOfABudgetIsSpentAfterADearSeed) {
  AddStar("dear", 100);
  for (const char* hub : {"a", "b", "c"}) AddStar(hub, 4);
  const Costs costs{{{"dear", 90}, {"a", 4}, {"b", 4}, {"c", 4.1}}, 1000};
  const Answer answer =
      TargetedSeeds(Load({.diffusion = Constant(1)}), {}, {.costs = costs, .budget = 98}).value();
  EXPECT_THAT(answer.seeds, UnorderedElementsAre(SeedIs("dear"), SeedIs("a"), SeedIs("b")));
  EXPECT_EQ(answer.cost, 98);
}

TEST_F(QuestionTest, ATargetIsNotReachedWithMoreThanItNeeds) {
  AddStar("huge", 999);
  AddStar("fair", 99);
  AddStar("small", 9);
  const Costs costs{{{"huge", 100}, {"fair", 20}, {"small", 0.5}}, 1000};
  LiveGraph& graph = Load({.diffusion = Constant(1)});
  const auto reach = [&](double target) {
    return TargetedSeeds(graph, {}, {.costs = costs, .target_spread = target}).value().seeds;
  };
  EXPECT_THAT(reach(90), ElementsAre(SeedIs("fair")));
  EXPECT_THAT(reach(107), ElementsAre(SeedIs("small"), SeedIs("fair")));
  EXPECT_THAT(reach(500), ElementsAre(SeedIs("huge")));
}

TEST_F(QuestionTest, WeightsThatMakeAnySeedsGoodGetAWarningWhileTheyLast) {
  std::mt19937_64 rng(1);
  Batch lowered;
  for (int i = 0; i < 4000; ++i) {
    batch_.updates.push_back(
        Update::PutEdge(absl::StrCat(rng() % 400), absl::StrCat(rng() % 400), 0.3));
    lowered.updates.push_back(batch_.updates.back());
    lowered.updates.back().weight = 0.06;
  }
  LiveGraph& graph = Load({.diffusion = {.weighting = Weighting::kGiven}, .k = 5});
  const auto warnings = [&] {
    return std::array{
        HasWarning(Seeds(graph, SeedMode::kMaintained), kHighWeights),
        HasWarning(Seeds(graph, SeedMode::kGreedy), kHighWeights),
        HasWarning(TargetedSeeds(graph, {}, {.exclude = {"1"}}).value(), kHighWeights)};
  };
  EXPECT_THAT(warnings(), ::testing::Each(true));
  ASSERT_OK(graph.Apply(lowered));
  EXPECT_THAT(warnings(), ::testing::Each(false));
}

}  // namespace
}  // namespace dim::testing
