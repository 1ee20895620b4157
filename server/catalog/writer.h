#ifndef SERVER_CATALOG_WRITER_H_
#define SERVER_CATALOG_WRITER_H_

#include <functional>
#include <future>
#include <memory>
#include <span>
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

  // Runs first on the writer's thread. If it fails, so does all that is queued, then or later.
  using Prelude = std::function<absl::Status(DurableGraph&)>;

  // As DurableGraph's constructor.
  Writer(GraphStore& store, Resources& resources, uint64_t purges,
         DurableGraph::Clock::duration checkpoint_work, std::function<void()> on_change);
  ~Writer();
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  // Starts the thread. Work may be queued before that.
  void Start(Prelude prelude);

  // Only the thread-safe methods of the graph and the engine may be called through these.
  const DurableGraph& graph() const { return graph_; }
  DurableGraph& graph() { return graph_; }
  const Engine& engine() const { return graph_.engine(); }

  // Submit and Post queue their work, and never block. Writes keep their order, and so do tasks.
  void Submit(Write write);
  void Post(Task task);
  // Posts a task and waits for its result, a Status or a StatusOr. After an interruption the task
  // may still run.
  template <class Result>
  Result Call(std::function<Result(DurableGraph&)> task, const Interrupt& interrupt) {
    return CallWhen(/*indexed=*/false, std::move(task), interrupt);
  }

  // As Pacer::Admit. Without a max_lag it admits all.
  size_t Admit(std::span<const Write> writes, DurableGraph::Clock::time_point held_since) const;

  // Returns a snapshot of the graph and its index, with every write that was acknowledged.
  absl::StatusOr<EngineSnapshot> Snapshot(const Interrupt& interrupt);
  // Locks the index for reading, at `revision` or later. The graph must have that revision.
  absl::StatusOr<std::unique_ptr<LockedIndexView>> Read(uint64_t revision,
                                                        const Interrupt& interrupt);

  // Fails the queued writes with `reason`. Those that are logged are still applied. Until
  // `deadline`, a checkpoint is written. Returns at once.
  void RequestStop(const absl::Status& reason, DurableGraph::Clock::time_point deadline);
  // Waits for the thread, after RequestStop.
  void Join();

 private:
  // As Call, but with `indexed` the task runs only once the index has every write so far.
  template <class Result>
  Result CallWhen(bool indexed, std::function<Result(DurableGraph&)> task,
                  const Interrupt& interrupt);
  void Run(const Prelude& prelude);

  Resources& resources_;
  const bool has_lag_;
  WriteQueue queue_;
  DurableGraph graph_;
  std::thread thread_;
};

template <class Result>
Result Writer::CallWhen(bool indexed, std::function<Result(DurableGraph&)> task,
                        const Interrupt& interrupt) {
  auto promise = std::make_shared<std::promise<Result>>();
  std::future<Result> future = promise->get_future();
  queue_.Push([this, indexed,
               run = WriteQueue::Task([this, promise = std::move(promise),
                                       task = std::move(task)](const absl::Status& status) {
                 promise->set_value(status.ok() ? task(graph_) : status);
               })](const absl::Status& closed) mutable {
    indexed&& closed.ok() ? graph_.WhenIndexed(std::move(run)) : run(closed);
  });
  return AwaitFuture(future, interrupt);
}

}  // namespace dim

#endif  // SERVER_CATALOG_WRITER_H_
