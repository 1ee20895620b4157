#ifndef SERVER_INDEX_SHARD_PLAN_H_
#define SERVER_INDEX_SHARD_PLAN_H_

#include "server/graph/graph_view.h"
#include "server/index/resources.h"
#include "server/index/sizer.h"

namespace dim {

// FAILED_PRECONDITION unless shards can index a graph with these settings.
absl::Status CheckShardable(const GraphSettings& settings);

// Which pools the shards of a graph hold parts of.
//
// All shards must agree on that, whenever their indexes take their steps. So the plan follows every
// batch, and reads the graph alone: it starts a search for the size where one server would, and
// takes the first step. The later steps need all the sets, and reach it through Adopt. A shard's
// own memory never changes a rate.
class ShardPlan {
 public:
  ShardPlan(const GraphSettings& settings, WorkerPool& workers)
      : policy_(settings.sizing), sizer_(settings, workers) {}

  const Resampling& pools() const { return pools_; }

  // Must be called after each batch.
  void Advance(const GraphView& graph, bool starts_phase);
  // Takes pools that were stored, or that the shards have agreed on.
  void Adopt(const GraphView& graph, const Resampling& pools);

 private:
  void BeginSearch(const GraphView& graph, const SizingState& state);

  const Sizing policy_;
  const Sizer sizer_;
  Resampling pools_;
};

}  // namespace dim

#endif  // SERVER_INDEX_SHARD_PLAN_H_
