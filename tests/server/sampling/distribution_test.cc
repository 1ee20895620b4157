// A pool must hold the sets that its keys define. tests/statistics/draw_rates_test.cc compares the
// live edges with the model.

#include <cmath>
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
};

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
