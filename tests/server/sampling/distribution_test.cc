// The live edges must have the model's distribution, whatever slots they sit in.

#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "hwy/targets.h"
#include "server/sampling/sampler.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

// Five standard deviations of a binomial count.
double Tolerance(double trials, double probability) {
  return 5 *
         std::sqrt(trials * probability * (1 - probability) + (probability > 0 && probability < 1));
}

class DistributionTest : public ::testing::TestWithParam<NamedDiffusion> {
 protected:
  const Diffusion& diffusion() const { return GetParam().diffusion; }
  bool lt() const { return diffusion().model == Model::kLinearThreshold; }

  // Edges into "v", with holes where a third of them were deleted.
  std::vector<Update> Star(int degree) const {
    const std::vector<double> weights = {0.3, 0, 0.25, 0.01, 1, 0.06, 0.2, 0.0004, 0.11};
    std::vector<Update> updates = {Update::PutNode("v")};
    for (int i = 0; i < degree * 3 / 2; ++i) {
      updates.push_back(Update::PutEdge(std::to_string(i), "v"));
      if (diffusion().weighting != Weighting::kGiven) continue;
      updates.back().weight = weights[i % weights.size()] / (lt() ? 0.25 * degree + 0.5 : 1);
    }
    for (int i = 2; i < degree * 3 / 2; i += 3)
      updates.push_back(Update::DeleteNode(std::to_string(i)));
    return updates;
  }
};

TEST_P(DistributionTest, EdgesAndPairsOfEdgesAreLiveAsOftenAsTheyShouldBe) {
  for (const int degree : {1, 2, 3, 6, 40, 3000}) {
    if (lt() && degree * diffusion().constant_weight > 1) continue;
    Graph graph(diffusion());
    ModelGraph model(diffusion());
    graph.Apply(Star(degree), nullptr);
    model.Apply(Star(degree));
    std::vector<double> weights(graph.edges().id_bound());
    for (const auto& [source, weight] : model.WeightsInto("v")) {
      weights[Index(graph.Find(source).value_or(NodeId{0}))] = weight;
    }

    const uint32_t trials = degree > 100 ? 2000 : 100000;
    const Keys keys({static_cast<uint64_t>(degree), static_cast<double>(trials)});
    std::vector<SetId> sets;
    ListSets(graph.edges(), keys, 0, trials, sets);
    Sampler sampler;
    sampler.Bind(graph.edges(), keys);
    constexpr uint32_t kPaired = 14;
    std::vector<double> singles(weights.size());
    std::vector<double> pairs(size_t{kPaired} * kPaired);
    double total = 0;
    sampler.Sample(sets, [&](SetId, SampledSet set) {
      for (const NodeId a : set.members.subspan(1)) {
        ++singles[Index(a)];
        ++total;
        if (Index(a) >= kPaired) continue;
        for (const NodeId b : set.members.subspan(1)) {
          if (b < a) ++pairs[Index(a) * kPaired + Index(b)];
        }
      }
      return true;
    });

    EXPECT_NEAR(total, trials * model.Inflow("v"), 5 * std::sqrt(trials * model.Inflow("v")));
    for (uint32_t a = 1; a < weights.size(); ++a) {
      ASSERT_NEAR(singles[a], trials * weights[a],
                  Tolerance(trials, weights[a]) + (degree > 100 ? 2 : 0))
          << "edge " << a << " of " << degree;
      for (uint32_t b = 1; b < a && a < kPaired; ++b) {
        const double both = lt() ? 0 : weights[a] * weights[b];
        ASSERT_NEAR(pairs[a * kPaired + b], trials * both, Tolerance(trials, both))
            << "edges " << a << " and " << b << " of " << degree;
      }
    }
  }
}

TEST_P(DistributionTest, EveryInstructionSetAndThreadCountGivesThePlainSample) {
  UpdateGenerator updates(diffusion(), 300, 7);
  Graph graph(diffusion());
  graph.Apply(updates.Grow(1500), nullptr);
  size_t threads = 1;
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    WorkerPool workers(threads++);
    EXPECT_TRUE(EqualsPlainSample(graph, BuildPool(graph, {11, 2.5}, workers)))
        << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
}

INSTANTIATE_TEST_SUITE_P(All, DistributionTest, ::testing::ValuesIn(AllDiffusions()),
                         ::testing::PrintToStringParamName());

TEST(PoolTest, HasAboutRateSetsPerNode) {
  Graph graph({});
  for (int i = 0; i < 40000; ++i)
    graph.Apply(std::vector{Update::PutNode(std::to_string(i))}, nullptr);
  WorkerPool workers(2);
  for (const double rate : {0.003, 0.5, 1.0, 2.25}) {
    EXPECT_NEAR(BuildPool(graph, {1, rate}, workers).set_count(), 40000 * rate,
                Tolerance(40000, rate - std::floor(rate)));
  }
}

TEST(PoolTest, SetsTooLargeToShareAWaveAreSampledAllTheSame) {
  constexpr int kNodes = 60000;
  const Diffusion certain{.weighting = Weighting::kConstant, .constant_weight = 1};
  Graph graph(certain);
  for (int i = 1; i < kNodes; ++i) {
    graph.Apply(std::vector{Update::PutEdge(std::to_string(i), std::to_string(i / 2)),
                            Update::PutEdge(std::to_string(i / 2), std::to_string(i))},
                nullptr);
  }
  WorkerPool workers(1);
  const Keys keys({1, 1});
  std::vector<SetId> sets;
  ListSets(graph.edges(), keys, 0, 70, sets);
  Sampler sampler;
  sampler.Bind(graph.edges(), keys);
  std::vector<SetId> delivered;
  sampler.Sample(sets, [&](SetId set, SampledSet sample) {
    EXPECT_EQ(sample.members.size(), kNodes);
    delivered.push_back(set);
    return true;
  });
  EXPECT_EQ(delivered, sets);
  EXPECT_TRUE(absl::IsResourceExhausted(
      Pool::Build(graph.edges(), {1, 1}, 100000, workers, nullptr).status()));
  EXPECT_TRUE(absl::IsDeadlineExceeded(Pool::Build(graph.edges(), {1, 1}, 1 << 30, workers, [] {
                                         return absl::DeadlineExceededError("late");
                                       }).status()));
}

}  // namespace
}  // namespace dim::testing
