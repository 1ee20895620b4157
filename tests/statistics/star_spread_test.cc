// A hub with 10,000 leaves at 0.1 has the spread 1,001, however its weights are stated. Each edge
// is alone in its weight class at its target.

#include <cmath>
#include <functional>
#include <memory>
#include <string>

#include "server/planning/robust/worst_case.h"
#include "server/planning/targeting/seeds.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

constexpr int kLeaves = 10'000;
constexpr double kSpread = 1 + kLeaves * 0.1;

void ExpectBounds(const Estimate& estimate, double truth) {
  EXPECT_LE(estimate.spread_lower, truth);
  EXPECT_GE(estimate.spread_upper, truth);
  // Wider bounds would hide a bias.
  EXPECT_LT(estimate.spread_upper - estimate.spread_lower, 0.12 * truth);
}

void ExpectHub(const Answer& answer, double truth) {
  ASSERT_EQ(answer.seeds.size(), 1);
  EXPECT_EQ(answer.seeds[0].node, "hub");
  ExpectBounds(answer, truth);
  EXPECT_GE(answer.optimum_upper, truth);
}

class StarSpreadTest : public CatalogFixture {
 protected:
  static Batch Star(std::optional<double> weight, const SharedDetails& details = {}) {
    Batch batch;
    for (int leaf = 0; leaf < kLeaves; ++leaf) {
      batch.updates.push_back(Update::PutEdge("hub", std::to_string(leaf), weight));
      batch.updates.back().details = details;
    }
    return batch;
  }

  std::shared_ptr<LiveGraph> Load(GraphSettings settings, const Batch& batch) {
    settings.k = 1;
    std::shared_ptr<LiveGraph> graph = Create(settings);
    EXPECT_OK(graph->Apply(batch));
    EXPECT_OK(graph->Await({}));
    return graph;
  }

  std::shared_ptr<LiveGraph> LoadWithTopics(double low, double high) {
    return Load({.diffusion = {.weighting = Weighting::kGiven, .topics = 2},
                 .topic_names = {"low", "high"}},
                Star(0.5, SharedDetails({.topic_weights = {low, high}})));
  }
};

TEST_F(StarSpreadTest, WithGivenWeights) {
  const auto graph = Load({.diffusion = {.weighting = Weighting::kGiven}}, Star(0.1));
  ExpectHub(Seeds(*graph, SeedMode::kMaintained), kSpread);
  ExpectHub(Seeds(*graph, SeedMode::kGreedy), kSpread);
  ExpectBounds(graph->Spread(Names{"hub"}, {}).value(), kSpread);
  Reopen();
  EXPECT_EQ(catalog_->Find("g").value()->Verify(nullptr)->differences, 0);
}

TEST_F(StarSpreadTest, AsATopicMix) {
  const auto graph = LoadWithTopics(0.05, 0.25);
  const Scenario mix{.topic_mix = {{"low", 3}, {"high", 1}}};
  ExpectHub(TargetedSeeds(*graph, mix, {}).value(), kSpread);
  ExpectBounds(TargetedSpread(*graph, mix, {"hub"}).value(), kSpread);
}

TEST_F(StarSpreadTest, FromFeatures) {
  Batch batch{{Update::PutNode("hub", {.features = std::vector{std::log(0.1 / 0.9)}})}};
  for (const Update& edge : Star(std::nullopt).updates) {
    batch.updates.push_back(Update::PutNode(edge.target, {.features = std::vector{0.0}}));
    batch.updates.push_back(edge);
  }
  const auto graph =
      Load({.diffusion = {.weighting = Weighting::kFeatures, .center = {Link::kLogistic, {1, 0}}},
            .box = {.radius = 0, .thetas = 1, .rounds = 1}},
           batch);
  ExpectHub(Seeds(*graph, SeedMode::kMaintained), kSpread);
  ExpectHub(ChooseRobustSeeds(*graph, 1, SeedMode::kAuto, SampledThetas(), nullptr)->worst,
            kSpread);
}

// The rival is sure to reach the hub, unless the hub is ours.
TEST_F(StarSpreadTest, WhenBlockingARival) {
  Batch batch = Star(0.1);
  batch.updates.push_back(Update::PutEdge("rival", "hub", 1));
  const auto graph = Load({.diffusion = {.weighting = Weighting::kGiven}}, batch);
  ExpectHub(TargetedSeeds(*graph, {.rival = Rival{{"rival"}, true}}, {}).value(), kSpread);
}

TEST_F(StarSpreadTest, AtTheLowerEndOfIntervals) {
  const auto graph = LoadWithTopics(0.1, 0.3);
  for (const Uncertainty& uncertainty :
       {Uncertainty(TopicInterval{"low", "high"}), Uncertainty(RelativeError{0.8})}) {
    ExpectHub(ChooseRobustSeeds(*graph, 1, SeedMode::kAuto, uncertainty, nullptr)->worst, kSpread);
  }
}

}  // namespace
}  // namespace dim::testing
