#ifndef SERVER_INDEX_GRAPH_INDEX_H_
#define SERVER_INDEX_GRAPH_INDEX_H_

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "server/graph/settings.h"
#include "server/index/engine_state.h"
#include "server/index/locked_index_view.h"
#include "server/index/resources.h"
#include "server/index/results.h"
#include "server/sampling/repair.h"

namespace dim {

// One for each pool. They keep nothing between batches, so the indexes of a graph share them.
using Repairers = std::array<Repairer, 2>;

// Keeps one pair of pools up to date with a graph. Not thread-safe, except that it changes pools()
// and sizing() only inside the `Exclusively` that it was given, and then to those of the graph that
// it was last given. After an error the index is as it was.
class GraphIndex {
 public:
  using Exclusively = std::function<void(absl::FunctionRef<void()> change)>;

  virtual ~GraphIndex() = default;

  // Goes on from a stored state. Pools that are missing or do not fit the budget are sampled. There
  // is no index until this or StartPhase succeeds.
  virtual absl::Status Resume(const GraphView& graph, const IndexRecipe& recipe,
                              std::optional<Pools> pools, const Interrupt& interrupt) = 0;
  // Sizes and samples the pools anew.
  virtual absl::Status StartPhase(const GraphView& graph, const Interrupt& interrupt) = 0;
  // Repairs the pools, or samples the same ones again if that is cheaper.
  virtual absl::Status Repair(const GraphView& graph, const Journal& journal,
                              const Interrupt& interrupt) = 0;
  // Resizes or renews the pools if they no longer suit the graph, which they must describe.
  virtual absl::Status Review(const GraphView& graph, const Interrupt& interrupt) = 0;

  // Takes the pools that a cluster's shards have agreed on. `indexed` says that the present pools
  // describe the graph. An index that sizes itself ignores the call.
  virtual absl::Status Adopt(const GraphView& graph, const Resampling& step, bool indexed,
                             const Interrupt& interrupt) = 0;

  // Before a repair: reads have shown these nodes' figures in the pools.
  virtual void NoteShown(std::span<const NodeId> /*nodes*/) {}

  virtual const Pools& pools() const = 0;
  virtual const SizingState& sizing() const = 0;
  virtual IndexRecipe recipe() const = 0;
  // `view` is of this index.
  virtual Answer Maintained(const IndexView& view) const = 0;
  // The selection behind the maintained answer, and a bound on what any seeds of the graph's k
  // cover in H_cv. An index that holds only a part of H_cv has neither.
  virtual const MaxCover* selection() const { return nullptr; }
  virtual std::optional<uint64_t> CoverageBound() const { return std::nullopt; }
  // Adds its sizes, and its counts since the start.
  virtual void AddTo(GraphStats& stats) const = 0;

  Pools SnapshotPools(bool with_holders) const {
    return {pools()[0].Snapshot(with_holders), pools()[1].Snapshot(with_holders)};
  }

 protected:
  using Deltas = std::array<CoverageDelta, 2>;

  Resampling present() const { return {{pools()[0].spec(), pools()[1].spec()}, sizing()}; }
  // Nothing, with the pools untouched, if sampling them again is cheaper.
  static std::optional<Deltas> RepairPools(const GraphView& graph, const Journal& journal,
                                           Pools& pools, Repairers& repairers, WorkerPool& workers,
                                           const Exclusively& exclusively);
  // AddTo, for an index of `bytes`.
  void AddCounts(size_t bytes, GraphStats& stats) const;

  GraphStats counters_;  // Only the counts since the start.
};

// The kind of index that this server keeps: whole, or a shard's part. The references must outlive
// it. CheckIndexable must have passed.
std::unique_ptr<GraphIndex> MakeGraphIndex(const GraphSettings& settings, Resources& resources,
                                           Repairers& repairers,
                                           GraphIndex::Exclusively exclusively);
// FAILED_PRECONDITION unless that kind of index can serve a graph with these settings.
absl::Status CheckIndexable(const GraphSettings& settings, const Resources& resources);

}  // namespace dim

#endif  // SERVER_INDEX_GRAPH_INDEX_H_
