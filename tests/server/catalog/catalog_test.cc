#include "server/catalog/catalog.h"

#include <atomic>
#include <future>
#include <thread>
#include <vector>

#include "gmock/gmock.h"
#include "server/catalog/write_queue.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

using ::testing::ElementsAre;

using CatalogTest = CatalogFixture;

TEST_F(CatalogTest, ACleanStopKeepsTheSetsBothAnswersAndTheWriters) {
  UpdateGenerator updates({}, 700, 1);
  std::shared_ptr<LiveGraph> graph = Create();
  ASSERT_OK(graph->Apply({updates.Grow(3000)}));
  for (uint64_t sequence = 1; sequence <= 30; ++sequence) {
    ASSERT_OK(graph->Apply({updates.Mix(5), "writer", sequence}));
  }
  const Answer greedy = Seeds(*graph, SeedMode::kGreedy);
  const Answer maintained = Seeds(*graph, SeedMode::kMaintained);
  Reopen();
  EXPECT_TRUE(absl::IsUnavailable(graph->Apply({}).status()));

  graph = Create();
  const GraphStats stats = graph->Stats();
  EXPECT_EQ(stats.checkpoint_revision, 31);
  EXPECT_EQ(stats.samples_loaded, stats.selection_samples + stats.estimation_samples);
  EXPECT_EQ(stats.restarts + stats.rebuilds, 0);
  EXPECT_EQ(Seeds(*graph, SeedMode::kGreedy).seeds, greedy.seeds);
  EXPECT_EQ(Seeds(*graph, SeedMode::kMaintained).seeds, maintained.seeds);
  EXPECT_TRUE(graph->Apply({{Update::DeleteNode("n0")}, "writer", 30})->duplicate);
  EXPECT_EQ(Exported(*graph).edges(), updates.model().edges());
}

TEST_F(CatalogTest, AGroupKeepsOrderRejectsOnlyBadBatchesAndStopsTheirStream) {
  const std::shared_ptr<LiveGraph> graph = Create({{Model::kLinearThreshold, Weighting::kGiven}});
  std::vector<std::string> outcomes;
  const auto submit = [&](Batch batch, std::shared_ptr<std::atomic<bool>> stream) {
    graph->Submit({.batch = std::move(batch),
                   .abandoned = std::move(stream),
                   .done = [&](const absl::StatusOr<WriteResult>& result) {
                     outcomes.push_back(!result.ok()
                                            ? absl::StatusCodeToString(result.status().code())
                                        : result->duplicate ? "duplicate"
                                                            : std::to_string(result->revision));
                   }});
  };
  // Submitted from the writer's own thread, these all land in its next group.
  std::promise<void> submitted;
  graph->Submit({.done = [&](const absl::StatusOr<WriteResult>&) {
    const auto stream = std::make_shared<std::atomic<bool>>();
    submit({{Update::PutEdge("a", "v", 0.6)}, "w", 1}, stream);
    submit({{Update::PutEdge("z", "v", 0.1)}, "w", 1}, nullptr);
    submit({{Update::PutNode("y"), Update::PutEdge("b", "v", 0.6)}}, stream);
    submit({{Update::PutNode("x")}}, stream);
    submit({{Update::PutEdge("c", "v", 0.4)}}, nullptr);
    submitted.set_value();
  }});
  submitted.get_future().wait();
  EXPECT_EQ(graph->Apply({})->revision, 4);
  EXPECT_THAT(outcomes, ElementsAre("2", "duplicate", "INVALID_ARGUMENT", "ABORTED", "3"));
  EXPECT_THAT(Exported(*graph).nodes(), ElementsAre("a", "c", "v"));
}

TEST(WriteQueueTest, AdmitsOnlyWhatFitsAndTheRestAsItDrains) {
  WriteQueue queue;
  int admitted = 0;
  int failed = 0;
  for (int i = 0; i < 5; ++i) {
    queue.Push(
        Write{.batch = {std::vector<Update>(WriteQueue::kCapacity / 2)},
              .admitted = [&] { ++admitted; },
              .done = [&](const absl::StatusOr<WriteResult>& result) { failed += !result.ok(); }});
  }
  EXPECT_EQ(admitted, 2);
  EXPECT_EQ(queue.Take({}).writes.size(), 2);
  EXPECT_EQ(admitted, 4);
  queue.Close(absl::UnavailableError("closed"));
  EXPECT_FALSE(queue.Take({}).closed.ok());
  EXPECT_EQ(admitted, 5);
  EXPECT_EQ(failed, 1);
}

TEST_F(CatalogTest, AReadDuringABulkLoadSeesEveryWriteUnlessItAllowsStale) {
  const std::shared_ptr<LiveGraph> graph = Create();
  ASSERT_OK(graph->Apply({.updates = {Update::PutEdge("a", "b")}, .bulk = true}));
  EXPECT_OK(graph->Seeds(1, SeedMode::kGreedy, {.allow_stale = true}));
  EXPECT_EQ(Seeds(*graph, SeedMode::kMaintained).seeds.size(), 2);
  ASSERT_OK(graph->Apply({.updates = {Update::DeleteNode("a")}, .bulk = true}));
  Reopen();
  EXPECT_EQ(Seeds(*Create(), SeedMode::kMaintained).seeds, (std::vector<Seed>{{"b", 1}}));
}

TEST_F(CatalogTest, ReadsExportsAndCheckpointsRunBesideWrites) {
  options_.checkpoint_work = std::chrono::milliseconds(1);
  options_.threads = 3;
  Reopen();
  const std::shared_ptr<LiveGraph> graph = Create();
  std::atomic<bool> done = false;
  std::thread verifier([&] {
    while (!done) EXPECT_EQ(graph->Verify(nullptr)->differences, 0);
  });
  std::thread reader([&] {
    for (uint64_t seen = 0; !done;) {
      const Answer answer = Seeds(*graph, SeedMode::kGreedy);
      EXPECT_GE(answer.revision, std::exchange(seen, answer.revision));
      Exported(*graph);
    }
  });
  UpdateGenerator updates({}, 1000, 2);
  for (int step = 0; step < 100 || graph->Stats().checkpoint_revision < 10; ++step) {
    const uint64_t revision = graph->Apply({updates.Mix(40)})->revision;
    EXPECT_EQ(Seeds(*graph, SeedMode::kMaintained).revision, revision);
  }
  done = true;
  verifier.join();
  reader.join();
  // With no checkpoint due and no time for a last one, the start must catch up from the log.
  options_.checkpoint_work = std::chrono::hours(1);
  options_.close_timeout = {};
  Reopen();
  ASSERT_OK(Create()->Apply({updates.Mix(40)}));
  Reopen();
  EXPECT_LT(Create()->Stats().checkpoint_revision, Create()->Stats().revision);
  EXPECT_EQ(Exported(*Create()).edges(), updates.model().edges());
  EXPECT_EQ(Create()->Verify(nullptr)->differences, 0);
}

TEST_F(CatalogTest, ADropEndsWaitsAndLeavesNothingForTheNextGraph) {
  const std::shared_ptr<LiveGraph> graph = Create();
  ASSERT_OK(graph->Apply({{Update::PutEdge("a", "b")}, "w", 1}));
  auto waiting =
      std::async([&] { return graph->Seeds(1, SeedMode::kAuto, {.min_revision = 9}).status(); });
  EXPECT_EQ(catalog_->Drop("g").value(), 1);
  EXPECT_TRUE(absl::IsNotFound(waiting.get()));
  EXPECT_TRUE(absl::IsNotFound(graph->Apply({}).status()));
  Reopen();
  EXPECT_THAT(catalog_->List(), ::testing::IsEmpty());
  EXPECT_FALSE(Create({.k = 9})->Apply({{Update::PutNode("c")}, "w", 1})->duplicate);
  Reopen();
  EXPECT_THAT(Exported(*Create({.k = 9})).nodes(), ElementsAre("c"));
}

TEST_F(CatalogTest, AnotherBudgetTakesEffectAtTheNextStart) {
  ASSERT_OK(Create()->Apply({UpdateGenerator({}, 500, 3).Grow(1500)}));
  const size_t roomy = options_.limits.index_bytes;
  options_.limits.index_bytes = 300000;
  Reopen();
  EXPECT_TRUE(Create()->Stats().budget_limited);
  EXPECT_LE(Create()->Stats().index_bytes, 300000);
  options_.limits.index_bytes = roomy;
  Reopen();
  EXPECT_FALSE(Create()->Stats().budget_limited);
}

Batch ManyNodes(const std::string& prefix, size_t count) {
  Batch batch;
  batch.updates.reserve(count);
  for (size_t i = 0; i < count; ++i) {
    batch.updates.push_back(Update::PutNode(prefix + std::to_string(i)));
  }
  return batch;
}

TEST_F(CatalogTest, ARetryIsAcknowledgedThoughItWouldNoLongerFit) {
  for (const size_t count : {100, 20000}) {
    SCOPED_TRACE(count);
    options_.limits.memory_bytes = 0;
    Reopen();
    Batch batch = ManyNodes("n", count);
    batch.writer_id = "w";
    batch.sequence = count;
    ASSERT_OK(Create({.sizing = Sizing::kFixed, .samples = 100})->Apply(batch));
    options_.limits.memory_bytes = 1000;
    Reopen();
    const std::shared_ptr<LiveGraph> graph = catalog_->Find("g").value();
    EXPECT_TRUE(graph->Apply(batch).value().duplicate);
    ++batch.sequence;
    EXPECT_TRUE(absl::IsResourceExhausted(graph->Apply(batch).status()));
  }
}

TEST_F(CatalogTest, ARefusedBatchTakesNoRoomFromTheRestOfItsGroup) {
  options_.limits.memory_bytes = 4 << 20;
  Reopen();
  const std::shared_ptr<LiveGraph> graph = Create({.sizing = Sizing::kFixed, .samples = 100});
  Batch invalid = ManyNodes("b", 3000);
  invalid.updates.push_back(Update::PutNode(""));
  std::vector<absl::StatusCode> outcomes;
  std::promise<void> submitted;
  // Submitted from the writer's own thread, these all land in its next group.
  graph->Submit({.done = [&](const absl::StatusOr<WriteResult>&) {
    for (const Batch& batch : {ManyNodes("a", 12000), invalid, ManyNodes("c", 3000)}) {
      graph->Submit({.batch = batch, .done = [&](const absl::StatusOr<WriteResult>& result) {
                       outcomes.push_back(result.status().code());
                     }});
    }
    submitted.set_value();
  }});
  submitted.get_future().wait();
  ASSERT_OK(graph->Apply({}));
  EXPECT_THAT(outcomes, ElementsAre(absl::StatusCode::kResourceExhausted,
                                    absl::StatusCode::kInvalidArgument, absl::StatusCode::kOk));
}

TEST_F(CatalogTest, AFullServerHoldsIndexesDownRefusesGrowthAndStillDeletesAndRestarts) {
  options_.limits.memory_bytes = 12 << 20;
  Reopen();
  const std::shared_ptr<LiveGraph> graph = Create({.sizing = Sizing::kFixed, .samples = 1 << 30});
  absl::Status refusal;
  size_t nodes = 0;
  for (; refusal.ok() && nodes < 1000000; nodes += 1000) {
    Batch batch;
    for (size_t i = nodes; i < nodes + 1000; ++i) {
      batch.updates.push_back(Update::PutEdge(std::to_string(i / 3), std::to_string(i)));
    }
    refusal = graph->Apply(batch).status();
    EXPECT_LE(catalog_->memory().used(), 13 << 20);
  }
  EXPECT_TRUE(absl::IsResourceExhausted(refusal));
  EXPECT_THAT(std::string(refusal.message()),
              ::testing::HasSubstr("the limit is 12582912 (--memory)"));
  EXPECT_EQ(graph->Stats().nodes, nodes - 1000);
  EXPECT_TRUE(graph->Stats().budget_limited);
  EXPECT_OK(graph->Apply({{Update::DeleteNode("5")}}));
  Reopen();
  EXPECT_EQ(catalog_->Find("g").value()->Stats().nodes, nodes - 1001);
  ASSERT_OK(catalog_->Drop("g"));
  EXPECT_EQ(catalog_->memory().used(), 0);
}

}  // namespace
}  // namespace dim::testing
