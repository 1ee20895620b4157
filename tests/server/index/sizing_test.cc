#include <cmath>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "server/index/warnings.h"
#include "tests/server/index/memory_engine.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

constexpr Diffusion kCertain{.weighting = Weighting::kConstant, .constant_weight = 1};

std::string Name(size_t i) { return std::to_string(i); }

uint64_t Samples(const GraphStats& stats) {
  return stats.selection_samples + stats.estimation_samples;
}

TEST(PaperPolicyTest, RestartsWhenNodesOrEdgesDoubleOrHalve) {
  const Diffusion faint{.weighting = Weighting::kConstant, .constant_weight = 0.001};
  MemoryEngine engine({.diffusion = faint, .k = 1, .epsilon = 0.5, .sizing = Sizing::kPaper});
  const auto restarts_at = [&](size_t first, size_t last, auto update) {
    std::vector<size_t> at;
    for (size_t i = first; i <= last; ++i) {
      const uint64_t before = engine->Stats().restarts;
      engine.Apply({update(i)});
      if (engine->Stats().restarts > before) at.push_back(i);
    }
    return at;
  };
  using Counts = std::vector<size_t>;
  EXPECT_EQ(restarts_at(1, 70, [](size_t i) { return Update::PutNode(Name(i)); }),
            (Counts{1, 2, 4, 8, 16, 32, 64}));
  EXPECT_EQ(restarts_at(1, 40, [](size_t i) { return Update::PutEdge(Name(i), Name(i + 1)); }),
            (Counts{1, 2, 4, 8, 16, 32}));
  // From 40 edges with m0 = 32, down to 16, 8, 4, 2, 1 and 0.
  EXPECT_EQ(restarts_at(1, 40, [](size_t i) { return Update::DeleteEdge(Name(i), Name(i + 1)); }),
            (Counts{24, 32, 36, 38, 39, 40}));
  // From 70 nodes, down to 35 and 17.
  EXPECT_EQ(restarts_at(1, 60, [](size_t i) { return Update::DeleteNode(Name(i)); }),
            (Counts{35, 53}));
}

// A path whose weights rise from 0 to 1 keeps n and m, while its sets grow.
TEST(PaperPolicyTest, SamplesForRTimesMStepsAndRestartsAtSixteenTimesThat) {
  constexpr size_t kNodes = 200;
  MemoryEngine engine({.diffusion = {.weighting = Weighting::kGiven},
                       .k = 2,
                       .epsilon = 0.5,
                       .delta = 0.01,
                       .sizing = Sizing::kPaper,
                       .paper_constant = 0.5});
  std::vector<Update> path;
  for (size_t i = 1; i < kNodes; ++i) path.push_back(Update::PutEdge(Name(i - 1), Name(i), 0));
  engine.Apply(path);
  const double r = 0.5 * 2 * std::log(kNodes / 0.01) / 0.25;
  const double rate = engine->pools()[kEstimation].spec().rate;
  // Each set but those of node 0 takes one step, so K is about R n.
  EXPECT_NEAR(rate, r, 0.01 * r);

  std::vector<double> sets_of_root;
  sets_of_root.reserve(kNodes);
  for (uint32_t i = 0; i < kNodes; ++i) {
    sets_of_root.push_back(engine->pools()[kEstimation].keys().SetCount(NodeId{i}));
  }
  for (size_t live = 1; live < kNodes; ++live) {
    engine.Apply({Update::PutEdge(Name(live - 1), Name(live), 1)});
    double steps = 0;
    for (size_t root = 1; root < kNodes; ++root)
      steps += sets_of_root[root] * (root <= live ? root : 1);
    const bool due = steps > 16 * r * (kNodes - 1);
    ASSERT_EQ(engine->Stats().restarts, due ? 2 : 1) << live;
    if (due) break;
  }
  EXPECT_LT(engine->pools()[kEstimation].spec().rate, rate / 12);
}

TEST(CertifiedPolicyTest, GrowsWhenAHubGoesAndShrinksWhenItComesBack) {
  MemoryEngine engine({.diffusion = kCertain, .k = 1});
  std::vector<Update> hub;
  std::vector<Update> pairs;
  for (size_t i = 0; i < 300; ++i) {
    pairs.push_back(Update::PutEdge(Name(2 * i), Name(2 * i + 1)));
    if (i < 100) hub.push_back(Update::PutEdge("hub", Name(2 * i)));
  }
  engine.Apply(pairs);
  engine.Apply(hub);
  const GraphStats with_hub = engine->Stats();
  engine.Apply({Update::DeleteNode("hub")});
  EXPECT_GT(Samples(engine->Stats()), 30 * Samples(with_hub));
  EXPECT_GE(engine->Stats().approximation, 1 - std::exp(-1) - 0.1);
  engine.Apply(hub);
  EXPECT_LT(Samples(engine->Stats()), 2 * Samples(with_hub));
  EXPECT_EQ(engine->Stats().restarts, with_hub.restarts + 2);
}

TEST(CertifiedPolicyTest, SteadyUpdatesAreRepairsAndNotRestarts) {
  MemoryEngine engine({.k = 5});
  UpdateGenerator updates({}, 2000, 1);
  engine.Apply(updates.Grow(8000));
  for (int step = 0; step < 300; ++step) engine.Apply(updates.Mix(2));
  EXPECT_LE(engine->Stats().restarts, 2);
  EXPECT_LE(engine->Stats().rebuilds, 3);
  EXPECT_GT(engine->Stats().samples_repaired, 1000);
  EXPECT_LT(engine->cover().greedy_runs(), 30);
}

// With many equal seeds to choose from, the bound that is kept between selections is loose.
TEST(CertifiedPolicyTest, ASmallEpsilonCostsNewSelectionsAndNotRestarts) {
  MemoryEngine engine({.k = 10, .epsilon = 0.005});
  std::vector<Update> stars;
  stars.reserve(400);
  for (size_t i = 0; i < 400; ++i) stars.push_back(Update::PutEdge("hub" + Name(i / 10), Name(i)));
  engine.Apply(stars);
  for (size_t i = 0; i < 100; ++i) {
    const std::string stranger = "stranger" + Name(i % 7);
    engine.Apply({i % 14 < 7 ? Update::PutNode(stranger) : Update::DeleteNode(stranger)});
    ASSERT_GE(engine->Stats().approximation, 1 - std::exp(-1) - 0.005);
  }
  EXPECT_EQ(engine->Stats().restarts, 1);
}

TEST(FixedPolicyTest, KeepsAboutTheGivenNumberAsNodesArrive) {
  MemoryEngine engine({.sizing = Sizing::kFixed, .samples = 20000});
  for (size_t i = 0; i < 1000; i += 2) {
    engine.Apply({Update::PutEdge(Name(i), Name(i + 1))});
    ASSERT_NEAR(engine->Stats().selection_samples, 10000, 1100);
    ASSERT_NEAR(engine->Stats().estimation_samples, 10000, 1100);
  }
}

TEST(BudgetTest, CapsEveryPolicyAndSaysSo) {
  constexpr size_t kBudget = 2 << 20;
  for (GraphSettings settings :
       {GraphSettings{}, GraphSettings{.epsilon = 0.001, .sizing = Sizing::kPaper},
        GraphSettings{.sizing = Sizing::kFixed, .samples = ~uint64_t{0}}}) {
    settings.diffusion = kCertain;
    MemoryEngine engine(settings, kBudget);
    constexpr size_t kNodes = 1500;
    std::vector<Update> pieces;
    std::vector<Update> joints;
    for (size_t i = 0; i < kNodes; ++i) {
      (i % 4 == 0 ? joints : pieces).push_back(Update::PutEdge(Name(i), Name((i + 1) % kNodes)));
    }
    // The joints close a ring, which makes every set the whole graph without a doubling.
    for (const std::vector<Update>& batch : {pieces, joints}) {
      engine.Apply(batch);
      EXPECT_LE(engine->Stats().index_bytes, kBudget);
      EXPECT_GT(engine->Stats().index_bytes, kBudget / 4);
      EXPECT_TRUE(engine->Maintained()->budget_limited);
    }
    EXPECT_EQ(engine->Maintained()->spread_upper, kNodes);
    const uint64_t restarts = engine->Stats().restarts;
    engine.Apply({Update::PutEdge("0", "2")});
    EXPECT_EQ(engine->Stats().restarts, restarts);
  }
}

TEST(BulkLoadTest, TheAnswerDependsOnNeitherBatchingNorReadsNorThreads) {
  const std::vector<Update> all = UpdateGenerator({}, 400, 2).Mix(3000);
  MemoryEngine whole({.k = 5}, size_t{1} << 30, 1);
  whole.Apply(all);
  MemoryEngine parts({.k = 5}, size_t{1} << 30, 3);
  for (size_t i = 0; i < all.size(); i += 500) {
    parts.Apply({all.begin() + i, all.begin() + i + 500}, i + 500 < all.size());
    if (i != 1000) continue;
    EXPECT_EQ(parts->Stats().index_revision, 0);
    ASSERT_OK(parts->CatchUp(nullptr));
    EXPECT_EQ(parts->Maintained()->revision, 3);
  }
  EXPECT_EQ(parts->index().GreedySeeds(8, nullptr)->seeds,
            whole->index().GreedySeeds(8, nullptr)->seeds);
}

TEST(BulkLoadTest, TheOldIndexAnswersForItsOwnRevisionMeanwhile) {
  MemoryEngine engine({.diffusion = kCertain, .k = 1});
  engine.Apply({Update::PutEdge("old", "b")});
  engine.Apply({Update::DeleteNode("old"), Update::PutEdge("new", "b")}, true);
  const Answer answer = engine->index().GreedySeeds(1, nullptr).value();
  EXPECT_EQ(answer.revision, 1);
  EXPECT_EQ(answer.seeds.at(0).node, "old");
  EXPECT_TRUE(absl::IsNotFound(engine->index().Spread(std::vector<std::string>{"new"}).status()));
  engine.Apply({});
  EXPECT_EQ(engine->Maintained()->seeds.at(0).node, "new");
}

TEST(BulkLoadTest, NoSeedsAreNotCalledOptimalWhileAFirstLoadGoesOn) {
  MemoryEngine engine({.diffusion = kCertain, .k = 1});
  engine.Apply({Update::PutEdge("a", "b")}, true);
  EXPECT_EQ(engine->Stats().approximation, 0);
  for (const Answer& answer :
       {*engine->Maintained(), engine->index().GreedySeeds(2, nullptr).value()}) {
    EXPECT_EQ(answer.approximation, 0);
    EXPECT_TRUE(HasWarning(answer, kIndexBehind));
  }
  ASSERT_OK(engine->CatchUp(nullptr));
  EXPECT_FALSE(HasWarning(*engine->Maintained(), kIndexBehind));
  engine.Apply({Update::PutEdge("b", "c")}, true);
  EXPECT_TRUE(HasWarning(*engine->Maintained(), kIndexBehind));
  EXPECT_GT(engine->Maintained()->approximation, 0.9);

  // The same holds while a first batch that is not of a bulk load is being indexed.
  MemoryEngine single({.diffusion = kCertain, .k = 1});
  std::atomic<double> claimed = -1;
  ASSERT_OK(single->Apply({{Update::PutEdge("a", "b")}}, [&] {
    claimed = single->Stats().approximation;
    return absl::OkStatus();
  }));
  EXPECT_EQ(claimed, 0);
}

TEST(RestartTest, AGraphThatShrinksGivesUpItsIds) {
  MemoryEngine engine({.k = 2});
  std::vector<Update> puts;
  std::vector<Update> deletes;
  for (size_t i = 0; i < 5000; ++i) {
    puts.push_back(Update::PutEdge("hub", Name(i)));
    if (i < 4997) deletes.push_back(Update::DeleteNode(Name(i)));
  }
  engine.Apply(puts);
  engine.Apply(deletes);
  EXPECT_EQ(engine->graph().edges().id_bound(), 4);
  EXPECT_EQ(engine->Maintained()->seeds.at(0), (Seed{"hub", engine->Maintained()->spread}));
  EXPECT_LT(engine->Stats().index_bytes, 2 << 20);
}

}  // namespace
}  // namespace dim::testing
