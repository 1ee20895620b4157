#ifndef SERVER_CATALOG_DURABLE_GRAPH_H_
#define SERVER_CATALOG_DURABLE_GRAPH_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/catalog/checkpointer.h"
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
  // the group's writes up to the last one that was accepted or a duplicate.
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
    // Called on the writer's thread after each change to the engine.
    std::function<void()> on_change;
  };

  // Replays the log onto the checkpoint. `store` must last until Close returns, and `resources` as
  // long as the result.
  static absl::StatusOr<std::unique_ptr<DurableGraph>> Recover(GraphStore& store,
                                                               LoadedGraph loaded,
                                                               Resources& resources,
                                                               Options options,
                                                               const Interrupt& interrupt);

  const Engine& engine() const { return *engine_; }
  uint64_t checkpoint_revision() const { return checkpointer_.revision(); }
  // How many purges have begun.
  uint64_t purges() const { return purges_; }
  void CountPurge() { ++purges_; }
  // Announces a stop. Indexing and checkpoints are given up once `deadline` has passed.
  void StopBy(Clock::time_point deadline);
  bool is_stopping() const { return deadline_.load() != Clock::time_point::max(); }

  GraphStore& store() { return store_; }
  // Checks a group of writes, logs those that pass, and then applies and answers them one by one.
  // Returns the size of the group, which is a front part of `writes` and never empty.
  size_t Commit(std::span<Write> writes, CommitRules& rules);
  // Brings the index up to date if it is behind. Only a stop's deadline makes that fail.
  absl::Status CatchUp();
  // Calls Engine::Resample, and counts its time towards the next checkpoint.
  absl::Status Resample(const Resampling& step);
  // Returns once a checkpoint of the latest revision is stored.
  absl::Status Checkpoint();
  // Does what has become due: a catch-up during a bulk load, or the start of a checkpoint.
  void Tick();
  // The last call. It writes a checkpoint, if the stop's deadline leaves time for one.
  void Close();

 private:
  DurableGraph(GraphStore& store, LoadedGraph& loaded, Options options);

  absl::Status Check(Write& write, size_t growth, const CommitRules& rules) const;
  absl::Status Apply(const Batch& batch, const Interrupt& interrupt);

  GraphStore& store_;
  const Options options_;
  std::unique_ptr<Engine> engine_;
  WriterTable writers_;
  std::atomic<uint64_t> purges_;
  Checkpointer checkpointer_;
  std::atomic<Clock::time_point> deadline_ = Clock::time_point::max();
  const Interrupt past_deadline_;
  // During a bulk load, when the index is next brought up to date without a read asking for it.
  Clock::time_point next_catch_up_;
  Clock::duration catch_up_cost_{};
};

}  // namespace dim

#endif  // SERVER_CATALOG_DURABLE_GRAPH_H_
