#include "server/catalog/writer.h"

#include <algorithm>
#include <span>
#include <vector>

#include "server/base/log.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

// Judges batches by this server's limits and free memory, and fails those that it cannot log.
class LocalCommitRules final : public CommitRules {
 public:
  LocalCommitRules(const GraphSettings& settings, const Resources& resources)
      : settings_(settings), resources_(resources) {}

  size_t max_id_bytes() const override { return resources_.limits.max_id_bytes; }

  absl::Status CheckRoom(const Write& write, size_t growth) const override {
    const size_t bytes = GrowthBytes(write.batch, settings_);
    absl::Status room = write.refusal;
    room.Update(CheckActionTimes(write.batch, settings_));
    if (bytes > 0) room.Update(resources_.memory.CheckRoom(growth + bytes));
    DIM_RETURN_IF_ERROR(WithSuffix(room, "; nothing was applied"));
    return CheckBatchSize(write.batch.updates.size(), resources_.limits.max_batch_updates);
  }

  absl::Status CheckExpiryRoom(size_t bytes) const override {
    return bytes <= Write::kSmallBytes ? absl::OkStatus() : resources_.memory.CheckRoom(bytes);
  }

  absl::Status Append(GraphStore& store, uint64_t revision, std::span<const Batch* const> accepted,
                      size_t /*settled*/) override {
    absl::Status logged = store.Append(revision, accepted);
    if (!logged.ok() && !absl::IsNotFound(logged)) {
      Log(Severity::kError, "a write could not be stored",
          {{"graph", store.name()}, {"error", logged.message()}});
    }
    return logged;
  }

 private:
  const GraphSettings& settings_;
  const Resources& resources_;
};

}  // namespace

Writer::Writer(GraphStore& store, Resources& resources, uint64_t purges,
               DurableGraph::Clock::duration checkpoint_work, std::function<void()> on_change)
    : resources_(resources),
      has_lag_(store.settings().max_lag > 0),
      graph_(store, resources, purges, {checkpoint_work, std::move(on_change), [this] {
                                          queue_.Push([](const absl::Status&) {});
                                        }}) {}

void Writer::Start(Prelude prelude) {
  thread_ = std::thread(&Writer::Run, this, std::move(prelude));
}

Writer::~Writer() {
  RequestStop(absl::UnavailableError("the graph is closed"), {});
  Join();
}

void Writer::RequestStop(const absl::Status& reason, DurableGraph::Clock::time_point deadline) {
  graph_.StopBy(deadline);
  queue_.Close(reason);
}

void Writer::Join() {
  if (thread_.joinable()) thread_.join();
}

void Writer::Submit(Write write) {
  write.Charge(resources_.memory);
  queue_.Push(std::move(write));
}

void Writer::Post(Task task) {
  queue_.Push([this, task = std::move(task)](const absl::Status& closed) {
    closed.ok() ? task(&graph_) : task(closed);
  });
}

size_t Writer::Admit(std::span<const Write> writes,
                     DurableGraph::Clock::time_point held_since) const {
  if (!has_lag_) return writes.size();
  return graph_.pacer().Admit(writes, engine().index().builds().state().has_value(), held_since,
                              DurableGraph::Clock::now());
}

absl::StatusOr<EngineSnapshot> Writer::Snapshot(const Interrupt& interrupt) {
  return CallWhen<absl::StatusOr<EngineSnapshot>>(
      /*indexed=*/true,
      [](DurableGraph& graph) { return graph.engine().index().Snapshot(/*with_holders=*/true); },
      interrupt);
}

absl::StatusOr<std::unique_ptr<LockedIndexView>> Writer::Read(uint64_t revision,
                                                              const Interrupt& interrupt) {
  if (auto view = engine().index().Read(); view != nullptr && view->revision >= revision)
    return view;
  // Under a stream of writes, another thread may find the index in the middle of a step at every
  // try. So the writer's thread takes the lock, between two steps.
  return CallWhen<absl::StatusOr<std::unique_ptr<LockedIndexView>>>(
      /*indexed=*/true, [](DurableGraph& graph) { return graph.engine().index().Read(); },
      interrupt);
}

void Writer::Run(const Prelude& prelude) {
  using Clock = DurableGraph::Clock;
  if (const absl::Status status = prelude(graph_); !status.ok()) queue_.Close(status);
  LocalCommitRules rules(graph_.store().settings(), resources_);
  std::vector<Write> taken;
  std::span<Write> held;
  Clock::time_point held_since;
  for (Clock::time_point next_tick;; next_tick = graph_.Tick()) {
    if (!held.empty()) next_tick = std::min(next_tick, Clock::now() + Pacer::kRetryPeriod);
    WriteQueue::Work work = queue_.Take(next_tick, /*with_writes=*/held.empty());
    // Each task is destroyed at once: it may hold the index's lock in a result that nobody waits
    // for any more.
    for (WriteQueue::Task& task : work.tasks) std::exchange(task, nullptr)(work.closed);
    if (!work.closed.ok()) {
      for (const std::span<Write> writes : {held, std::span(work.writes)}) {
        for (const Write& write : writes) write.done(work.closed);
      }
      return graph_.Close(work.closed);
    }
    if (held.empty()) {
      held = taken = std::move(work.writes);
      held_since = Clock::now();
    }
    if (const size_t count = Admit(held, held_since); count > 0) {
      graph_.Commit(held.first(count), rules);
      held = held.subspan(count);
      held_since = Clock::now();
    }
    if (held.empty()) taken.clear();
  }
}

}  // namespace dim
