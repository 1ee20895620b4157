// The ways in which a pool can store its sets, for tests that follow one through repairs.

#ifndef TESTS_SUPPORT_POOL_LAYOUTS_H_
#define TESTS_SUPPORT_POOL_LAYOUTS_H_

#include <ostream>
#include <string>
#include <vector>

#include "server/graph/graph.h"
#include "server/sampling/repair.h"
#include "tests/support/checks.h"

namespace dim::testing {

struct PoolLayout {
  friend std::ostream& operator<<(std::ostream& out, const PoolLayout& layout) {
    return out << layout.name;
  }

  std::string name;
  bool sparse = false;
  std::vector<NodeId> sentinels;
};

inline std::vector<PoolLayout> AllLayouts() {
  const std::vector<NodeId> two = {NodeId{2}, NodeId{0}};
  return {{"Plain"}, {"Sparse", true}, {"Cut", false, two}, {"SparseAndCut", true, two}};
}

// A pool of this layout for a graph without nodes. The rate of a sparse one must be at least 2.
inline Pool EmptyPool(const PoolLayout& layout, const Diffusion& diffusion, uint64_t salt,
                      double rate, WorkerPool& workers) {
  const PoolSpec spec{.salt = salt, .rate = rate, .sentinels = layout.sentinels};
  if (!layout.sparse) return Pool(spec);
  // Only nodes without edges make a pool sparse.
  Graph loners(diffusion);
  for (const char* name : {"a", "b", "c"})
    loners.Apply(std::vector{Update::PutNode(name)}, nullptr);
  const Pool sparse = BuildPool(loners, spec, workers);
  EXPECT_TRUE(sparse.is_sparse());
  return sparse.BuildAlike(Graph(diffusion).edges(), workers, nullptr).value();
}

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_POOL_LAYOUTS_H_
