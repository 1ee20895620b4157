#ifndef SERVER_CATALOG_WRITER_H_
#define SERVER_CATALOG_WRITER_H_

#include <atomic>
#include <functional>
#include <future>
#include <memory>
#include <thread>
#include <utility>

#include "absl/status/statusor.h"
#include "proto/shared/status.h"
#include "server/base/interrupt.h"
#include "server/catalog/durable_graph.h"
#include "server/catalog/write_queue.h"

namespace dim {

// The one thread that changes a graph. It commits the writes that have queued up as a group, and
// runs other threads' tasks between the groups. Thread-safe.
class Writer {
 public:
  // Gets the graph on the writer's thread, or on any thread the reason why the writer has stopped.
  using Task = std::function<void(const absl::StatusOr<DurableGraph*>&)>;

  // Starts the thread. `resources` must outlive the writer.
  Writer(std::unique_ptr<DurableGraph> graph, Resources& resources);
  ~Writer();
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  // Only the thread-safe methods of the graph and the engine may be called through these.
  const DurableGraph& graph() const { return *graph_; }
  const Engine& engine() const { return graph_->engine(); }
  void CountPurge() { graph_->CountPurge(); }

  // Submit and Post queue their work, and never block. Writes keep their order, and so do tasks.
  void Submit(Write write);
  void Post(Task task);
  // Posts a task and waits for its result, a Status or a StatusOr. After an interruption the task
  // may still run.
  template <class Result>
  Result Call(std::function<Result(DurableGraph&)> task, const Interrupt& interrupt);

  // Has the index catch up soon, if it is behind.
  void RequestIndex();
  // Returns a snapshot that is taken between two batches, with its index up to date.
  absl::StatusOr<EngineSnapshot> Snapshot(const Interrupt& interrupt);
  // Locks the engine for reading, at a moment when the index is up to date with the graph.
  absl::StatusOr<std::unique_ptr<LockedIndexView>> Read(const Interrupt& interrupt);

  // Fails the queued writes with `reason`. Those that are logged are still applied. Until
  // `deadline`, indexing goes on and a checkpoint is written. Returns at once.
  void RequestStop(const absl::Status& reason, DurableGraph::Clock::time_point deadline);
  // Waits for the thread, after RequestStop.
  void Join();

 private:
  void Run();

  const std::unique_ptr<DurableGraph> graph_;
  Resources& resources_;
  WriteQueue queue_;
  std::atomic<bool> index_requested_ = false;
  std::thread thread_;
};

template <class Result>
Result Writer::Call(std::function<Result(DurableGraph&)> task, const Interrupt& interrupt) {
  auto promise = std::make_shared<std::promise<Result>>();
  std::future<Result> future = promise->get_future();
  Post([promise = std::move(promise),
        task = std::move(task)](const absl::StatusOr<DurableGraph*>& graph) {
    promise->set_value(graph.ok() ? task(**graph) : graph.status());
  });
  while (future.wait_for(kInterruptPeriod) != std::future_status::ready) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
  }
  return future.get();
}

}  // namespace dim

#endif  // SERVER_CATALOG_WRITER_H_
