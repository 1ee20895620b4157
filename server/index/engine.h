#ifndef SERVER_INDEX_ENGINE_H_
#define SERVER_INDEX_ENGINE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/base/fair_lock.h"
#include "server/base/interrupt.h"
#include "server/graph/graph.h"
#include "server/graph/settings.h"
#include "server/graph/update.h"
#include "server/index/engine_state.h"
#include "server/index/graph_index.h"
#include "server/index/locked_index_view.h"
#include "server/index/resources.h"
#include "server/index/results.h"
#include "server/index/theta_indexes.h"

namespace dim {

// One graph and its index, in memory.
//
// One thread, the writer, makes the calls from Apply to theta_indexes. Any thread may make the
// others, from Maintained on, at any time. Those wait only while the writer changes something in
// place: it plans repairs and samples new pools beside the old ones, which go on answering for
// their own revision.
class Engine {
 public:
  // Goes on from a stored state, or from an empty graph. Pools that are missing or do not fit the
  // budget are sampled. `resources` must outlive the engine.
  static absl::StatusOr<std::unique_ptr<Engine>> Create(const GraphSettings& settings,
                                                        EngineState state, Resources& resources,
                                                        const Interrupt& interrupt);

  // Applies a valid batch as the next revision, and unless it is marked as bulk brings the index
  // and the maintained answer up to date. If `interrupt` ends that, the index stays behind.
  absl::Status Apply(const Batch& batch, const Interrupt& interrupt);
  // Indexes the latest revision in the middle of a bulk load. No later answer depends on it.
  absl::Status CatchUp(const Interrupt& interrupt);
  // For a shard: takes a step of the search for the pools' size, and so indexes the latest
  // revision.
  absl::Status Resample(const Resampling& step, const Interrupt& interrupt);
  // Returns the whole state, which shares its memory with the engine. `with_holders` adds the
  // pools' lists of holders, which a checkpoint does not need.
  EngineSnapshot Snapshot(bool with_holders = false) const;
  uint64_t revision() const { return revision_; }
  bool is_indexed() const { return index_revision_ == revision_ && theta_revision_ == revision_; }
  const Graph& graph() const { return graph_; }
  const Pools& pools() const { return index_->pools(); }
  const SizingState& sizing() const { return index_->sizing(); }
  // The selection behind the maintained answer. A shard has none, and must not call this.
  const MaxCover& cover() const { return *index_->selection(); }
  const ThetaIndexes& theta_indexes() const { return theta_indexes_; }

  // Returns the last published answer, without waiting for the writer.
  std::shared_ptr<const Answer> Maintained() const;
  GraphStats Stats() const;
  absl::StatusOr<Answer> GreedySeeds(uint32_t k, const Interrupt& interrupt) const;
  // Estimates the nodes' spread from H_est. NOT_FOUND if a node is unknown.
  absl::StatusOr<Estimate> Spread(std::span<const std::string> nodes) const;
  // Locks the graph and its index for reading. Null while the index is behind the graph.
  std::unique_ptr<LockedIndexView> Read() const;
  // The graph and its revision.
  std::pair<GraphSnapshot, uint64_t> SnapshotGraph() const;

 private:
  Engine(const GraphSettings& settings, EngineState& state, Resources& resources);

  absl::Status Resume(EngineState& state, const Interrupt& interrupt);
  absl::Status StartPhase(bool may_compact, const Interrupt& interrupt);
  absl::Status Repair(const Journal& journal, const Interrupt& interrupt);
  void ChangeIndex(absl::FunctionRef<void()> change);
  absl::Status NoteThetaIndexes(absl::Status indexed);
  absl::Status Review(const Interrupt& interrupt);
  IndexView View() const;
  std::unique_ptr<LockedIndexView> ReadLocked(std::shared_lock<FairLock> lock) const;
  void Publish(std::shared_ptr<const Answer> answer);
  void PublishBehind();

  const GraphSettings settings_;
  WorkerPool& workers_;
  MemoryBudget::Charge memory_;  // Of the graph, and of the theta indexes' copies of its edges.
  Repairers repairers_;
  bool in_bulk_load_ = false;
  uint64_t updates_ = 0;
  // A compacted graph that is being indexed. It replaces graph_ when its index is installed.
  Graph* compacted_ = nullptr;

  // The writer holds this to change the next five fields, and other threads share it to read them.
  // The writer reads them without it, which Clang's annotations cannot express.
  mutable FairLock lock_;
  Graph graph_;
  uint64_t revision_;
  std::unique_ptr<GraphIndex> index_;
  uint64_t index_revision_ = 0;
  uint64_t theta_revision_ = 0;
  // Other threads read the theta indexes only while they are of the latest revision, and the writer
  // changes them only while they are not.
  ThetaIndexes theta_indexes_;

  mutable Mutex published_mutex_;
  std::shared_ptr<const Answer> answer_ ABSL_GUARDED_BY(published_mutex_);
  GraphStats stats_ ABSL_GUARDED_BY(published_mutex_);
  std::optional<uint64_t> coverage_bound_
      ABSL_GUARDED_BY(published_mutex_);  // As in LockedIndexView.
  mutable ShownNodes shown_;
};

}  // namespace dim

#endif  // SERVER_INDEX_ENGINE_H_
