#ifndef SERVER_CATALOG_DURABLE_GRAPH_H_
#define SERVER_CATALOG_DURABLE_GRAPH_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/catalog/checkpointer.h"
#include "server/catalog/index_scheduler.h"
#include "server/catalog/write.h"
#include "server/index/engine.h"
#include "storage/graph_store.h"

namespace dim {

// The parts of a commit that depend on where the batches come from. A single server checks its own
// limits and free memory. A cluster's member must not, as all members must come to the same
// outcome.
class CommitRules {
 public:
  virtual ~CommitRules() = default;

  virtual size_t max_id_bytes() const = 0;
  // Whether there is room for a batch that is no duplicate. `growth` is the memory that the batches
  // accepted before it in its group may add.
  virtual absl::Status CheckRoom(const Write& write, size_t growth) const = 0;
  // Whether there is room for this many bytes of deletions, which a batch causes by expiry.
  virtual absl::Status CheckExpiryRoom(size_t bytes) const = 0;
  // Logs the accepted batches as the revisions after `revision`, with one sync. `settled` counts
  // the writes given to Commit, up to the last one that was accepted or a duplicate.
  virtual absl::Status Append(GraphStore& store, uint64_t revision,
                              std::span<const Batch* const> accepted, size_t settled) = 0;
};

// An Engine together with its log and its checkpoints. A batch is on disk before it is applied, so
// memory is never ahead of the disk, and it is applied before it is acknowledged.
//
// Only the writer's thread may call store() and the methods declared after it. Any thread may call
// those before it.
class DurableGraph {
 public:
  using Clock = Checkpointer::Clock;

  struct Options {
    Clock::duration checkpoint_work{};
    // Called on the writer's thread after each change to the engine's published state.
    std::function<void()> on_change;
    // Called on any thread, when the writer should call Tick.
    std::function<void()> wake;
  };

  // Starts empty. `store` must last until Close returns, and `resources` as long as this object.
  DurableGraph(GraphStore& store, Resources& resources, uint64_t purges, Options options);

  const Engine& engine() const { return engine_; }
  const Pacer& pacer() const { return scheduler_.pacer(); }
  uint64_t checkpoint_revision() const { return checkpointer_.revision(); }
  // How many purges have begun.
  uint64_t purges() const { return purges_; }
  void CountPurge() { ++purges_; }
  // Has the index reach a revision that the graph has, as soon as it can.
  void RequestIndex(uint64_t revision);
  // Must be called after Store::DiscardSamples, so that a checkpoint writes every set.
  void NoteSetsDiscarded() { sets_discarded_ = true; }
  // Ends the indexing for good, ahead of a drop. Batches are still applied.
  void GiveUpIndexing() { scheduler_.GiveUpBy({}); }
  // Announces a stop. Checkpoints are given up once `deadline` has passed, and indexing far sooner.
  void StopBy(Clock::time_point deadline);
  bool is_stopping() const { return deadline_.load() != Clock::time_point::max(); }

  GraphStore& store() { return store_; }
  // Loads the checkpoint and applies the log to the graph. The index then follows, in one step. It
  // sets `set_damage` to the reason why the stored RR sets cannot be relied on, if they cannot.
  absl::Status Recover(const GraphPlace& place, absl::Status& set_damage);
  // Checks the writes, logs those that pass, applies them, and answers all in their order.
  void Commit(std::span<Write> writes, CommitRules& rules);
  // As in IndexScheduler.
  absl::Status CatchUp() { return scheduler_.CatchUp(); }
  void WhenIndexed(IndexScheduler::Waiter waiter) { scheduler_.WhenIndexed(std::move(waiter)); }
  // Calls Engine::StageResampling.
  void Resample(const Resampling& pools) { engine_.StageResampling(pools); }
  // Returns once a checkpoint of the latest revision is stored.
  absl::Status Checkpoint();
  // Starts a step of the index or a checkpoint that is due. Returns when to call it again, at the
  // latest.
  Clock::time_point Tick();
  // The last call. It writes a checkpoint, if the stop's deadline leaves time for one.
  void Close(const absl::Status& reason);

 private:
  using Results = std::vector<absl::StatusOr<WriteResult>>;

  absl::Status Check(Write& write, size_t growth, const CommitRules& rules) const;
  void LogGroup(std::span<Write> writes, CommitRules& rules, Results& results);
  void Stage(const Batch& batch);
  void AwaitQuickIndex();
  void AfterStep(const StepReport& report);
  void ForgetDiscardedSets();
  bool CanCheckpoint() const { return engine_.is_indexed() || engine_.in_bulk_load(); }
  void StartCheckpoint();
  absl::Status FinishCheckpoint();

  GraphStore& store_;
  Resources& resources_;
  const Options options_;
  Engine engine_;
  WriterTable writers_;
  // The table at the running step's revision, if a checkpoint of that revision is to follow.
  std::optional<WriterTable> writers_at_step_;
  bool is_whole_ = true;  // False while the log is not replayed to its end.
  bool is_loading_pools_ = false;
  std::atomic<uint64_t> purges_;
  std::atomic<bool> sets_discarded_ = false;
  Checkpointer checkpointer_;
  std::atomic<Clock::time_point> deadline_ = Clock::time_point::max();
  const Interrupt past_deadline_;
  IndexScheduler scheduler_;
};

}  // namespace dim

#endif  // SERVER_CATALOG_DURABLE_GRAPH_H_
