#ifndef SERVER_CATALOG_WRITER_H_
#define SERVER_CATALOG_WRITER_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <future>
#include <memory>
#include <span>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "proto/shared/status.h"
#include "server/base/interrupt.h"
#include "server/catalog/change.h"
#include "server/catalog/checkpointer.h"
#include "server/catalog/write_queue.h"
#include "server/index/engine.h"
#include "server/index/limits.h"
#include "storage/graph_store.h"

namespace dim {

// What a caller is told of a write to the store that failed, and of a graph that has gone.
absl::Status NotStored(const char* what, const absl::Status& cause);
absl::Status Dropped(const std::string& graph);

// What a batch may add to a graph's memory.
size_t GrowthBytes(const Batch& batch, const GraphSettings& settings);

// Tries a write to the store until it succeeds, or `interrupt` ends that.
absl::Status Persist(absl::FunctionRef<absl::Status()> write, const Interrupt& interrupt);

// The one thread that changes a graph. It takes the queued writes as a group, checks them, logs
// those that pass with one sync, and then applies and acknowledges them one by one. Memory is
// therefore never ahead of the disk, and an acknowledged write is visible. Thread-safe.
class Writer {
 public:
  struct Options {
    Checkpointer::Clock::duration checkpoint_work{};
    // Called on the writer's thread after each change to the engine.
    std::function<void()> on_change;
  };

  // Replays the log onto the checkpoint, and starts the thread. `store` must last until Join
  // returns, and `resources` as long as the writer.
  static absl::StatusOr<std::unique_ptr<Writer>> Start(GraphStore& store, LoadedGraph loaded,
                                                       Resources& resources, Options options,
                                                       const Interrupt& interrupt);
  ~Writer();
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  // For the calls that any thread may make.
  const Engine& engine() const { return *engine_; }
  uint64_t checkpoint_revision() const { return checkpointer_.revision(); }

  // Not in a cluster.
  void Submit(Write write);
  // In a cluster: queues a change to this graph, and never blocks. One that was applied before a
  // restart is passed over. `done` runs on any thread.
  void ApplyCommitted(LogPosition position, Change change, OutcomeSink done);
  // Waits for the changes that are queued.
  absl::Status Drain(const Interrupt& interrupt) {
    return Call<absl::Status>([this] { return halted_; }, interrupt);
  }
  // How many purges have begun. In a cluster a change raises it.
  std::atomic<uint64_t>& purges() { return purges_; }
  // Has the index catch up soon, if it is behind.
  void RequestIndex();
  // A snapshot between two batches, with its index.
  absl::StatusOr<EngineSnapshot> Snapshot(const Interrupt& interrupt);
  // Waits for a moment at which the index describes the graph.
  absl::StatusOr<std::unique_ptr<LockedIndexView>> Read(const Interrupt& interrupt);

  // Runs `task` on the writer's thread, where the store is known to be open.
  template <class Value>
  absl::StatusOr<Value> UseStore(std::function<absl::StatusOr<Value>(GraphStore&)> task,
                                 const Interrupt& interrupt) {
    return Call<absl::StatusOr<Value>>([this, task = std::move(task)] { return task(store_); },
                                       interrupt);
  }

  // Whether a bulk load keeps the names of deleted nodes, which it does until a plain batch ends
  // it.
  absl::StatusOr<bool> KeepsDeleted(const Interrupt& interrupt) {
    return Call<absl::StatusOr<bool>>([this] { return engine_->graph().has_deleted(); }, interrupt);
  }
  // Returns once a checkpoint of the latest revision is stored.
  absl::Status Checkpoint(const Interrupt& interrupt);

  // Fails the queued writes with `reason`. Those that are logged are still applied. Until
  // `deadline`, indexing goes on and a checkpoint is written. Returns at once.
  void RequestStop(const absl::Status& reason, Checkpointer::Clock::time_point deadline);
  // Waits for the thread, after RequestStop.
  void Join();

 private:
  using Clock = Checkpointer::Clock;

  // Where a group of writes stands in a cluster's stream, and the limit that it was proposed under.
  struct Order {
    LogPosition position;
    uint32_t first;  // Of the change's parts.
    size_t max_id_bytes;
  };

  Writer(GraphStore& store, Resources& resources, LoadedGraph& loaded, Options options);

  void Run();
  size_t WriteGroup(std::span<Write> writes, const Order* order);
  absl::Status CheckRoom(const Write& write, size_t growth) const;
  absl::Status Expire(Batch& batch, bool budgeted) const;
  absl::Status LogGroup(std::span<const Batch* const> accepted, const Order* order, size_t through);
  template <class Result>
  Result Call(std::function<Result()> task, const Interrupt& interrupt);
  absl::Status Apply(const Batch& batch, const Interrupt& interrupt);
  void CatchUp();

  // In writer_changes.cc. The catalog takes creations and drops.
  void Take(LogPosition /*position*/, const Change::Create& /*change*/,
            ChangeOutcome& /*outcome*/) {}
  void Take(LogPosition /*position*/, Change::Drop /*change*/, ChangeOutcome& /*outcome*/) {}
  void Take(LogPosition position, Change::Batches& batches, ChangeOutcome& outcome);
  void Take(LogPosition position, const Change::Swap& change, ChangeOutcome& outcome);
  void Take(LogPosition position, Change::BeginPurge change, ChangeOutcome& outcome);
  void Take(LogPosition position, const Change::Resample& change, ChangeOutcome& outcome);
  void Take(LogPosition position, const Change::Pin& change, ChangeOutcome& outcome);
  absl::Status PersistOrHalt(absl::FunctionRef<absl::Status()> write);
  bool CatchUpOrHalt();
  absl::Status Move(LogPosition position, const DocumentSwap* swap);
  // Takes the stored resampling, if it belongs to the present revision.
  absl::Status Resample(const Interrupt& interrupt);

  GraphStore& store_;
  Resources& resources_;
  const Options options_;
  std::unique_ptr<Engine> engine_;
  WriterTable writers_;
  GraphPlace place_;
  std::atomic<uint64_t> purges_;
  absl::Status halted_;  // Once a stop has left a change unapplied, no later one may be.
  Checkpointer checkpointer_;
  WriteQueue queue_;
  std::atomic<Clock::time_point> deadline_ = Clock::time_point::max();
  const Interrupt past_deadline_;
  std::atomic<bool> index_requested_ = false;
  // During a bulk load, when the index is next brought up to date unasked.
  Clock::time_point next_catch_up_;
  Clock::duration catch_up_cost_{};
  std::thread thread_;
};

// Runs a task on the writer's thread, between two batches.
template <class Result>
Result Writer::Call(std::function<Result()> task, const Interrupt& interrupt) {
  auto promise = std::make_shared<std::promise<Result>>();
  std::future<Result> future = promise->get_future();
  queue_.Push([promise = std::move(promise), task = std::move(task)](const absl::Status& status) {
    promise->set_value(status.ok() ? task() : status);
  });
  while (future.wait_for(kInterruptPeriod) != std::future_status::ready) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
  }
  return future.get();
}

}  // namespace dim

#endif  // SERVER_CATALOG_WRITER_H_
