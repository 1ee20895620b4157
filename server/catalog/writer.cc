#include "server/catalog/writer.h"

#include <chrono>
#include <span>

#include "server/base/log.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

// How often an idle writer looks whether a checkpoint or a catch-up is due.
constexpr std::chrono::milliseconds kTick{500};

// Judges batches by this server's limits and free memory, and fails those that it cannot log.
class LocalCommitRules final : public CommitRules {
 public:
  LocalCommitRules(const GraphSettings& settings, const Resources& resources)
      : settings_(settings), resources_(resources) {}

  size_t max_id_bytes() const override { return resources_.limits.max_id_bytes; }

  absl::Status CheckRoom(const Write& write, size_t growth) const override {
    const size_t bytes = GrowthBytes(write.batch, settings_);
    absl::Status room = write.refusal;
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

Writer::Writer(std::unique_ptr<DurableGraph> graph, Resources& resources)
    : graph_(std::move(graph)), resources_(resources), thread_(&Writer::Run, this) {}

Writer::~Writer() {
  RequestStop(absl::UnavailableError("the graph is closed"), {});
  Join();
}

void Writer::RequestStop(const absl::Status& reason, DurableGraph::Clock::time_point deadline) {
  graph_->StopBy(deadline);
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
    closed.ok() ? task(graph_.get()) : task(closed);
  });
}

void Writer::RequestIndex() {
  if (index_requested_.exchange(true)) return;
  Post([this](const absl::StatusOr<DurableGraph*>& graph) {
    index_requested_ = false;
    if (graph.ok()) (*graph)->CatchUp().IgnoreError();
  });
}

absl::StatusOr<EngineSnapshot> Writer::Snapshot(const Interrupt& interrupt) {
  using Result = absl::StatusOr<EngineSnapshot>;
  const auto take = [](DurableGraph& graph) -> Result {
    DIM_RETURN_IF_ERROR(graph.CatchUp());
    return graph.engine().Snapshot(/*with_holders=*/true);
  };
  return Call<Result>(take, interrupt);
}

absl::StatusOr<std::unique_ptr<LockedIndexView>> Writer::Read(const Interrupt& interrupt) {
  using Result = absl::StatusOr<std::unique_ptr<LockedIndexView>>;
  if (std::unique_ptr<LockedIndexView> view = engine().Read()) return view;
  // Under a stream of writes, another thread may find the index behind the graph at every try. So
  // the writer's thread takes the lock, between two batches.
  const auto between_batches = [](DurableGraph& graph) -> Result {
    DIM_RETURN_IF_ERROR(graph.CatchUp());
    return graph.engine().Read();
  };
  return Call<Result>(between_batches, interrupt);
}

void Writer::Run() {
  LocalCommitRules rules(graph_->store().settings(), resources_);
  while (true) {
    WriteQueue::Work work = queue_.Take(DurableGraph::Clock::now() + kTick);
    // Each task is destroyed at once: it may hold the engine's lock in a result that nobody waits
    // for any more.
    for (WriteQueue::Task& task : work.tasks) std::exchange(task, nullptr)(work.closed);
    if (!work.closed.ok()) {
      for (const Write& write : work.writes) write.done(work.closed);
      break;
    }
    for (std::span<Write> rest = work.writes; !rest.empty();)
      rest = rest.subspan(graph_->Commit(rest, rules));
    graph_->Tick();
  }
  graph_->Close();
}

}  // namespace dim
