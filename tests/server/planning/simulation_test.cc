#include <atomic>
#include <string>
#include <thread>
#include <vector>

#include "gmock/gmock.h"
#include "server/planning/simulation/questions.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

using ::testing::ElementsAre;
using Names = std::vector<std::string>;

class SimulationTest : public CatalogFixture {
 protected:
  // Each edge is two letters.
  std::shared_ptr<LiveGraph> Load(const Diffusion& diffusion, const Names& edges,
                                  ModelGraph* model = nullptr) {
    catalog_->Drop("g").IgnoreError();
    Batch batch;
    for (const std::string& edge : edges) {
      batch.updates.push_back(Update::PutEdge(edge.substr(0, 1), edge.substr(1)));
      if (diffusion.weighting == Weighting::kGiven)
        batch.updates.back().weight = 0.04 * static_cast<double>(batch.updates.size());
    }
    if (model != nullptr) model->Apply(batch.updates);
    std::shared_ptr<LiveGraph> graph = Create({.diffusion = diffusion, .k = 2});
    EXPECT_OK(graph->Apply(batch));
    return graph;
  }
};

TEST_F(SimulationTest, AgreesWithEnumerationUnderEveryModelAndWeighting) {
  for (const Model kind : {Model::kIndependentCascade, Model::kLinearThreshold}) {
    for (const Weighting weighting :
         {Weighting::kWeightedCascade, Weighting::kConstant, Weighting::kGiven}) {
      const Diffusion diffusion{kind, weighting, weighting == Weighting::kConstant ? 0.3 : 0};
      ModelGraph model(diffusion);
      const auto graph = Load(
          diffusion, {"ab", "ac", "bc", "dc", "cd", "bd", "de", "ce", "ea", "fg", "gb"}, &model);
      const Simulation simulation =
          Simulate(*graph, Names{"a", "f", "a"}, {.runs = 40'000}, 100, nullptr).value();
      const Outcomes& outcomes = simulation.outcomes;
      EXPECT_NEAR(outcomes.Mean(), model.ExactSpread({"a", "f"}), 4 * outcomes.StandardError());
      double chances = 0;
      for (const Reach& person : simulation.people) chances += person.probability;
      EXPECT_NEAR(chances, outcomes.Mean(), 1e-9);

      const Comparison comparison =
          Compare(*graph, std::nullopt, {}, {.runs = 10'000}, nullptr).value();
      ASSERT_EQ(comparison.entries.size(), 6);
      for (const Comparison::Entry& entry : comparison.entries) {
        EXPECT_NEAR(entry.spread, model.ExactSpread(entry.seeds), 4 * entry.standard_error + 1e-9);
      }
      EXPECT_GE(model.ExactSpread(comparison.entries.back().seeds), 0.9 * model.BestSpread(2));
      const Names& ours = comparison.entries[0].seeds;
      EXPECT_LE(comparison.curve[0].spread_lower, model.ExactSpread({ours[0]}));
      EXPECT_GE(comparison.curve[0].spread_upper, model.ExactSpread({ours[0]}));
      EXPECT_DOUBLE_EQ(comparison.curve[1].spread_lower, comparison.answer.spread_lower);
    }
  }
}

TEST_F(SimulationTest, EachBaselineFollowsItsOwnRule) {
  // a and b have the most edges, and the same targets. p has one, to a long chain.
  const auto graph = Load({.weighting = Weighting::kConstant, .constant_weight = 1},
                          {"ab", "ac", "ad", "ae", "bc", "bd", "be", "xy", "xz", "pq", "qr", "rs",
                           "st", "tu", "uv", "vw"});
  const Comparison comparison = Compare(*graph, 2, {}, {}, nullptr).value();
  EXPECT_THAT(comparison.entries[0].seeds, ElementsAre("p", "a"));
  EXPECT_THAT(comparison.entries[1].seeds, ElementsAre("a", "b"));
  EXPECT_THAT(comparison.entries[2].seeds, ElementsAre("a", "x"));
  // In units of 0.15, p has 1 + 0.85 + ... + 0.85^7 = 4.85, q has 4.53, and a has 4.21.
  EXPECT_THAT(comparison.entries[3].seeds, ElementsAre("p", "q"));
  EXPECT_THAT(comparison.entries[5].seeds, ElementsAre("p", "a"));
  EXPECT_EQ(comparison.entries[1].spread, 5);
  EXPECT_NE(Compare(*graph, 5, {Method::kRandom}, {.rng_seed = 1}, nullptr)->entries[1].seeds,
            Compare(*graph, 5, {Method::kRandom}, {.rng_seed = 2}, nullptr)->entries[1].seeds);
}

TEST_F(SimulationTest, RefusesWhatIsTooLargeAndStopsWhenAsked) {
  const auto graph = Create({.k = 2, .sizing = Sizing::kFixed, .samples = 1000});
  ASSERT_OK(graph->Apply({UpdateGenerator({}, 4000, 1).Grow(9000)}));
  EXPECT_EQ(Compare(*graph, 2, {}, {.runs = 1}, nullptr)->entries.size(), 5);
  EXPECT_TRUE(absl::IsResourceExhausted(Compare(*graph, 2, {Method::kCelf}, {}, nullptr).status()));
  EXPECT_TRUE(absl::IsInvalidArgument(Compare(*graph, 0, {}, {}, nullptr).status()));
  EXPECT_TRUE(absl::IsInvalidArgument(Simulate(*graph, {}, {.runs = 0}, 0, nullptr).status()));
  const Names seeds = {graph->Maintained()->seeds[0].node};
  EXPECT_TRUE(absl::IsCancelled(Simulate(*graph, seeds, {.runs = 1'000'000}, 0, [] {
                                  return absl::CancelledError();
                                }).status()));
}

TEST_F(SimulationTest, AnswersForOneRevisionBesideWritesAndBulkLoads) {
  const auto graph = Load({.weighting = Weighting::kConstant, .constant_weight = 1}, {"ab"});
  std::atomic<bool> done = false;
  std::jthread writer([&] {
    for (int i = 0; i < 60; ++i)
      EXPECT_OK(
          graph->Apply({.updates = {Update::PutEdge("a", std::to_string(i))}, .bulk = i % 3 == 0}));
    done = true;
  });
  while (!done) {
    // One that gives up while it waits must not keep the writer out.
    Simulate(*graph, {}, {}, 0, [] { return absl::CancelledError(); }).IgnoreError();
    const Simulation simulation = Simulate(*graph, Names{"a"}, {.runs = 1}, 0, nullptr).value();
    EXPECT_EQ(simulation.outcomes.Mean(), simulation.revision + 1);
  }
}

}  // namespace
}  // namespace dim::testing
