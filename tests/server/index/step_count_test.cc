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
  graph.Apply(updates.Grow(600), nullptr);
  Pool pool = BuildPool(graph, {1, 4}, workers);
  StepCount count(graph.edges(), pool);
  Repairer repairer(workers);
  for (int step = 0; step < 100; ++step) {
    Journal journal;
    graph.Apply(updates.Mix(10), &journal);
    count.BeforeRepair(graph.edges(), journal, pool);
    ASSERT_TRUE(repairer.Plan(graph, journal, pool, HUGE_VAL));
    count.AfterRepair(graph.edges(), repairer.Commit(graph, journal, pool));
    uint64_t steps = 0;
    for (uint32_t set = 0; set < pool.set_bound(); ++set) {
      for (const NodeId member : pool.Members(SetId{set})) steps += graph.edges()[member].degree();
    }
    ASSERT_EQ(count.steps(), steps);
  }
}

}  // namespace
}  // namespace dim::testing
