// Graphs whose index follows on its own thread, and writes that share a repair.

#include <atomic>
#include <future>
#include <thread>
#include <vector>

#include "gmock/gmock.h"
#include "server/index/resources.h"
#include "server/index/warnings.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/endless_index.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

class LagTest : public CatalogFixture {
 protected:
  static std::vector<Update> Fan(const std::string& hub, int leaves,
                                 std::optional<double> time = {}) {
    std::vector<Update> updates(leaves);
    for (int i = 0; i < leaves; ++i)
      updates[i] = Update::PutEdge(hub, hub + std::to_string(i), {}, time);
    return updates;
  }

  static Answer Stale(LiveGraph& graph, SeedMode mode = SeedMode::kMaintained) {
    return *graph.Seeds(std::nullopt, mode, {.allow_stale = true}).value();
  }

  static void AwaitBuild(const LiveGraph& graph) {
    while (graph.Stats().build.value_or(BuildState()).samples == 0) std::this_thread::yield();
  }

  // Returns the revision of the published answer at each write's acknowledgement. They all wait
  // together, as they are submitted from the writer's own thread.
  static std::vector<uint64_t> IndexedAtAcknowledgements(LiveGraph& graph,
                                                         std::vector<Write> writes) {
    std::vector<uint64_t> indexed;
    std::promise<void> submitted;
    graph.Submit({.done = [&](const absl::StatusOr<WriteResult>&) {
      for (Write& write : writes) {
        write.done = [&](const absl::StatusOr<WriteResult>& result) {
          EXPECT_OK(result);
          indexed.push_back(graph.Maintained()->revision);
        };
        graph.Submit(std::move(write));
      }
      submitted.set_value();
    }});
    submitted.get_future().wait();
    // A batch of a bulk load shares no repair.
    EXPECT_OK(graph.Apply({.bulk = true}));
    return indexed;
  }
};

// A held view keeps the index from changing, as a long step would.
TEST_F(LagTest, WritesAreAcknowledgedWhileTheIndexStaysAtItsOwnRevision) {
  const std::shared_ptr<LiveGraph> graph = Create({.k = 1, .max_lag = 1000});
  ASSERT_OK(graph->Apply({Fan("old", 30)}));
  std::unique_ptr<LockedIndexView> view = graph->ReadLatest(nullptr).value();
  const NodeId old{0};
  EXPECT_EQ(graph->AgeOf(1), 0);

  // The new hub takes the id of the deleted one.
  ASSERT_OK(graph->Apply({{Update::DeleteNode("old")}}));
  ASSERT_OK(graph->Apply({Fan("new", 25)}));
  EXPECT_EQ(graph->Stats().revision, 3);
  EXPECT_EQ(graph->Stats().index_revision, 1);
  EXPECT_EQ(graph->Stats().edges, 25);
  EXPECT_EQ(Exported(*graph).edges().size(), 25);
  EXPECT_GT(graph->Stats().lag_seconds, 0);
  EXPECT_EQ(Stale(*graph).seeds.at(0).node, "old");
  EXPECT_FALSE(HasWarning(Stale(*graph), kIndexBehind));
  EXPECT_EQ(view->graph.Name(old), "old");
  EXPECT_EQ(view->graph.Find("old"), old);
  EXPECT_EQ(view->graph.Find("new"), std::nullopt);
  EXPECT_EQ(view->graph.edges().edge_count(), 30);

  view.reset();
  EXPECT_EQ(Seeds(*graph, SeedMode::kMaintained).seeds.at(0).node, "new");
  EXPECT_EQ(graph->ReadLatest(nullptr).value()->graph.Find("new"), old);
  EXPECT_EQ(graph->Stats().lag_seconds, 0);
  EXPECT_GT(graph->AgeOf(1), 0);
  EXPECT_EQ(graph->Verify(nullptr)->differences, 0);
}

TEST_F(LagTest, TheIndexFollowsUnaskedAndAMissedBoundIsCounted) {
  const std::shared_ptr<LiveGraph> graph = Create({.k = 1, .max_lag = 0.01});
  ASSERT_OK(graph->Apply({Fan("a", 30)}));
  std::unique_ptr<LockedIndexView> view = graph->ReadLatest(nullptr).value();
  // Verify runs once the writer has counted the step.
  ASSERT_OK(graph->Verify(nullptr));
  const uint64_t overruns = graph->Stats().lag_overruns;
  ASSERT_OK(graph->Apply({{Update::DeleteEdge("a", "a0")}}));
  while (graph->Stats().lag_seconds <= 0.01) std::this_thread::yield();
  view.reset();
  while (graph->Stats().lag_overruns == overruns) std::this_thread::yield();
  EXPECT_EQ(Stale(*graph).revision, 2);
}

TEST_F(LagTest, CallersWhoWaitTogetherShareARepairButOneCallersBatchesDoNot) {
  for (const double window : {0, 100}) {
    SCOPED_TRACE(window);
    const std::shared_ptr<LiveGraph> graph = Create({.diffusion = {.window = window}, .k = 1});
    const auto time = window > 0 ? std::optional(1.0) : std::nullopt;
    ASSERT_OK(graph->Apply({Fan("a", 30, time)}));
    const auto stream = std::make_shared<std::atomic<bool>>();
    const std::vector<Write> writes = {{.batch = {Fan("b", 1, time)}, .abandoned = stream},
                                       {.batch = {{Update::DeleteNode("a")}}},
                                       {.batch = {Fan("c", 9, time), "w", 1}},
                                       {.batch = {Fan("d", 1, time)}, .abandoned = stream},
                                       {.batch = {Fan("e", 1, time), "w", 2}},
                                       {.batch = {Fan("f", 1, time), "w", 3}}};
    EXPECT_THAT(IndexedAtAcknowledgements(*graph, writes),
                ::testing::ElementsAre(5, 5, 5, 7, 7, 8));
    EXPECT_EQ(Seeds(*graph, SeedMode::kMaintained).seeds.at(0).node, "c");
    ASSERT_OK(catalog_->Drop("g"));
  }
}

TEST_F(LagTest, ABuildHoldsUpNoStopNoStartNoOtherGraphAndNoDrop) {
  options_.open_wait = std::chrono::milliseconds(0);
  ASSERT_OK(catalog_->Create("small", {.k = 1}));
  ASSERT_OK(catalog_->Find("small").value()->Apply({Fan("a", 3)}));
  for (const double max_lag : {0, 1}) {
    SCOPED_TRACE(max_lag);
    std::shared_ptr<LiveGraph> graph = Create(EndlessSettings(max_lag));
    const size_t idle = catalog_->memory().used();
    std::promise<absl::Status> acknowledged;
    graph->Submit(
        {.batch = {EndlessEdges()}, .done = [&](const absl::StatusOr<WriteResult>& result) {
           acknowledged.set_value(result.status());
         }});
    AwaitBuild(*graph);
    while (catalog_->memory().used() < idle + graph->Stats().graph_bytes + (4 << 20))
      std::this_thread::yield();
    Reopen();
    EXPECT_OK(acknowledged.get_future().get());

    const std::shared_ptr<LiveGraph> small = catalog_->Find("small").value();
    ASSERT_OK(small->AwaitLoaded(nullptr));
    EXPECT_EQ(Seeds(*small, SeedMode::kGreedy).seeds.at(0).node, "a");
    graph = catalog_->Find("g").value();
    EXPECT_EQ(graph->Apply({{Update::PutNode("late")}}).value().revision, 2);
    EXPECT_EQ(graph->Stats().edges, EndlessEdges().size());
    EXPECT_TRUE(HasWarning(Stale(*graph), kIndexBehind));
    EXPECT_EQ(Stale(*graph, SeedMode::kGreedy).approximation, 0);
    AwaitBuild(*graph);
    EXPECT_EQ(graph->Stats().index_revision, 0);
    auto fresh = std::async([&] { return graph->Seeds(1, SeedMode::kAuto, {}).status(); });
    EXPECT_EQ(catalog_->Drop("g").value(), 2);
    EXPECT_TRUE(absl::IsNotFound(fresh.get()));
  }
}

TEST_F(LagTest, ASmallBuildDoesNotWaitForTheRoomThatOthersHold) {
  options_.limits.memory_bytes = 256 << 20;
  Reopen();
  MemoryBudget& memory = catalog_->resources().memory;
  const auto first_half = memory.TryAcquire(1 << 30);
  const auto second_half = memory.TryAcquire(1 << 30);
  ASSERT_EQ(memory.TryAcquire(1 << 30), nullptr);
  ASSERT_OK(Create({.k = 1})->Apply({Fan("a", 30)}));
  EXPECT_EQ(Seeds(*Create({.k = 1}), SeedMode::kMaintained).seeds.at(0).node, "a");
}

TEST_F(LagTest, AStartReplaysItsLogInOneStep) {
  options_.checkpoint_work = std::chrono::hours(1);
  const GraphSettings settings{.k = 1, .sizing = Sizing::kFixed, .samples = 1000};
  ASSERT_OK(Create(settings)->Apply({Fan("a", 300)}));
  options_.close_timeout = {};
  Reopen();
  for (int i = 0; i < 100; ++i) {
    ASSERT_OK(Create(settings)->Apply({{Update::DeleteEdge("a", "a1")}}));
    ASSERT_OK(Create(settings)->Apply({{Update::PutEdge("a", "a1")}}));
  }
  ASSERT_GE(Create(settings)->Stats().samples_repaired, 200);
  Reopen();
  const GraphStats stats = Create(settings)->Stats();
  EXPECT_EQ(stats.checkpoint_revision, 1);
  EXPECT_EQ(stats.index_revision, 201);
  EXPECT_EQ(stats.samples_repaired + stats.rebuilds, 0);
}

TEST_F(LagTest, AStopDuringABuildKeepsTheLastIndexWhichAStartServesAsBehind) {
  options_.checkpoint_work = std::chrono::hours(1);
  options_.open_wait = std::chrono::milliseconds(0);
  std::shared_ptr<LiveGraph> graph = Create(EndlessSettings(1));
  ASSERT_OK(graph->Apply({Fan("a", 3), "w", 1}));
  ASSERT_OK(graph->Await({}));
  ASSERT_OK(graph->Apply({EndlessEdges(), "w", 2}));
  AwaitBuild(*graph);
  Reopen();
  graph = Create(EndlessSettings(1));
  EXPECT_EQ(graph->Stats().checkpoint_revision, 1);
  EXPECT_EQ(Stale(*graph).revision, 1);
  EXPECT_TRUE(HasWarning(Stale(*graph), kIndexBehind));
  EXPECT_TRUE(graph->Apply({{}, "w", 2}).value().duplicate);
}

TEST_F(LagTest, SampledThetasCanBeReadAfterAStartThatResizes) {
  const GraphSettings settings{
      .diffusion = {.weighting = Weighting::kFeatures, .center = {.coefficients = {0, 0}}},
      .k = 1,
      .box = {0.1, 2, 2}};
  const size_t roomy = std::exchange(options_.limits.index_bytes, 100'000);
  Reopen();
  ASSERT_OK(Create(settings)->Apply(
      {{Update::PutNode("a", {.features = {{1}}}), Update::PutNode("b", {.features = {{1}}}),
        Update::PutEdge("a", "b")}}));
  ASSERT_TRUE(Create(settings)->Stats().budget_limited);
  options_.limits.index_bytes = roomy;
  Reopen();
  EXPECT_FALSE(Create(settings)->Stats().budget_limited);
  EXPECT_NE(Create(settings)->Read(nullptr).value(), nullptr);
}

// The pools were sized at an earlier revision, which the one step skips.
TEST_F(LagTest, AStartFromTheLogAloneSamplesTheSameSets) {
  options_.checkpoint_work = std::chrono::hours(1);
  options_.close_timeout = {};
  for (const double max_lag : {0, 1}) {
    Reopen();
    const GraphSettings settings{.k = 3, .max_lag = max_lag};
    UpdateGenerator updates({}, 200, 1);
    Answer before;
    for (int i = 0; i < 20; ++i) {
      ASSERT_OK(Create(settings)->Apply({updates.Grow(i == 0 ? 300 : 20)}));
      before = Seeds(*Create(settings), SeedMode::kGreedy);
    }
    Reopen();
    EXPECT_EQ(Create(settings)->Stats().checkpoint_revision, 0);
    EXPECT_EQ(Seeds(*Create(settings), SeedMode::kGreedy).seeds, before.seeds);
    EXPECT_EQ(Seeds(*Create(settings), SeedMode::kMaintained).seeds, before.seeds);
    ASSERT_OK(catalog_->Drop("g"));
  }
}

class LagPropertyTest : public LagTest, public ::testing::WithParamInterface<NamedDiffusion> {};

// The graph grows, churns, is emptied so that its ids are compacted, and is refilled. Every other
// start has only the log and whichever checkpoint came last.
TEST_P(LagPropertyTest, ReadsAreOfOneRevisionAndTheIndexEqualsARebuildOnceItHasCaughtUp) {
  const GraphSettings settings{.diffusion = GetParam().diffusion,
                               .k = 4,
                               .sizing = Sizing::kFixed,
                               .samples = 1500,
                               .max_lag = 0.004};
  options_.checkpoint_work = std::chrono::milliseconds(1);
  UpdateGenerator updates(settings.diffusion, 700, 1);
  uint64_t revision = 0;
  for (int round = 0; round < 6; ++round) {
    SCOPED_TRACE(round);
    options_.close_timeout = std::chrono::seconds(round % 2 * 20);
    Reopen();
    const std::shared_ptr<LiveGraph> graph = Create(settings);
    ASSERT_EQ(graph->Stats().revision, revision);
    const std::jthread reader([&](const std::stop_token& stop) {
      for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::microseconds(300))) {
        for (const Seed& seed : Stale(*graph, SeedMode::kGreedy).seeds)
          EXPECT_THAT(seed.node, ::testing::StartsWith("n"));
        const std::unique_ptr<LockedIndexView> view = graph->Read(nullptr).value();
        EXPECT_EQ(view->graph.edges().edge_count(), view->pools[kSelection].edge_count());
      }
    });
    for (int step = 0; step < 40; ++step) {
      revision = graph
                     ->Apply({.updates = round == 3 && step == 7    ? updates.Empty()
                                         : round == 0 || round == 4 ? updates.Grow(40)
                                                                    : updates.Mix(8),
                              .bulk = step % 17 == 5})
                     .value()
                     .revision;
      if (step % 13 != 12) continue;
      ASSERT_EQ(Seeds(*graph, SeedMode::kMaintained).revision, revision);
      ASSERT_EQ(graph->Verify(nullptr)->differences, 0);
    }
    ASSERT_EQ(Exported(*graph).edges(), updates.model().edges());
    ASSERT_EQ(Exported(*graph).nodes(), updates.model().nodes());
  }
}

INSTANTIATE_TEST_SUITE_P(All, LagPropertyTest, ::testing::ValuesIn(AllDiffusions()),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace dim::testing
