#include "server/graph/graph.h"

#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

TEST(GraphTest, FollowsTheModelWhileHubsComeAndGo) {
  for (const Weighting weighting : {Weighting::kWeightedCascade, Weighting::kGiven}) {
    const Diffusion diffusion{.weighting = weighting};
    UpdateGenerator updates(diffusion, 900, 3);
    Graph graph(diffusion);
    for (int round = 0; round < 2; ++round) {
      graph.Apply(updates.Grow(6000), nullptr);
      ASSERT_GT(updates.model().WeightsInto("n0").size(), 300);
      ASSERT_TRUE(EqualsModel(graph, updates.model()));
      for (int step = 0; step < 8; ++step) {
        graph.Apply(step < 2 ? updates.Mix(800) : updates.Shrink(800), nullptr);
        graph.ForgetDeleted();
        ASSERT_TRUE(EqualsModel(graph, updates.model()));
      }
      ASSERT_TRUE(EqualsModel(graph.Compacted(), updates.model()));
    }
  }
}

TEST(GraphTest, ComparesIdsAsBytesAndCountsSelfLoops) {
  Graph graph({});
  graph.Apply(std::vector{Update::PutEdge("007", "7"), Update::PutEdge("x", "x"),
                          Update::PutEdge("007", "7"), Update::DeleteEdge("a", "b")},
              nullptr);
  EXPECT_EQ(graph.edges().node_count(), 3);
  EXPECT_EQ(graph.edges().edge_count(), 1);
  EXPECT_EQ(graph.counters().self_loops, 1);
}

TEST(GraphTest, ADeletedNodeKeepsItsIdUntilItIsForgotten) {
  Graph graph({});
  graph.Apply(std::vector{Update::PutEdge("a", "b"), Update::DeleteNode("a"), Update::PutNode("c")},
              nullptr);
  EXPECT_EQ(graph.Find("a"), std::nullopt);
  EXPECT_EQ(graph.names().Find("a"), NodeId{0});
  EXPECT_EQ(graph.Find("c"), NodeId{2});
  graph.ForgetDeleted();
  graph.Apply(std::vector{Update::PutNode("d")}, nullptr);
  EXPECT_EQ(graph.names().Find("a"), std::nullopt);
  EXPECT_EQ(graph.Find("d"), NodeId{0});
}

TEST(GraphTest, ChurnDoesNotGrowTheListsOfTargets) {
  Graph graph({});
  for (int i = 0; i < 1000; ++i) {
    const std::string target = std::to_string(i % 7);
    graph.Apply(
        std::vector{Update::PutEdge("a", target),
                    i % 2 == 0 ? Update::DeleteEdge("a", target) : Update::DeleteNode(target)},
        nullptr);
  }
  EXPECT_LE(graph.PossibleTargets(NodeId{0}).size(), 4);
}

}  // namespace
}  // namespace dim::testing
