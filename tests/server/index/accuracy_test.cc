// Answers against exact enumeration.

#include <algorithm>
#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "tests/server/index/memory_engine.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

const double kGuarantee = 1 - std::exp(-1) - 0.1;

void ExpectSound(const Answer& answer, const ModelGraph& model, size_t k) {
  const double spread = model.ExactSpread(NodesOf(answer));
  const double best = model.BestSpread(k);
  EXPECT_EQ(answer.seeds.size(), std::min(k, model.nodes().size()));
  EXPECT_LE(answer.spread_lower, spread + 1e-9);
  EXPECT_GE(answer.spread_upper, spread - 1e-9);
  EXPECT_GE(answer.optimum_upper, best - 1e-9);
  EXPECT_GE(spread, answer.approximation * best - 1e-9);
  EXPECT_GE(answer.approximation, kGuarantee);
  // Five times the standard error of 1%.
  EXPECT_NEAR(answer.spread, spread, 0.05 * spread);
  double sum = 0;
  for (const Seed& seed : answer.seeds) {
    EXPECT_GE(seed.gain, 0);
    sum += seed.gain;
  }
  EXPECT_NEAR(sum, answer.spread, 1e-9);
}

class AccuracyTest : public ::testing::TestWithParam<NamedDiffusion> {};

TEST_P(AccuracyTest, AnswersHoldAgainstTheBruteForceOptimum) {
  for (const Sizing sizing : {Sizing::kCertified, Sizing::kPaper}) {
    MemoryEngine engine(
        {.diffusion = GetParam().diffusion, .k = 2, .sizing = sizing, .paper_constant = 4});
    UpdateGenerator updates(GetParam().diffusion, 7, 13);
    for (int step = 0; step < 25; ++step) {
      SCOPED_TRACE(step);
      const size_t edges = updates.model().edges().size();
      engine.Apply(edges < 6 ? updates.Grow(3) : edges < 10 ? updates.Mix(2) : updates.Shrink(1));
      ExpectSound(*engine->Maintained(), updates.model(), 2);
      for (const uint32_t k : {2, 3, 9}) {
        ExpectSound(engine->index().GreedySeeds(k, nullptr).value(), updates.model(), k);
      }
    }
  }
}

TEST_P(AccuracyTest, EstimatesAgreeWithEnumeration) {
  MemoryEngine engine(
      {.diffusion = GetParam().diffusion, .sizing = Sizing::kFixed, .samples = 400000});
  UpdateGenerator updates(GetParam().diffusion, 7, 17);
  engine.Apply(updates.Grow(16));
  engine.Apply(updates.Mix(4));
  const double rate = engine->pools()[kEstimation].spec().rate;
  for (const std::string& a : updates.model().nodes()) {
    for (const std::string& b : updates.model().nodes()) {
      if (b < a) continue;
      const double exact = updates.model().ExactSpread({a, b});
      EXPECT_NEAR(engine->index().Spread(std::vector{a, b})->spread, exact,
                  5 * std::sqrt(exact / rate));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(All, AccuracyTest, ::testing::ValuesIn(AllDiffusions()),
                         ::testing::PrintToStringParamName());

TEST(AccuracyTest, AnEmptyGraphHasNoSeedsAndAnUnknownNodeNoSpread) {
  MemoryEngine engine({});
  EXPECT_THAT(engine->Maintained()->seeds, ::testing::IsEmpty());
  EXPECT_EQ(engine->Maintained()->approximation, 1);
  EXPECT_EQ(engine->index().Spread({})->spread_upper, 0);
  engine.Apply({Update::PutNode("a"), Update::PutNode("b"), Update::DeleteNode("b")});
  EXPECT_EQ(engine->Maintained()->seeds, (std::vector<Seed>{{"a", 1}}));
  EXPECT_TRUE(
      absl::IsNotFound(engine->index().Spread(std::vector<std::string>{"a", "b"}).status()));
}

// The new edge changes neither the seed's coverage nor any node's gain over it.
TEST(AccuracyTest, ANodeThatComesToReachTheSeedReplacesIt) {
  MemoryEngine engine(
      {.diffusion = {.weighting = Weighting::kConstant, .constant_weight = 1}, .k = 1});
  std::vector<Update> stars;
  stars.reserve(440);
  for (int i = 0; i < 440; ++i) {
    const std::string hub = i < 4 ? "small" : i < 40 ? "large" : "pair" + std::to_string(i);
    stars.push_back(Update::PutEdge(hub, std::to_string(i)));
  }
  engine.Apply(stars);
  EXPECT_EQ(engine->Maintained()->seeds.at(0).node, "large");
  engine.Apply({Update::PutEdge("small", "large")});
  EXPECT_EQ(engine->Maintained()->seeds.at(0).node, "small");
}

// Theorem 4.3: sets A_i point at their elements, and in each epoch the elements of one set B point
// at many leaves. The best single seed is an A_i that contains B, if there is one.
TEST(AccuracyTest, TheHardInstanceStaysCorrect) {
  constexpr int kElements = 8;
  constexpr int kLeaves = 24;
  const std::vector<std::set<int>> sets = {
      {0, 1, 2}, {2, 3, 4, 5}, {5, 6, 7}, {0, 3, 6}, {1, 4, 7}};
  const std::vector<std::set<int>> epochs = {{0, 1, 2}, {5, 6, 7}, {0, 4}, {3, 4, 5},   {1, 7},
                                             {2, 6},    {0, 3, 6}, {},     {2, 3, 4, 5}};
  MemoryEngine engine(
      {.diffusion = {.weighting = Weighting::kConstant, .constant_weight = 1}, .k = 1});
  const auto element = [](int j) { return "e" + std::to_string(j); };
  const auto leaf = [](int j, int l) { return "l" + std::to_string(j * kLeaves + l); };
  std::vector<Update> graph;
  for (size_t i = 0; i < sets.size(); ++i) {
    for (const int j : sets[i]) graph.push_back(Update::PutEdge(std::to_string(i), element(j)));
  }
  for (int l = 0; l < kElements * kLeaves; ++l) {
    graph.push_back(Update::PutEdge(element(l / kLeaves), leaf(0, l)));
  }
  engine.Apply(graph);

  for (const std::set<int>& b : epochs) {
    for (int j = 0; j < kElements; ++j) {
      std::vector<Update> updates;
      updates.reserve(kLeaves);
      for (int l = 0; l < kLeaves; ++l) {
        updates.push_back(b.contains(j) ? Update::PutEdge(element(j), leaf(j, l))
                                        : Update::DeleteEdge(element(j), leaf(j, l)));
      }
      engine.Apply(updates);
      ASSERT_TRUE(MeetsConditions(engine->pools()[kSelection], engine->cover(), 1, 0.1));
    }
    std::vector<double> spreads;
    for (const std::set<int>& a : sets) {
      const auto shared = std::ranges::count_if(a, [&](int j) { return b.contains(j); });
      spreads.push_back(1 + a.size() + shared * kLeaves);
    }
    const std::shared_ptr<const Answer> answer = engine->Maintained();
    const double spread = spreads.at(std::stoi(answer->seeds.at(0).node));
    EXPECT_GE(spread, 0.98 * std::ranges::max(spreads));
    EXPECT_NEAR(answer->spread, spread, 0.05 * spread);
    EXPECT_GE(answer->optimum_upper, std::ranges::max(spreads));
    EXPECT_GE(answer->approximation, kGuarantee);
  }
}

}  // namespace
}  // namespace dim::testing
