#include "server/index/step_count.h"

#include <cmath>

#include "gtest/gtest.h"
#include "server/sampling/repair.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

TEST(StepCountTest, TheRunningCountIsTheInDegreesOfAllMembers) {
  WorkerPool workers(1);
  UpdateGenerator updates({}, 200, 1);
  Graph graph({});
  // A pool that is built on few edges stays sparse.
  graph.Apply(updates.Grow(20), nullptr);
  for (int i = 0; i < 40; ++i)
    graph.Apply(std::vector{Update::PutNode(std::to_string(i))}, nullptr);
  Pool pool = BuildPool(graph, {1, 4}, workers);
  ASSERT_TRUE(pool.is_sparse());
  StepCount count(graph.edges(), pool);
  Repairer repairer(workers);
  for (int step = 0; step < 100; ++step) {
    Journal journal;
    graph.Apply(step < 30 ? updates.Grow(20) : updates.Mix(10), &journal);
    count.BeforeRepair(graph.edges(), journal, pool);
    ASSERT_TRUE(repairer.Plan(graph, journal, pool, HUGE_VAL));
    count.AfterRepair(graph.edges(), repairer.Commit(graph, journal, pool));
    uint64_t steps = 0;
    for (const std::vector<NodeId>& set : WholeSets(graph, pool)) {
      for (const NodeId member : set) steps += graph.edges()[member].degree();
    }
    ASSERT_EQ(count.steps(), steps);
  }
}

}  // namespace
}  // namespace dim::testing
