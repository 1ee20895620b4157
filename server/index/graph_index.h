#ifndef SERVER_INDEX_GRAPH_INDEX_H_
#define SERVER_INDEX_GRAPH_INDEX_H_

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "server/graph/settings.h"
#include "server/index/backlog.h"
#include "server/index/build_monitor.h"
#include "server/index/engine_state.h"
#include "server/index/locked_index_view.h"
#include "server/index/resources.h"
#include "server/index/results.h"
#include "server/sampling/repair.h"

namespace dim {

// What the indexes of one graph share, as they work one at a time.
struct IndexTools {
  IndexTools(std::string graph, Resources& resources)
      : repairers{Repairer(resources.workers), Repairer(resources.workers)},
        builds(std::move(graph), resources.memory) {}

  std::array<Repairer, 2> repairers;  // One for each pool.
  BuildMonitor builds;
};

// Keeps one pair of pools up to date with a graph. After an error the index is as it was.
//
// Not thread-safe, except that other threads may read pools() and sizing() under the lock that
// `Exclusively` takes. The index changes those two only inside that function, and they then
// describe the graph that it was last given.
class GraphIndex {
 public:
  // Runs `change` while readers are shut out.
  using Exclusively = std::function<void(absl::FunctionRef<void()> change)>;

  virtual ~GraphIndex() = default;

  // Goes on from a stored state. Pools that are missing or do not fit the budget are sampled. There
  // is no index until this or Follow succeeds, and the first backlog must start a phase.
  virtual absl::Status Resume(const GraphView& graph, const IndexRecipe& recipe,
                              std::optional<Pools> pools, const Interrupt& interrupt) = 0;
  // Makes the pools describe the graph, by a repair or by sampling.
  virtual absl::Status Follow(const GraphView& graph, const Backlog& backlog,
                              const Interrupt& interrupt) = 0;
  // Resizes or renews the pools if they no longer suit the graph, which they must describe.
  virtual absl::Status Review(const GraphView& graph, const Interrupt& interrupt) = 0;

  // Tells the feedback guard, before a repair, that reads have shown these nodes' figures.
  virtual void NoteShown(std::span<const NodeId> /*nodes*/) {}

  virtual const Pools& pools() const = 0;
  virtual const SizingState& sizing() const = 0;
  virtual IndexRecipe recipe() const = 0;
  // Returns the maintained answer. `view` must be a view of this index.
  virtual Answer Maintained(const IndexView& view) const = 0;
  // The selection behind the maintained answer, and a bound on what any seeds of the graph's k
  // cover in H_cv. An index that holds only a part of H_cv has neither.
  virtual const MaxCover* selection() const { return nullptr; }
  virtual std::optional<uint64_t> CoverageBound() const { return std::nullopt; }
  // Adds the index's sizes, and its counts since the process started, to `stats`.
  virtual void AddTo(GraphStats& stats) const = 0;

  Pools SnapshotPools(bool with_holders) const {
    return {pools()[0].Snapshot(with_holders), pools()[1].Snapshot(with_holders)};
  }

 protected:
  using Deltas = std::array<CoverageDelta, 2>;

  Resampling present() const { return {{pools()[0].spec(), pools()[1].spec()}, sizing()}; }
  // Repairs both pools and returns what changed. Returns nothing, with the pools untouched, if
  // sampling them again is cheaper, or after an interruption.
  static std::optional<Deltas> RepairPools(const GraphView& graph, const Journal& journal,
                                           Pools& pools, IndexTools& tools, WorkerPool& workers,
                                           const Exclusively& exclusively,
                                           const Interrupt& interrupt);
  // Implements AddTo for an index that takes `bytes` of memory.
  void AddCounts(size_t bytes, GraphStats& stats) const;

  GraphStats counters_;  // Only the counts since the process started are used.
};

// Makes the kind of index that this server keeps: whole, or a shard's part. The references must
// outlive it. CheckIndexable must have passed.
std::unique_ptr<GraphIndex> MakeGraphIndex(const GraphSettings& settings, Resources& resources,
                                           IndexTools& tools, GraphIndex::Exclusively exclusively);
// FAILED_PRECONDITION unless this server's kind of index can serve a graph with these settings.
absl::Status CheckIndexable(const GraphSettings& settings, const Resources& resources);

}  // namespace dim

#endif  // SERVER_INDEX_GRAPH_INDEX_H_
