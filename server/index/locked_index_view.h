#ifndef SERVER_INDEX_LOCKED_INDEX_VIEW_H_
#define SERVER_INDEX_LOCKED_INDEX_VIEW_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <shared_mutex>

#include "server/base/fair_lock.h"
#include "server/graph/graph_view.h"
#include "server/index/feedback_guard.h"
#include "server/index/pools.h"
#include "server/index/results.h"

namespace dim {

class ThetaIndexes;

// A graph and the pools that describe one of its revisions.
struct IndexView {
  uint64_t revision;
  GraphView graph;
  const Pools& pools;
  const SizingState& sizing;
};

// A graph and its index, held still at one revision. Indexing waits while it lives, so it is for
// about the length of a greedy selection: longer work takes a snapshot of the graph, and destroys
// the view.
struct LockedIndexView : IndexView {
  std::shared_lock<FairLock> lock;
  WorkerPool& workers;
  const ThetaIndexes& theta_indexes;
  // A reader adds here the nodes whose figures in these pools its answer shows.
  ShownNodes& shown;
  // The last published answer, which may be of the revision before.
  std::shared_ptr<const Answer> maintained;
  // No k seeds, for the graph's own k, cover more sets of H_cv. Unset until these pools' answer is
  // published.
  std::optional<uint64_t> coverage_bound;
};

}  // namespace dim

#endif  // SERVER_INDEX_LOCKED_INDEX_VIEW_H_
