#include "server/catalog/writer.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/graph/expiry.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

// How often an idle writer looks whether a checkpoint or a catch-up is due.
constexpr std::chrono::milliseconds kTick{500};
// A bulk load is indexed unasked after this long, and for at most a tenth of its time.
constexpr std::chrono::seconds kMinCatchUpPeriod{2};
constexpr int kCatchUpPeriodPerCost = 10;

// What a put adds to a graph at most, beside its ids: two nodes and an edge, and their times.
constexpr size_t kPutBytes = 400;
constexpr size_t kTimeBytes = 250;
// And to each world.
constexpr size_t kThetaPutBytes = 128;
// Of the deletions that one batch causes by expiry. It keeps a log entry within protobuf's limit.
constexpr size_t kMaxExpiryBytes = size_t{2} << 30;

// Whether the write may be looked at.
absl::Status CheckEnvelope(const Write& write, size_t max_id_bytes) {
  const Batch& batch = write.batch;
  const size_t limit = std::max(max_id_bytes, Limits().max_id_bytes);
  if (write.abandoned != nullptr && *write.abandoned) return Write::Abandoned();
  if (batch.writer_id.size() > limit) {
    return absl::InvalidArgumentError(absl::StrCat("the writer id has ", batch.writer_id.size(),
                                                   " bytes, and the limit is ", limit,
                                                   "; nothing was applied"));
  }
  if (batch.writer_id.empty() != (batch.sequence == 0)) {
    return absl::InvalidArgumentError(
        "a writer id and a sequence number of at least 1 go together; nothing was applied");
  }
  return absl::OkStatus();
}

}  // namespace

size_t GrowthBytes(const Batch& batch, const GraphSettings& settings) {
  size_t bytes = 0;
  for (const Update& update : batch.updates) {
    if (update.kind != Update::Kind::kPutNode && update.kind != Update::Kind::kPutEdge) continue;
    bytes += kPutBytes + kThetaPutBytes * settings.box.thetas + (update.time ? kTimeBytes : 0) +
             update.details.bytes() + 2 * (update.source.size() + update.target.size());
  }
  return bytes;
}

absl::Status NotStored(const char* what, const absl::Status& cause) {
  if (absl::IsNotFound(cause)) return cause;
  return {absl::IsResourceExhausted(cause) ? cause.code() : absl::StatusCode::kUnavailable,
          absl::StrCat(what, " could not be stored: ", cause.message(),
                       "; it is not applied, though a restart may still find it, so retry it")};
}

Writer::Writer(GraphStore& store, Resources& resources, LoadedGraph& loaded, Options options)
    : store_(store),
      resources_(resources),
      options_(std::move(options)),
      writers_(std::move(loaded.writers)),
      place_(loaded.place),
      purges_(place_.purges),
      checkpointer_(store, loaded.state.revision, options_.checkpoint_work),
      past_deadline_([this] {
        return Clock::now() < deadline_.load() ? absl::OkStatus()
                                               : absl::UnavailableError("the graph is closing");
      }) {}

Writer::~Writer() {
  RequestStop(absl::UnavailableError("the graph is closed"), {});
  Join();
}

absl::StatusOr<std::unique_ptr<Writer>> Writer::Start(GraphStore& store, LoadedGraph loaded,
                                                      Resources& resources, Options options,
                                                      const Interrupt& interrupt) {
  const uint64_t revision = loaded.state.revision;
  std::unique_ptr<Writer> writer(new Writer(store, resources, loaded, std::move(options)));
  DIM_ASSIGN_OR_RETURN(writer->engine_, Engine::Create(store.settings(), std::move(loaded.state),
                                                       resources, interrupt));
  const GraphStats stats = writer->engine_->Stats();
  if (!loaded.set_damage.ok() ||
      stats.samples_loaded != stats.selection_samples + stats.estimation_samples) {
    writer->checkpointer_.NoteWork({});
  }
  const auto replay = [&](const Batch& batch) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    DIM_RETURN_IF_ERROR(writer->Apply(batch, interrupt));
    return writer->Resample(interrupt);
  };
  DIM_RETURN_IF_ERROR(writer->Resample(interrupt));
  DIM_RETURN_IF_ERROR(store.ReadLog(revision, replay));
  DIM_RETURN_IF_ERROR(writer->engine_->CatchUp(interrupt));
  writer->thread_ = std::thread(&Writer::Run, writer.get());
  return writer;
}

void Writer::RequestStop(const absl::Status& reason, Clock::time_point deadline) {
  deadline_ = std::min(deadline_.load(), deadline);
  queue_.Close(reason);
}

void Writer::Join() {
  if (thread_.joinable()) thread_.join();
}

void Writer::RequestIndex() {
  if (index_requested_.exchange(true)) return;
  queue_.Push([this](const absl::Status& status) {
    index_requested_ = false;
    if (status.ok()) CatchUp();
  });
}

void Writer::Submit(Write write) {
  write.Charge(resources_.memory);
  queue_.Push(std::move(write));
}

absl::StatusOr<EngineSnapshot> Writer::Snapshot(const Interrupt& interrupt) {
  const auto take = [this]() -> absl::StatusOr<EngineSnapshot> {
    CatchUp();
    if (!engine_->is_indexed()) return past_deadline_();
    return engine_->Snapshot(/*with_holders=*/true);
  };
  return Call<absl::StatusOr<EngineSnapshot>>(take, interrupt);
}

absl::StatusOr<std::unique_ptr<LockedIndexView>> Writer::Read(const Interrupt& interrupt) {
  using Result = absl::StatusOr<std::unique_ptr<LockedIndexView>>;
  if (std::unique_ptr<LockedIndexView> view = engine_->Read()) return view;
  // Under a stream of writes the graph may be ahead of the index at every try from outside.
  const auto between_batches = [this]() -> Result {
    CatchUp();
    if (!engine_->is_indexed()) return past_deadline_();
    return engine_->Read();
  };
  return Call<Result>(between_batches, interrupt);
}

absl::Status Writer::Checkpoint(const Interrupt& interrupt) {
  const auto store = [this] {
    checkpointer_.NoteWork({});
    return checkpointer_.Finish(*engine_, writers_, past_deadline_);
  };
  return Call<absl::Status>(store, interrupt);
}

void Writer::Run() {
  while (true) {
    WriteQueue::Work work = queue_.Take(Clock::now() + kTick);
    // A task may hold the engine's lock in a result that nobody waits for any more.
    for (WriteQueue::Task& task : work.tasks) std::exchange(task, nullptr)(work.closed);
    if (!work.closed.ok()) {
      for (const Write& write : work.writes) write.done(work.closed);
      break;
    }
    for (std::span<Write> rest = work.writes; !rest.empty();)
      rest = rest.subspan(WriteGroup(rest, nullptr));
    if (Clock::now() >= next_catch_up_) CatchUp();
    checkpointer_.Tick(*engine_, writers_);
  }
  if (past_deadline_().ok()) {
    checkpointer_.Finish(*engine_, writers_, past_deadline_).IgnoreError();
  } else {
    checkpointer_.Abandon();
  }
}

// For a write that is no duplicate. `growth` is what those accepted before it may add to memory.
absl::Status Writer::CheckRoom(const Write& write, size_t growth) const {
  const Batch& batch = write.batch;
  const size_t bytes = GrowthBytes(batch, store_.settings());
  absl::Status room = write.refusal;
  if (bytes > 0) room.Update(resources_.memory.CheckRoom(growth + bytes));
  DIM_RETURN_IF_ERROR(WithSuffix(room, "; nothing was applied"));
  return CheckBatchSize(batch.updates.size(), resources_.limits.max_batch_updates);
}

absl::Status Writer::Expire(Batch& batch, bool budgeted) const {
  const auto check_room = [&](size_t bytes) {
    if (bytes <= (budgeted ? Write::kSmallBytes : kMaxExpiryBytes)) return absl::OkStatus();
    if (bytes <= kMaxExpiryBytes) return resources_.memory.CheckRoom(bytes);
    return absl::ResourceExhaustedError(absl::StrCat("its deletions would take ", bytes,
                                                     " bytes, and the limit is ", kMaxExpiryBytes));
  };
  return WithSuffix(WithContext(AddExpiry(engine_->graph(), batch.updates, check_room),
                                "the batch expires too much at once"),
                    "; advance the time in smaller steps; nothing was applied");
}

// `through` counts the group's writes up to the last that was accepted or a duplicate. A replay
// must not judge a duplicate again, as the batches beside it may have pushed its writer out of the
// table.
absl::Status Writer::LogGroup(std::span<const Batch* const> accepted, const Order* order,
                              size_t through) {
  if (accepted.empty()) return absl::OkStatus();
  if (order != nullptr) {
    place_.position = order->position;
    place_.batches = order->first + static_cast<uint32_t>(through);
    return PersistOrHalt([&] { return store_.Append(engine_->revision(), accepted, &place_); });
  }
  absl::Status logged = store_.Append(engine_->revision(), accepted);
  if (!logged.ok() && !absl::IsNotFound(logged)) {
    Log(Severity::kError, "a write could not be stored",
        {{"graph", store_.name()}, {"error", logged.message()}});
  }
  return logged;
}

// Handles the writes up to the first that the validator rejects, and returns their number. What a
// batch expires depends on the one before it, so under a window each is a group of its own. With an
// `order`, nothing of this server's own bears on a verdict.
size_t Writer::WriteGroup(std::span<Write> writes, const Order* order) {
  const Diffusion& diffusion = store_.settings().diffusion;
  const size_t max_id_bytes =
      order != nullptr ? order->max_id_bytes : resources_.limits.max_id_bytes;
  const bool windowed = diffusion.window > 0;
  if (windowed) writes = writes.first(1);
  std::vector<absl::StatusOr<WriteResult>> results;
  std::vector<const Batch*> accepted;
  absl::flat_hash_map<absl::string_view, uint64_t> sequences;
  Validator validator(engine_->graph());
  size_t growth = 0;
  size_t through = 0;
  const auto check = [&](Write& write) {
    DIM_RETURN_IF_ERROR(order != nullptr ? WithSuffix(write.refusal, "; nothing was applied")
                                         : CheckRoom(write, growth));
    DIM_RETURN_IF_ERROR(CheckUpdates(write.batch.updates, diffusion, max_id_bytes));
    return windowed ? Expire(write.batch, order == nullptr) : absl::OkStatus();
  };
  const auto fail = [](const Write& write) {
    if (write.abandoned != nullptr) *write.abandoned = true;
  };
  for (Write& write : writes) {
    Batch& batch = write.batch;
    absl::Status status = CheckEnvelope(write, max_id_bytes);
    const bool duplicate = status.ok() && batch.sequence != 0 &&
                           batch.sequence <= std::max(sequences[batch.writer_id],
                                                      writers_.LastSequence(batch.writer_id));
    if (status.ok() && !duplicate) status = check(write);
    const bool validated = status.ok() && !duplicate;
    if (validated) status = validator.Accept(batch.updates);
    if (!status.ok()) {
      fail(write);
      results.emplace_back(std::move(status));
      if (validated) break;
      continue;
    }
    if (!duplicate) {
      accepted.push_back(&batch);
      growth += GrowthBytes(batch, store_.settings());
      sequences[batch.writer_id] = batch.sequence;
    }
    results.emplace_back(WriteResult{engine_->revision() + accepted.size(), duplicate});
    through = results.size();
  }

  const uint64_t durable = engine_->revision();
  const absl::Status logged = LogGroup(accepted, order, through);
  for (size_t i = 0; i < results.size(); ++i) {
    absl::StatusOr<WriteResult>& result = results[i];
    if (result.ok() && !logged.ok() && result->revision > durable) {
      fail(writes[i]);
      result = NotStored("the batch", logged);
    } else if (result.ok() && !result->duplicate) {
      // Only the deadline can stop the indexing, and the batch is durable all the same.
      Apply(writes[i].batch, past_deadline_).IgnoreError();
      options_.on_change();
    }
    writes[i].done(std::move(result));
  }
  return results.size();
}

absl::Status Writer::Apply(const Batch& batch, const Interrupt& interrupt) {
  const Clock::time_point start = Clock::now();
  if (engine_->is_indexed()) {
    next_catch_up_ = start + std::max<Clock::duration>(kMinCatchUpPeriod,
                                                       kCatchUpPeriodPerCost * catch_up_cost_);
  }
  writers_.Record(batch.writer_id, batch.sequence, engine_->revision() + 1);
  const uint64_t renewals = engine_->Stats().renewals;
  absl::Status status = engine_->Apply(batch, interrupt);
  checkpointer_.NoteWork(Clock::now() - start);
  // The log does not hold the reads that may have led to a renewal, so a replay could miss it.
  if (engine_->Stats().renewals != renewals) checkpointer_.NoteWork(options_.checkpoint_work);
  return status;
}

void Writer::CatchUp() {
  if (engine_->is_indexed()) return;
  const Clock::time_point start = Clock::now();
  engine_->CatchUp(past_deadline_).IgnoreError();
  catch_up_cost_ = Clock::now() - start;
  checkpointer_.NoteWork({});
  options_.on_change();
}

}  // namespace dim
