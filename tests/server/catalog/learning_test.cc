#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "server/catalog/digest.h"
#include "server/graph/posteriors.h"
#include "tests/support/catalog_fixture.h"
#include "tests/support/learning_oracle.h"

namespace dim::testing {
namespace {

// The tolerance of docs/learning.md.
constexpr double kDocumentedTolerance = 0.25;

EdgeWeights WeightsOf(LiveGraph& graph) {
  EdgeWeights weights;
  EXPECT_OK(graph.Export([&](uint64_t, std::span<const Update> part) {
    for (const Update& update : part) {
      if (update.is_edge()) weights[{update.source, update.target}] = update.weight.value_or(-1);
    }
    return absl::OkStatus();
  }));
  return weights;
}

class LearningTest : public CatalogFixture {
 protected:
  LiveGraph& Learned(const std::string& name = "g") {
    EXPECT_OK(catalog_->Create(
        name, {.diffusion = diffusion_, .k = 1, .sizing = Sizing::kFixed, .samples = 2000}));
    return *catalog_->Find(name).value();
  }
  void Send(std::vector<Update> updates, bool bulk = false) {
    ASSERT_OK(Learned().Apply({.updates = std::move(updates), .bulk = bulk}));
  }
  double WeightOf(const std::string& source, const std::string& target) {
    return WeightsOf(Learned()).at({source, target});
  }
  // The leader adopts `items` items, and the follower every `period`-th of them, a second later.
  static std::vector<Update> Following(const std::string& leader, const std::string& follower,
                                       int items, int period, double start = 0) {
    std::vector<Update> actions;
    for (int i = 0; i < items; ++i) {
      const std::string item = absl::StrCat(leader, start + i);
      actions.push_back(Update::PutAction(leader, item, start + i));
      if (i % period == 0) actions.push_back(Update::PutAction(follower, item, start + i + 1));
    }
    return actions;
  }

  Diffusion diffusion_{.weighting = Weighting::kLearned};
};

struct LearningCase {
  const char* name;
  Model model;
  Learning learning;
  int people;
  int hubs;  // Half of the edges leave one of these people, or reach one.
};

class LearningStreamTest : public LearningTest, public ::testing::WithParamInterface<LearningCase> {
 protected:
  std::string Person() { return std::to_string(rng_() % GetParam().people); }
  std::string Hub() {
    return GetParam().hubs > 0 && rng_() % 2 == 0 ? std::to_string(rng_() % GetParam().hubs)
                                                  : Person();
  }
  Update Edge() {
    return rng_() % 3 > 0 ? Update::PutEdge(Hub(), Person()) : Update::PutEdge(Person(), Hub());
  }

  // Mostly actions on a few current items, of which many are late, tied or repeated.
  Update Next() {
    now_ += 0.05;
    const double time = std::floor(now_) - (rng_() % 5 == 0 ? static_cast<double>(rng_() % 60) : 0);
    const uint64_t choice = rng_() % 200;
    if (choice == 0) return Update::DeleteNode(Person());
    if (choice > 20)
      return Update::PutAction(Hub(), absl::StrCat("i", static_cast<int>(now_ / 3) - rng_() % 4),
                               time);
    Update edge = Edge();
    if (choice < 8) edge.kind = Update::Kind::kDeleteEdge;
    if (choice > 15) edge.time = time - 40;
    return edge;
  }

  std::mt19937_64 rng_{7};
  double now_ = -50;
};

// "g" is restarted now and then, and "twin" is a bare graph that is not.
TEST_P(LearningStreamTest, WeightsFollowTheDefinitionAndARestartChangesNoBit) {
  diffusion_.model = GetParam().model;
  diffusion_.learning = GetParam().learning;
  LearningOracle oracle(diffusion_);
  Graph twin(diffusion_);
  for (int step = 0; step < 120; ++step) {
    SCOPED_TRACE(step);
    std::vector<Update> batch(step == 0       ? 6 * GetParam().people
                              : step % 3 == 0 ? 1
                                              : 1 + rng_() % 150);
    for (Update& update : batch) update = step == 0 ? Edge() : Next();
    oracle.Apply(batch);
    twin.Apply(batch, nullptr);
    twin.ForgetDeleted();
    if (step % 50 == 49) twin = twin.Compacted();
    Send(batch);
    if (step % 17 == 16) Reopen();
    const EdgeWeights weights = WeightsOf(Learned());
    ASSERT_LE(WorstError(weights, oracle.Weights()), kDocumentedTolerance);
    ASSERT_EQ(Learned().Stats().actions, oracle.CountActions());
    std::map<std::string, double> inflows;
    for (const auto& [edge, weight] : weights) {
      ASSERT_EQ(twin.Weight(twin.Find(edge.first).value_or(NodeId{}),
                            twin.Find(edge.second).value_or(NodeId{})),
                weight);
      ASSERT_TRUE(!LimitsWeightSums(diffusion_.model) ||
                  (inflows[edge.second] += weight) <= 1 + 1e-6);
    }
  }
  EXPECT_EQ(Learned().Verify(nullptr).value().differences, 0);
}

INSTANTIATE_TEST_SUITE_P(
    Settings, LearningStreamTest,
    ::testing::Values(
        LearningCase{"Dense", Model::kIndependentCascade, {}, 20, 0},
        LearningCase{"Hubs", Model::kIndependentCascade, {}, 150, 2},
        LearningCase{
            "Delay", Model::kIndependentCascade, {.max_delay = 2, .spontaneous = 0.3}, 30, 0},
        LearningCase{"Decay", Model::kIndependentCascade, {.half_life = 20, .horizon = 200}, 30, 1},
        LearningCase{"Horizon", Model::kIndependentCascade, {.horizon = 40}, 30, 0},
        LearningCase{"Threshold", Model::kLinearThreshold, {}, 20, 1}),
    [](const auto& each) { return each.param.name; });

TEST_F(LearningTest, TheSeedsFollowTheActionsByRepair) {
  std::vector<Update> edges;
  edges.reserve(506);
  for (int i = 0; i < 500; ++i)
    edges.push_back(Update::PutEdge(absl::StrCat("x", i), absl::StrCat("y", i)));
  for (const char* fan : {"a", "b", "c", "d"}) edges.push_back(Update::PutEdge("ignored", fan));
  for (const char* fan : {"e", "f"}) edges.push_back(Update::PutEdge("trusted", fan));
  ASSERT_OK(catalog_->Create(
      "large", {.diffusion = diffusion_, .k = 1, .sizing = Sizing::kFixed, .samples = 400'000}));
  LiveGraph& graph = *catalog_->Find("large").value();
  ASSERT_OK(graph.Apply({edges}));
  ASSERT_OK(graph.Apply({Following("ignored", "a", 3000, 4)}));
  EXPECT_EQ(Seeds(graph, SeedMode::kGreedy).seeds[0].node, "ignored");
  const GraphStats before = graph.Stats();
  ASSERT_OK(graph.Apply({Following("trusted", "e", 12, 1)}));
  EXPECT_EQ(Seeds(graph, SeedMode::kGreedy).seeds[0].node, "trusted");
  EXPECT_GT(graph.Stats().samples_repaired, before.samples_repaired);
  EXPECT_EQ(graph.Stats().rebuilds + graph.Stats().restarts, before.rebuilds + before.restarts);
  EXPECT_EQ(graph.Verify(nullptr).value().differences, 0);
}

TEST_F(LearningTest, AHubsActionsSeldomRewriteItsEdges) {
  constexpr int kFans = 2000;
  Graph graph(diffusion_);
  std::vector<Update> edges;
  edges.reserve(kFans);
  for (int i = 0; i < kFans; ++i) edges.push_back(Update::PutEdge("hub", std::to_string(i)));
  graph.Apply(edges, nullptr);
  uint64_t rewrites = 0;
  for (int item = 0; item < 1000; ++item) {
    const uint64_t before = graph.counters().reweighed_edges;
    graph.Apply({{Update::PutAction("hub", std::to_string(item), item)}}, nullptr);
    if (item >= 500) rewrites += graph.counters().reweighed_edges - before;
    for (int fan = item % 100; fan < kFans; fan += 100)
      graph.Apply({{Update::PutAction(std::to_string(fan), std::to_string(item), item + 1)}},
                  nullptr);
  }
  // Between two adoptions a fan's weight does fall by a quarter or so, which is three changes in
  // 100 actions.
  EXPECT_LE(rewrites / 500, kFans * 3 / 100);
  EXPECT_NEAR(graph.Weight(NodeId{0}, NodeId{1}).value_or(0), 0.01, 0.002);
}

TEST_F(LearningTest, ANewEdgeHasThePriorAndALoadedOneItsHistory) {
  Send({Update::PutEdge("star", "fan"), Update::PutEdge("bore", "other")});
  Send(Following("star", "fan", 200, 2));
  Send(Following("bore", "other", 200, 50));
  EXPECT_NEAR(WeightOf("star", "fan"), 0.5, 0.03);
  Send({Update::PutEdge("star", "new"), Update::PutEdge("bore", "newer"),
        Update::PutEdge("star", "old", {}, -kMaxTime)});
  EXPECT_GT(WeightOf("star", "new"), 0.2);
  EXPECT_LT(WeightOf("bore", "newer"), 0.05);
  EXPECT_LT(WeightOf("star", "old"), 0.01);
  Send({}, /*bulk=*/true);
  Reopen();
  Send({Update::PutEdge("star", "loaded")});
  EXPECT_LT(WeightOf("star", "loaded"), 0.01);
}

TEST_F(LearningTest, ActionsMayComeBeforeTheFirstEdges) {
  Send(Following("a", "b", 100, 4));
  Send({Update::PutEdge("a", "b")});
  EXPECT_NEAR(WeightOf("a", "b"), 0.25, 0.02);
}

TEST_F(LearningTest, OldEvidenceFadesAndItsMemoryIsFreed) {
  diffusion_.learning = {.half_life = 100, .horizon = 1000};
  Send({Update::PutEdge("a", "b")});
  Send(Following("a", "b", 2000, 1));
  EXPECT_GT(WeightOf("a", "b"), 0.9);
  Send(Following("a", "b", 2000, 10, 2000));
  EXPECT_NEAR(WeightOf("a", "b"), 0.1, 0.02);
  const size_t bytes = Learned().Stats().graph_bytes;
  for (int round = 2; round < 20; ++round) Send(Following("a", "b", 2000, 10, 2000 * round));
  EXPECT_LE(Learned().Stats().items, 1125);
  EXPECT_LE(Learned().Stats().graph_bytes, bytes * 3 / 2);
}

TEST_F(LearningTest, ActionsCountAgainstTheBudgetAndDeletingFreesThem) {
  Send({Update::PutEdge("a", "b")});
  const size_t bare = Learned().memory().used();
  Send(Following("a", "b", 20'000, 2));
  const size_t full = Learned().memory().used();
  EXPECT_GT(full, bare + 30'000 * 20);
  Send({Update::DeleteNode("a"), Update::DeleteNode("b")});
  EXPECT_EQ(Learned().Stats().actions, 0);
  EXPECT_EQ(Learned().Stats().items, 0);
  EXPECT_LT(Learned().memory().used(), full - 30'000 * 20);
}

TEST_F(LearningTest, ABadActionRejectsItsBatch) {
  Update timeless = Update::PutAction("a", "i", 0);
  timeless.time.reset();
  for (const auto& [bad, cause] : std::vector<std::pair<Update, std::string>>{
           {timeless, "has no time"},
           {Update::PutAction("a", "i", NAN), "not within 1e11"},
           {Update::PutAction("a", "i", 1.7e12), "times are in seconds"},
           {Update::PutAction("a", "", 1), "an item id is empty"},
           {Update::PutAction("a", std::string(257, 'i'), 1), "item id iii"},
           {Update::PutAction("", "i", 1), "a node id is empty"},
           {Update::PutEdge("a", "b", 0.5), "computes its own"}}) {
    const absl::Status status =
        Learned().Apply({{Update::PutAction("a", "good", 1), bad}}).status();
    EXPECT_THAT(std::string(status.message()),
                ::testing::AllOf(::testing::StartsWith("update 2:"), ::testing::HasSubstr(cause)));
  }
  EXPECT_EQ(Learned().Stats().revision, 0);
}

TEST_F(LearningTest, AReportedActionDoesNotBringBackADeletedPerson) {
  Send({Update::PutEdge("a", "b"), Update::DeleteNode("b")});
  Send({{Update::Kind::kReportAction, "a", "i", {}, 1},
        {Update::Kind::kReportAction, "b", "i", {}, 2}});
  EXPECT_EQ(Learned().Stats().nodes, 1);
  EXPECT_EQ(Learned().Stats().actions, 1);
}

TEST_F(LearningTest, UnderAWindowActionsNeitherMoveTheClockNorExpire) {
  diffusion_.window = 10;
  Send({Update::PutEdge("a", "b", {}, 0), Update::PutEdge("c", "d", {}, 0)});
  Send(Following("a", "b", 100, 2, 1));
  EXPECT_NEAR(WeightOf("a", "b"), 0.5, 0.05);
  Send({Update::AdvanceTime(20), Update::PutAction("c", "d", 5)});
  Reopen();
  EXPECT_THAT(Exported(Learned()).nodes(), ::testing::ElementsAre("a", "b", "c"));
  EXPECT_EQ(Learned().Stats().actions, 151);
}

TEST_F(LearningTest, AnyGraphKeepsItsActionsAndTheDigestCoversThem) {
  diffusion_ = {};
  Send({Update::PutEdge("a", "b")});
  const std::string bare = DigestOf(Learned(), nullptr).value().hex;
  Reopen();
  Send({Update::PutAction("a", "i", 2)});
  const std::string later = DigestOf(Learned(), nullptr).value().hex;
  Reopen();
  EXPECT_EQ(DigestOf(Learned(), nullptr).value().hex, later);
  Send({Update::PutAction("a", "i", 1)});
  Reopen();
  EXPECT_THAT(DigestOf(Learned(), nullptr).value().hex,
              ::testing::Not(::testing::AnyOf(bare, later)));
}

// 1,000 separate edges, each with 60 trials of a hidden weight.
TEST_F(LearningTest, IntervalsAndDrawsAreAsWideAsTheErrors) {
  constexpr int kEdges = 1000;
  std::mt19937_64 rng(1);
  std::vector<double> hidden;
  std::vector<Update> updates;
  updates.reserve(kEdges);
  for (int i = 0; i < kEdges; ++i)
    updates.push_back(Update::PutEdge(absl::StrCat("u", i), absl::StrCat("v", i)));
  for (int i = 0; i < kEdges; ++i) {
    hidden.push_back(std::uniform_real_distribution(0.1, 0.5)(rng));
    for (int item = 0; item < 60; ++item) {
      updates.push_back(Update::PutAction(absl::StrCat("u", i), std::to_string(item), 0));
      if (std::bernoulli_distribution(hidden[i])(rng))
        updates.push_back(Update::PutAction(absl::StrCat("v", i), std::to_string(item), 1));
    }
  }
  Graph graph(diffusion_);
  graph.Apply(updates, nullptr);
  MemoryBudget memory(size_t{1} << 30);
  const auto intervals = WeightIntervals::Find(graph.Snapshot(), 0.9, memory, nullptr).value();
  const InEdges drawn = DrawWeights(graph.Snapshot(), 1, memory, nullptr).value();
  int held = 0;
  double squared_errors = 0;
  double squared_draws = 0;
  for (uint32_t i = 0; i < kEdges; ++i) {
    const NodeId source{2 * i};
    const NodeId target{2 * i + 1};
    const double weight = graph.Weight(source, target).value_or(0);
    const auto [lower, upper] = intervals->Of(source, target, weight);
    held += lower <= hidden[i] && hidden[i] <= upper ? 1 : 0;
    squared_errors += std::pow(weight - hidden[i], 2);
    drawn.ForEachInto(target,
                      [&](NodeId, double draw) { squared_draws += std::pow(draw - weight, 2); });
  }
  // The count's standard deviation is 10.
  EXPECT_NEAR(held, 0.9 * kEdges, 70);
  EXPECT_NEAR(std::sqrt(squared_draws / squared_errors), 1, 0.25);
}

}  // namespace
}  // namespace dim::testing
