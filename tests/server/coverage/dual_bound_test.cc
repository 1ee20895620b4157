// The dual bound against every allowed seed set of small pools.

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "gtest/gtest.h"
#include "server/coverage/maintained_bound.h"
#include "server/coverage/set_prices.h"
#include "server/sampling/repair.h"
#include "tests/support/checks.h"
#include "tests/support/pool_layouts.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

constexpr uint32_t kNodes = 11;

// The most sets that a subset within the limits covers, of those that hold none of `given`.
uint64_t BestCoverage(const Graph& graph, const Pool& pool, const SeedLimits& limits,
                      uint32_t given = 0) {
  // For each subset, the sets that lie inside it.
  std::vector<uint64_t> inside(size_t{1} << kNodes);
  for (const std::vector<NodeId>& set : WholeSets(graph, pool)) {
    uint32_t members = 0;
    for (const NodeId node : set) members |= 1U << Index(node);
    if (members != 0 && (members & given) == 0) ++inside[members];
  }
  for (uint32_t bit = 1; bit < inside.size(); bit *= 2) {
    for (uint32_t subset = 0; subset < inside.size(); ++subset)
      inside[subset] += (subset & bit) != 0 ? inside[subset ^ bit] : 0;
  }
  uint64_t best = 0;
  for (uint32_t seeds = 0; seeds < inside.size(); ++seeds) {
    std::vector<double> room = limits.capacities;
    for (uint32_t id = 0; id < kNodes; ++id) {
      if ((seeds >> id & 1) == 0) continue;
      const bool allowed = limits.allowed == nullptr || (*limits.allowed)[id];
      room[id % room.size()] -= !allowed ? HUGE_VAL : limits.costs.empty() ? 1 : limits.costs[id];
    }
    if (std::ranges::min(room) >= 0)
      best = std::max(best, inside.back() - inside[inside.size() - 1 - seeds]);
  }
  return best;
}

TEST(DualBoundTest, IsNeverBelowTheBestOfAllAllowedSeedSets) {
  WorkerPool workers(1);
  std::mt19937_64 rng(1);
  int tightened = 0;
  for (const NamedDiffusion& named : AllDiffusions()) {
    for (int turn = 0; turn < 200; ++turn) {
      Graph graph(named.diffusion);
      graph.Apply(UpdateGenerator(named.diffusion, kNodes, rng()).Grow(5 + rng() % 30), nullptr);
      const Pool pool = BuildPool(graph, {rng(), turn % 2 == 0 ? 1.5 : 40}, workers);
      std::vector<bool> allowed(kNodes);
      std::vector<double> costs(pool.node_bound());
      for (uint32_t id = 0; id < kNodes; ++id) {
        allowed[id] = rng() % 5 != 0;
        costs[id] = static_cast<double>(rng() % 9) / 4;
      }
      SeedLimits limits{std::vector<double>(1 + rng() % 3), {}, &allowed};
      for (double& capacity : limits.capacities) capacity = static_cast<double>(1 + rng() % 3);
      if (turn % 3 == 0) limits.costs = costs;
      CoveredSets left_out(pool);
      const uint32_t given = turn % 5 == 0 ? 1 : 0;
      if (given != 0) left_out.Cover(NodeId{0});

      // Any selection may start the search, however poor it is.
      Selection start =
          Greedy(left_out, {.k = 1U + turn % 4, .allowed = &allowed}, nullptr).value();
      start.upper_bound = pool.set_count();
      const uint64_t best = BestCoverage(graph, pool, limits, given);
      for (const DualEffort effort : {DualEffort{0, 0}, kQuickDual, kThoroughDual}) {
        const uint64_t bound = DualBound(left_out, limits, start, effort, nullptr);
        ASSERT_GE(bound, best) << named << " turn " << turn;
        tightened += bound == best && best < pool.set_count() ? 1 : 0;
      }
    }
  }
  // So a bound that was too low by one set would be seen.
  EXPECT_GT(tightened, 200);
}

class DualBoundLayoutTest : public ::testing::TestWithParam<PoolLayout> {};

INSTANTIATE_TEST_SUITE_P(All, DualBoundLayoutTest, ::testing::ValuesIn(AllLayouts()),
                         ::testing::PrintToStringParamName());

TEST_P(DualBoundLayoutTest, FollowsRepairsAndStaysAboveTheBest) {
  WorkerPool workers(1);
  for (const NamedDiffusion& named : AllDiffusions()) {
    constexpr uint32_t kSeeds = 3;
    UpdateGenerator updates(named.diffusion, kNodes, 4);
    Graph graph(named.diffusion);
    Pool pool = EmptyPool(GetParam(), named.diffusion, 5, 30, workers);
    Repairer repairer(workers);
    MaintainedBound bound(pool, kSeeds, {});
    MaxCover cover(pool, kSeeds, 0.1, {});
    for (int step = 0; step < 200; ++step) {
      Journal journal;
      graph.Apply(step == 150      ? updates.Empty()
                  : step % 50 < 15 ? updates.Grow(1)
                                   : updates.Mix(1),
                  &journal);
      ASSERT_TRUE(repairer.Plan(graph, journal, pool, HUGE_VAL));
      const CoverageDelta delta = repairer.Commit(graph, journal, pool);
      bound.Update(pool, delta);
      cover.Update(pool, delta);
      ASSERT_TRUE(MeetsConditions(pool, cover, kSeeds, 0.1)) << named << " step " << step;
      if (GetParam().sentinels.empty()) {
        ASSERT_GE(cover.upper_bound(), BestCoverage(graph, pool, TopK(kSeeds)))
            << named << " step " << step;
      }
      graph.ForgetDeleted();
      if (step % 20 == 19) bound.Reprice(pool, Greedy(pool, kSeeds, nullptr).value());
      ASSERT_GE(bound.upper_bound(), BestCoverage(graph, pool, TopK(kSeeds)))
          << named << " step " << step;
    }
  }
}

// With 0.2 the graph has a giant component, whose sets are priced at 0 for good.
TEST(DualBoundTest, ComesCloseToGreedyUnderWeakAndStrongCascades) {
  WorkerPool workers(1);
  for (const Diffusion& diffusion :
       {Diffusion(), Diffusion{.weighting = Weighting::kConstant, .constant_weight = 0.2}}) {
    Graph graph(diffusion);
    std::mt19937_64 rng(2);
    for (int i = 0; i < 12000; ++i) {
      const std::string source = std::to_string(rng() % (1 + rng() % 1500));
      graph.Apply(std::vector{Update::PutEdge(source, std::to_string(rng() % 1500))}, nullptr);
    }
    const Pool pool = BuildPool(graph, {1, 10}, workers);
    const Selection greedy = Greedy(pool, 20, nullptr).value();
    const uint64_t bound = DualBound(CoveredSets(pool), TopK(20), greedy, kIndexDual, nullptr);
    EXPECT_GE(bound, greedy.coverage);
    EXPECT_LT(bound, 1.03 * greedy.coverage);
    EXPECT_GE(MaintainedBound(pool, 20, greedy).upper_bound(), greedy.coverage);
    EXPECT_LT(MaintainedBound(pool, 20, greedy).upper_bound(), 1.03 * greedy.coverage);
    if (diffusion == Diffusion()) {
      EXPECT_GT(greedy.upper_bound, 1.1 * greedy.coverage);
    }
  }
}

}  // namespace
}  // namespace dim::testing
