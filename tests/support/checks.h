// Comparisons of the product's state with plain recomputations.

#ifndef TESTS_SUPPORT_CHECKS_H_
#define TESTS_SUPPORT_CHECKS_H_

#include <cstdint>
#include <span>
#include <vector>

#include "gtest/gtest.h"
#include "server/coverage/max_cover.h"
#include "server/graph/graph.h"
#include "server/sampling/pool.h"
#include "tests/support/model_graph.h"
#include "tests/support/status.h"

namespace dim::testing {

Pool BuildPool(const Graph& graph, const PoolSpec& spec, WorkerPool& workers);

::testing::AssertionResult EqualsModel(const Graph& graph, const ModelGraph& model);

// The pool's sets by origin, none of them cut or left out. They are sampled one dart at a time, as
// docs/algorithm.md describes it.
std::vector<std::vector<NodeId>> WholeSets(const Graph& graph, const Pool& pool);

// Compares the sets, their trees, the counts of singles and the inverted index with WholeSets.
::testing::AssertionResult EqualsPlainSample(const Graph& graph, const Pool& pool);

// Each node's gain over the seeds, and the seeds' coverage, counted from the sets alone.
struct Recount {
  uint64_t coverage = 0;
  std::vector<uint64_t> gains;
};
Recount Count(const Pool& pool, std::span<const NodeId> seeds);

// The two conditions of each thread, and the promises about the answer.
::testing::AssertionResult MeetsConditions(const Pool& pool, const MaxCover& cover, uint32_t k,
                                           double epsilon);

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_CHECKS_H_
