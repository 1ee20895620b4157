#include "server/sampling/repair.h"

#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "hwy/targets.h"
#include "server/sampling/verify.h"
#include "tests/support/checks.h"
#include "tests/support/pool_layouts.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

// A pool that is always repaired, however much a batch changes.
class RepairedPool {
 public:
  RepairedPool(const Diffusion& diffusion, double rate, const PoolLayout& layout = {})
      : graph_(diffusion), pool_(EmptyPool(layout, diffusion, 21, rate, workers_)) {}

  const Graph& graph() const { return graph_; }
  const Pool& pool() const { return pool_; }

  CoverageDelta Apply(const std::vector<Update>& updates) {
    Journal journal;
    graph_.Apply(updates, &journal);
    EXPECT_TRUE(repairer_.Plan(graph_, journal, pool_, HUGE_VAL));
    const CoverageDelta delta = repairer_.Commit(graph_, journal, pool_);
    graph_.ForgetDeleted();
    return delta;
  }

  // Also checks that the delta leads from the old sets to the new.
  void ApplyAndCheck(const std::vector<Update>& updates) {
    const Pool before = pool_.Snapshot(false);
    uint64_t members = before.member_count();
    Apply(updates).ForEach([&](const SetChanges::View& change) {
      std::set<NodeId> set;
      if (Index(change.set) < before.set_bound()) {
        set.insert(before.Members(change.set).begin(), before.Members(change.set).end());
      }
      for (const NodeId node : change.added) ASSERT_TRUE(set.insert(node).second);
      for (const NodeId node : change.removed) ASSERT_EQ(set.erase(node), 1);
      const std::span<const NodeId> now = pool_.Members(change.set);
      ASSERT_EQ(set, std::set<NodeId>(now.begin(), now.end()));
      members += change.added.size() - change.removed.size();
    });
    ASSERT_TRUE(EqualsPlainSample(graph_, pool_));
    ASSERT_EQ(members, pool_.member_count());
  }

  uint64_t Verify() { return CountDifferences(graph_.edges(), pool_, workers_, nullptr).value(); }

 private:
  WorkerPool workers_{3};
  Graph graph_;
  Pool pool_;
  Repairer repairer_{workers_};
};

class RepairTest : public ::testing::TestWithParam<NamedDiffusion> {};

TEST_P(RepairTest, SmallSetsEqualAFreshSampleOnEveryInstructionSet) {
  UpdateGenerator updates(GetParam().diffusion, 24, 1);
  RepairedPool repaired(GetParam().diffusion, 12.5);
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    for (int step = 0; step < 120 && !HasFailure(); ++step) {
      SCOPED_TRACE(std::string(hwy::TargetName(target)) + " step " + std::to_string(step));
      const size_t size = step % 3 == 0 ? 1 + updates.Below(40) : 1;
      repaired.ApplyAndCheck(step < 30    ? updates.Grow(size)
                             : step < 80  ? updates.Mix(size)
                             : step < 119 ? updates.Shrink(size)
                                          : updates.Empty());
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST_P(RepairTest, LargeSetsAndHubsEqualAFreshSample) {
  UpdateGenerator updates(GetParam().diffusion, 500, 2);
  RepairedPool repaired(GetParam().diffusion, 0.08);
  repaired.ApplyAndCheck(updates.Grow(2200));
  for (int step = 0; step < 150 && !HasFailure(); ++step) {
    SCOPED_TRACE(step);
    const size_t size = step % 5 == 0 ? 1 + updates.Below(150) : 1 + updates.Below(6);
    repaired.ApplyAndCheck(step < 60 ? updates.Mix(size) : updates.Shrink(size));
  }
}

TEST_P(RepairTest, SparseAndCutPoolsStandForAFreshSampleOnEveryInstructionSet) {
  for (const PoolLayout& layout : AllLayouts()) {
    UpdateGenerator updates(GetParam().diffusion, 24, 5);
    RepairedPool repaired(GetParam().diffusion, 20.5, layout);
    const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    for (size_t step = 0; step < 150 && !HasFailure(); ++step) {
      SCOPED_TRACE(layout.name + " step " + std::to_string(step));
      hwy::SetSupportedTargetsForTest(targets[step % targets.size()]);
      const size_t size = step % 4 == 0 ? 1 + updates.Below(30) : 1;
      repaired.ApplyAndCheck(step == 110       ? updates.Empty()
                             : step % 110 < 25 ? updates.Grow(size)
                             : step < 80       ? updates.Mix(size)
                                               : updates.Shrink(size));
      ASSERT_EQ(repaired.Verify(), 0);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

// Sentinels that are no hubs leave large sets whole, which patches then lead to them and away.
TEST_P(RepairTest, LargeSetsAreCutAndMadeWholeAgain) {
  UpdateGenerator updates(GetParam().diffusion, 300, 6);
  RepairedPool repaired(GetParam().diffusion, 0.15, {.sentinels = {NodeId{250}, NodeId{200}}});
  repaired.ApplyAndCheck(updates.Grow(1200));
  for (int step = 0; step < 80 && !HasFailure(); ++step) {
    SCOPED_TRACE(step);
    const size_t size = 1 + updates.Below(step % 5 == 0 ? 100 : 6);
    repaired.ApplyAndCheck(step < 50 ? updates.Mix(size) : updates.Shrink(size));
  }
}

INSTANTIATE_TEST_SUITE_P(All, RepairTest, ::testing::ValuesIn(AllDiffusions()),
                         ::testing::PrintToStringParamName());

TEST(RepairTest, LongThresholdPathsAreCutAndJoined) {
  const Diffusion diffusion{.model = Model::kLinearThreshold};
  RepairedPool repaired(diffusion, 0.5);
  UpdateGenerator random(diffusion, 1, 3);
  const auto node = [](size_t i) { return std::to_string(i % 400); };
  std::vector<Update> ring;
  ring.reserve(400);
  for (size_t i = 0; i < 400; ++i) ring.push_back(Update::PutEdge(node(i), node(i + 1)));
  repaired.ApplyAndCheck(ring);
  for (int step = 0; step < 20 && !HasFailure(); ++step) {
    const size_t at = random.Below(400);
    repaired.ApplyAndCheck({Update::PutEdge(node(random.Below(400)), node(at))});
    repaired.ApplyAndCheck({Update::DeleteNode(node(at + 7)), ring[(at + 7) % 400]});
    repaired.ApplyAndCheck({ring[(at + 6) % 400]});
  }
}

// An edge that is alone in its class has another acceptance than one that shares it.
TEST(RepairTest, AGroupGrowsFromOneSlotAndIsReplacedWithinABatch) {
  RepairedPool repaired({.weighting = Weighting::kGiven}, 5000);
  const std::vector<Update> lone = {Update::PutEdge("a", "v", 0.12)};
  const std::vector<Update> grow = {Update::PutEdge("b", "v", 0.07)};
  const std::vector<Update> empty = {Update::DeleteEdge("a", "v"), Update::DeleteEdge("b", "v")};
  repaired.ApplyAndCheck(lone);
  repaired.ApplyAndCheck(grow);
  repaired.ApplyAndCheck({empty[0], empty[1], lone[0]});
  repaired.ApplyAndCheck({grow[0], empty[0], empty[1], Update::PutEdge("c", "v", 0.07)});
}

// Under weighted cascade one new edge changes the weight of all the others.
TEST(RepairTest, AnUpdateToAHubRepairsFewOfItsSets) {
  RepairedPool repaired({}, 300);
  std::vector<Update> star;
  for (int i = 0; i < 700; ++i) {
    star.push_back(Update::PutEdge(std::to_string(i), "hub"));
    if (i < 100) star.push_back(Update::PutEdge("hub", std::to_string(i)));
  }
  repaired.Apply(star);
  ASSERT_GT(repaired.pool().Holders(NodeId{1}).size(), 30000);
  // Each of the two changes about 2 / 700 of the sets.
  EXPECT_LT(repaired.Apply({Update::DeleteEdge("650", "hub")}).sets, 150);
  EXPECT_LT(repaired.Apply({Update::PutEdge("650", "hub")}).sets, 150);
}

TEST(RepairTest, ALongPathIsKeptUntilOneOfItsEdgesGoes) {
  const Diffusion certain{.weighting = Weighting::kConstant, .constant_weight = 1};
  RepairedPool repaired(certain, 1, {.sentinels = {NodeId{0}}});
  std::vector<Update> chain;
  chain.reserve(300);
  for (int i = 0; i < 300; ++i)
    chain.push_back(Update::PutEdge(std::to_string(i), std::to_string(i + 1)));
  repaired.ApplyAndCheck(chain);
  EXPECT_EQ(repaired.Apply({Update::PutEdge("0", "200"), Update::PutEdge("250", "100")}).sets, 0);
  repaired.ApplyAndCheck({Update::DeleteEdge("49", "50")});
  EXPECT_EQ(repaired.pool().CountCut(), 251);
  repaired.ApplyAndCheck({Update::DeleteEdge("0", "200")});
  EXPECT_EQ(repaired.pool().CountCut(), 50);
  // The sets that were made whole have trees, and are patched.
  repaired.ApplyAndCheck({Update::PutEdge("7", "120")});
  EXPECT_EQ(repaired.pool().CountCut(), 251);
}

TEST(RepairTest, VerifySeesADeadPathAndAStaleCountOfSingles) {
  WorkerPool workers(1);
  Graph graph({.weighting = Weighting::kGiven});
  graph.Apply(std::vector{Update::PutEdge("s", "a", 1), Update::PutEdge("a", "r", 1),
                          Update::PutEdge("s", "b", 1)},
              nullptr);
  const Pool cut = BuildPool(graph, {.rate = 1, .sentinels = {NodeId{0}}}, workers);
  graph.Apply(std::vector{Update::PutEdge("b", "r", 1)}, nullptr);
  EXPECT_EQ(CountDifferences(graph.edges(), cut, workers, nullptr).value(), 0);
  graph.Apply(std::vector{Update::DeleteEdge("a", "r")}, nullptr);
  EXPECT_EQ(CountDifferences(graph.edges(), cut, workers, nullptr).value(), 1);

  for (const char* name : {"u", "v", "w", "x"})
    graph.Apply(std::vector{Update::PutNode(name)}, nullptr);
  const Pool sparse = BuildPool(graph, {1, 10}, workers);
  ASSERT_EQ(sparse.counts().singles, 50);
  graph.Apply(std::vector{Update::PutEdge("u", "v", 0.9)}, nullptr);
  EXPECT_GT(CountDifferences(graph.edges(), sparse, workers, nullptr).value(), 0);
}

TEST(RepairTest, GivesUpWhenARebuildIsCheaperAndVerifySeesTheStalePool) {
  WorkerPool workers(2);
  UpdateGenerator updates({}, 500, 4);
  Graph graph({});
  graph.Apply(updates.Grow(2000), nullptr);
  const Pool pool = BuildPool(graph, {1, 20}, workers);
  EXPECT_EQ(CountDifferences(graph.edges(), pool, workers, nullptr).value(), 0);
  Journal journal;
  graph.Apply(updates.Mix(2000), &journal);
  EXPECT_FALSE(Repairer(workers).Plan(graph, journal, pool, 0.5));
  EXPECT_GT(CountDifferences(graph.edges(), pool, workers, nullptr).value(), 1000);
}

}  // namespace
}  // namespace dim::testing
