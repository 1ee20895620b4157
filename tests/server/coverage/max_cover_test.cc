#include "server/coverage/max_cover.h"

#include <cmath>
#include <vector>

#include "gtest/gtest.h"
#include "server/sampling/repair.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

struct Case {
  uint32_t k;
  double epsilon;
  double rate;
};

class MaxCoverTest : public ::testing::TestWithParam<NamedDiffusion> {};

TEST_P(MaxCoverTest, ThreadsKeepTheirConditionsAndTheAnswerKeepsUpWithGreedy) {
  WorkerPool workers(1);
  for (const Case& test : {Case{1, 0.1, 20}, Case{6, 0.01, 40}, Case{12, 0.5, 0.7}}) {
    UpdateGenerator updates(GetParam().diffusion, 60, test.k);
    Graph graph(GetParam().diffusion);
    Pool pool({5, test.rate});
    Repairer repairer(workers);
    MaxCover cover(pool, test.k, test.epsilon, {});
    RankedCover ranked;
    constexpr int kSteps = 300;
    for (int step = 0; step < kSteps; ++step) {
      SCOPED_TRACE(::testing::Message() << "k " << test.k << " step " << step);
      Journal journal;
      std::vector<Update> batch = step < 50     ? updates.Grow(2)
                                  : step < 200  ? updates.Mix(1)
                                  : step == 250 ? updates.Empty()
                                  : step < 250  ? updates.Shrink(2)
                                                : updates.Grow(1);
      graph.Apply(batch, &journal);
      ASSERT_TRUE(repairer.Plan(graph, journal, pool, HUGE_VAL));
      const CoverageDelta delta = repairer.Commit(graph, journal, pool);
      graph.ForgetDeleted();
      cover.Update(pool, delta);
      ranked.Update(pool, delta);
      ASSERT_TRUE(std::ranges::equal(ranked.gains(), OrderedGains(pool, ranked.seeds())));
      ranked.SetSeeds(pool, cover.seeds());

      ASSERT_TRUE(MeetsConditions(pool, cover, test.k, test.epsilon));
      const uint64_t greedy = Greedy(pool, test.k, nullptr)->coverage;
      ASSERT_GE(cover.upper_bound(), greedy);
      // In a graph this small, swaps of two seeds can be worth a few percent.
      ASSERT_GE(cover.coverage() + 2, 0.95 * greedy);
    }
    EXPECT_LT(cover.greedy_runs(), kSteps);
  }
}

INSTANTIATE_TEST_SUITE_P(All, MaxCoverTest, ::testing::ValuesIn(AllDiffusions()),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace dim::testing
