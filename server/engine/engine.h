#ifndef SERVER_ENGINE_ENGINE_H_
#define SERVER_ENGINE_ENGINE_H_

#include <array>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "server/base/fair_lock.h"
#include "server/base/interrupt.h"
#include "server/base/memory_budget.h"
#include "server/base/worker_pool.h"
#include "server/coverage/max_cover.h"
#include "server/coverage/ranked_cover.h"
#include "server/engine/engine_state.h"
#include "server/engine/limits.h"
#include "server/engine/reading.h"
#include "server/engine/results.h"
#include "server/engine/sizer.h"
#include "server/graph/graph.h"
#include "server/graph/settings.h"
#include "server/graph/update.h"
#include "server/sampling/repair.h"

namespace dim {

// What the engines of a server share.
struct Resources {
  Resources(size_t threads, const Limits& configured)
      : limits(configured), workers(threads), memory(configured.memory_bytes) {}

  const Limits limits;
  WorkerPool workers;
  MemoryBudget memory;
};

// One graph and its index, in memory.
//
// One thread, the writer, makes the calls of the first group. Any thread may make the others at any
// time. They wait only while the writer changes something in place: it plans repairs and samples
// new pools beside the old ones, which go on answering for their own revision.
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
  // A checkpoint does not need the pools' lists of holders.
  EngineSnapshot Snapshot(bool with_holders = false) const;
  uint64_t revision() const { return revision_; }
  bool is_indexed() const { return index_revision_ == revision_; }
  const Graph& graph() const { return graph_; }
  const Pools& pools() const { return index_->pools; }
  const SizingState& sizing() const { return index_->sizing; }
  const MaxCover& cover() const { return index_->cover; }

  std::shared_ptr<const Answer> Maintained() const;
  GraphStats Stats() const;
  absl::StatusOr<Answer> GreedySeeds(uint32_t k, const Interrupt& interrupt) const;
  // NOT_FOUND if a node is unknown.
  absl::StatusOr<Estimate> Spread(std::span<const std::string> nodes) const;
  // Null while the index is behind the graph.
  std::unique_ptr<Reading> Read() const;
  // The graph and its revision.
  std::pair<GraphSnapshot, uint64_t> SnapshotGraph() const;

 private:
  struct SampleIndex {
    SampleIndex(Sizer::Sized sized, const GraphSettings& settings);

    Pools pools;
    SizingState sizing;
    // The writer's alone: the answer in H_cv, and its gains in H_est.
    MaxCover cover;
    RankedCover reach;
  };

  Engine(const GraphSettings& settings, EngineState& state, Resources& resources);

  absl::Status Resume(EngineState& state, const Interrupt& interrupt);
  absl::Status StartPhase(const Interrupt& interrupt);
  absl::Status Resize(const SizingState& state, const Interrupt& interrupt,
                      Graph* compacted = nullptr);
  bool HasWrongBudget() const;
  size_t IndexBytes() const;
  absl::Status Rebuild(const PoolSpecs& specs, const SizingState& state,
                       const Interrupt& interrupt);
  bool Repair(const Journal& journal);
  void Install(Sizer::Sized sized, Graph* compacted);
  absl::Status Review(const Interrupt& interrupt);
  Evidence CurrentEvidence() const;
  IndexView View() const;
  Answer MaintainedAnswer() const;
  void Publish(std::shared_ptr<const Answer> answer);

  const GraphSettings settings_;
  Resources& resources_;
  WorkerPool& workers_;
  MemoryBudget::Charge memory_;
  const Sizer sizer_;
  std::array<Repairer, 2> repairers_;
  bool in_bulk_load_ = false;
  GraphStats counters_;  // Only the counts since the start.

  // The writer holds this to change the next four, and others share it to read them.
  mutable FairLock lock_;
  Graph graph_;
  uint64_t revision_;
  std::unique_ptr<SampleIndex> index_;
  uint64_t index_revision_ = 0;

  mutable std::mutex published_mutex_;
  std::shared_ptr<const Answer> answer_;
  GraphStats stats_;
};

}  // namespace dim

#endif  // SERVER_ENGINE_ENGINE_H_
