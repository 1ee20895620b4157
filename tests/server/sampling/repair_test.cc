#include "server/sampling/repair.h"

#include <cmath>
#include <set>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "hwy/targets.h"
#include "server/sampling/verify.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

// A pool that is always repaired, however much a batch changes.
class RepairedPool {
 public:
  RepairedPool(const Diffusion& diffusion, double rate) : graph_(diffusion), pool_({21, rate}) {}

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
