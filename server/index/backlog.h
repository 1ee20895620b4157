#ifndef SERVER_INDEX_BACKLOG_H_
#define SERVER_INDEX_BACKLOG_H_

#include <memory>
#include <optional>

#include "server/graph/graph.h"
#include "server/graph/journal.h"
#include "server/index/engine_state.h"
#include "server/index/results.h"

namespace dim {

// All that has happened to a graph since its index last took a step. Sets are pure functions of the
// graph, so one step can skip any number of revisions, and costs a rebuild at most.
struct Backlog {
  // What a start has loaded. If it has its pools, nothing has happened since.
  std::optional<StoredIndex> stored;
  // The changes to repair. Unset if the pools must be sampled again.
  std::optional<Journal> journal = Journal();
  bool starts_phase = false;
  // For a shard: the pools that all shards have now.
  std::optional<Resampling> shard_pools;

  // The graph after all this. The snapshot is null if the step may read the graph itself.
  std::shared_ptr<const SearchableSnapshot> snapshot;
  GraphFigures figures;
  bool in_bulk_load = false;
};

}  // namespace dim

#endif  // SERVER_INDEX_BACKLOG_H_
