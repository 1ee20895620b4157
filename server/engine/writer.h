#ifndef SERVER_ENGINE_WRITER_H_
#define SERVER_ENGINE_WRITER_H_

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
#include "server/base/interrupt.h"
#include "server/base/status.h"
#include "server/engine/checkpointer.h"
#include "server/engine/engine.h"
#include "server/engine/limits.h"
#include "server/engine/write_queue.h"
#include "storage/graph_store.h"

namespace dim {

// What a caller is told of a write to the store that failed.
absl::Status NotStored(const char* what, const absl::Status& cause);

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

  void Submit(Write write);
  // Has the index catch up soon, if it is behind.
  void RequestIndex();
  // A snapshot between two batches, with its index.
  absl::StatusOr<EngineSnapshot> Snapshot(const Interrupt& interrupt);
  // Waits for a moment at which the index describes the graph.
  absl::StatusOr<std::unique_ptr<Reading>> Read(const Interrupt& interrupt);

  // Runs `task` on the writer's thread, where the store is known to be open.
  template <class Value>
  absl::StatusOr<Value> UseStore(std::function<absl::StatusOr<Value>(GraphStore&)> task,
                                 const Interrupt& interrupt) {
    return Call<absl::StatusOr<Value>>([this, task = std::move(task)] { return task(store_); },
                                       interrupt);
  }

  // Returns once a checkpoint is stored that holds no node deleted before the call.
  absl::Status StoreDeletions(const Interrupt& interrupt);

  // Fails the queued writes with `reason`. Those that are logged are still applied. Until
  // `deadline`, indexing goes on and a checkpoint is written. Returns at once.
  void RequestStop(const absl::Status& reason, Checkpointer::Clock::time_point deadline);
  // Waits for the thread, after RequestStop.
  void Join();

 private:
  using Clock = Checkpointer::Clock;

  Writer(GraphStore& store, Resources& resources, uint64_t stored_revision, WriterTable writers,
         Options options);

  void Run();
  size_t WriteGroup(std::span<Write> writes);
  absl::Status CheckEnvelope(const Write& write) const;
  absl::Status CheckContents(const Write& write, size_t growth) const;
  absl::Status Expire(Batch& batch) const;
  template <class Result>
  Result Call(std::function<Result()> task, const Interrupt& interrupt);
  absl::Status Apply(const Batch& batch, const Interrupt& interrupt);
  void CatchUp();

  GraphStore& store_;
  Resources& resources_;
  const Options options_;
  std::unique_ptr<Engine> engine_;
  WriterTable writers_;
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

#endif  // SERVER_ENGINE_WRITER_H_
