// An index that takes many batches in one step, beside one that takes each by itself.

#include "gtest/gtest.h"
#include "server/index/engine.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

class BacklogTest : public ::testing::TestWithParam<NamedDiffusion> {};

// The graph goes on changing while each step runs on its snapshot.
TEST_P(BacklogTest, AShardThatLagsHasTheIdsAndPoolsOfOneThatDoesNot) {
  const GraphSettings settings{
      .diffusion = GetParam().diffusion, .k = 3, .sizing = Sizing::kFixed, .samples = 600};
  Resources resources(2, {}, Share{0, 1});
  Engine eager("eager", settings, resources);
  Engine lagging("lagging", settings, resources);
  UpdateGenerator updates(settings.diffusion, 500, 1);
  const auto write = [&](int round) {
    const Batch batch{.updates = round == 14      ? updates.Empty()
                                 : round % 15 < 3 ? updates.Grow(60)
                                                  : updates.Mix(3),
                      .bulk = updates.Below(40) == 0};
    ASSERT_OK(eager.Apply(batch, nullptr));
    lagging.Stage(batch);
  };
  for (int round = 0; round < 30; ++round) {
    SCOPED_TRACE(round);
    for (size_t i = updates.Below(6); i < 6; ++i) write(round);
    Backlog backlog = lagging.BeginStep();
    for (size_t i = updates.Below(6); i < 6; ++i) write(round);
    lagging.EndStep(lagging.RunStep(std::move(backlog), nullptr));
    if (round % 2 == 0) continue;
    lagging.EndStep(lagging.RunStep(lagging.BeginStep(), nullptr));
    ASSERT_OK(eager.CatchUp(nullptr));
    ASSERT_TRUE(EqualsModel(lagging.graph(), updates.model()));
    for (const std::string& node : updates.model().nodes())
      ASSERT_EQ(lagging.graph().Find(node), eager.graph().Find(node));
    for (const size_t pool : {kSelection, kEstimation}) {
      ASSERT_EQ(lagging.pools()[pool].spec(), eager.pools()[pool].spec());
      ASSERT_TRUE(EqualsPlainSample(lagging.graph(), lagging.pools()[pool]));
    }
  }
  EXPECT_GT(lagging.Stats().samples_repaired, 0);
}

TEST(ShardBacklogTest, AResamplingWithoutAWriteDoesNotAgeTheNextWrite) {
  Resources resources(1, {}, Share{0, 1});
  Engine engine("g", {.k = 1}, resources);
  ASSERT_OK(engine.Apply({{Update::PutEdge("a", "b")}}, nullptr));
  engine.StageResampling(Renewed(*engine.shard_pools()));
  engine.EndStep(engine.RunStep(engine.BeginStep(), nullptr));
  const auto before_write = std::chrono::steady_clock::now();
  engine.Stage({{Update::PutNode("c")}});
  engine.PublishGraph();
  const double age = engine.AgeOf(1);
  EXPECT_GT(age, 0);
  EXPECT_LE(age,
            std::chrono::duration<double>(std::chrono::steady_clock::now() - before_write).count());
}

INSTANTIATE_TEST_SUITE_P(All, BacklogTest, ::testing::ValuesIn(AllDiffusions()),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace dim::testing
