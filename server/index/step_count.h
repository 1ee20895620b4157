#ifndef SERVER_INDEX_STEP_COUNT_H_
#define SERVER_INDEX_STEP_COUNT_H_

#include <cstdint>

#include "server/graph/in_edges.h"
#include "server/graph/journal.h"
#include "server/sampling/pool.h"
#include "server/sampling/set_changes.h"

namespace dim {

// The paper's steps in a pool: the in-edges of the members of all sets. It follows a repair in time
// proportional to that repair.
class StepCount {
 public:
  StepCount(const InEdges& edges, const Pool& pool);

  uint64_t steps() const { return steps_; }

  // A repair needs both calls, each with the new edges: the first before the pool changes.
  void BeforeRepair(const InEdges& edges, const Journal& journal, const Pool& pool);
  void AfterRepair(const InEdges& edges, const CoverageDelta& delta);

 private:
  uint64_t steps_ = 0;
};

}  // namespace dim

#endif  // SERVER_INDEX_STEP_COUNT_H_
