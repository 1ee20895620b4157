#include "server/catalog/durable_graph.h"

#include <algorithm>
#include <thread>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/catalog/errors.h"
#include "server/graph/expiry.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

// How long a start waits for a graph's index, and a stop for a step of it. A small graph so starts
// and stops with its index up to date, and a long build holds up neither.
constexpr std::chrono::milliseconds kQuickIndex{300};
// How often an idle writer looks whether a checkpoint is due.
constexpr std::chrono::milliseconds kCheckpointPoll{500};

// The most that the deletions of one batch's expiry may take. It keeps a log entry within
// protobuf's limit.
constexpr size_t kMaxExpiryBytes = size_t{2} << 30;

// Checks what must be right before a write can be recognised as a duplicate.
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

void AbandonStreamOf(const Write& write) {
  if (write.abandoned != nullptr) *write.abandoned = true;
}

// The callers whose batches are staged for one step. A caller's next batch starts a new step, so
// that its answers do not depend on how its batches happened to queue up.
class Callers {
 public:
  bool Has(const Write& write) const {
    return streams_.contains(write.abandoned.get()) || writer_ids_.contains(write.batch.writer_id);
  }
  void Add(const Write& write) {
    if (write.abandoned != nullptr) streams_.insert(write.abandoned.get());
    if (!write.batch.writer_id.empty()) writer_ids_.insert(write.batch.writer_id);
  }

 private:
  absl::flat_hash_set<const void*> streams_;
  absl::flat_hash_set<absl::string_view> writer_ids_;
};

// Counts the deletions with an id that is neither in the graph nor in an earlier put of the batch.
uint64_t UnknownDeletions(const Graph& graph, const Batch& batch) {
  uint64_t count = 0;
  // The puts are gathered only once some id is missing.
  absl::flat_hash_set<absl::string_view> put;
  size_t gathered = 0;
  const auto deletes = [](const Update& update) {
    return update.kind == Update::Kind::kDeleteNode || update.kind == Update::Kind::kDeleteEdge;
  };
  for (size_t i = 0; i < batch.updates.size(); ++i) {
    const auto is_unknown = [&](absl::string_view id) {
      if (graph.Find(id)) return false;
      for (; gathered < i; ++gathered) {
        const Update& earlier = batch.updates[gathered];
        if (deletes(earlier)) continue;
        put.emplace(earlier.source);
        if (earlier.is_edge()) put.emplace(earlier.target);
      }
      return !put.contains(id);
    };
    const Update& update = batch.updates[i];
    if (deletes(update) &&
        (is_unknown(update.source) || (update.is_edge() && is_unknown(update.target))))
      ++count;
  }
  return count;
}

}  // namespace

DurableGraph::DurableGraph(GraphStore& store, Resources& resources, uint64_t purges,
                           Options options)
    : store_(store),
      resources_(resources),
      options_(std::move(options)),
      engine_(store.name(), store.settings(), resources),
      purges_(purges),
      checkpointer_(store, options_.checkpoint_work),
      past_deadline_([this] {
        return Clock::now() < deadline_.load() ? absl::OkStatus()
                                               : absl::UnavailableError("the graph is closing");
      }),
      scheduler_(store.name(), engine_, store.settings().max_lag,
                 {.wake = options_.wake,
                  .before_following =
                      [this] {
                        if (checkpointer_.IsDue()) writers_at_step_ = writers_;
                      },
                  .after_step = [this](const StepReport& report) { AfterStep(report); }}) {}

absl::Status DurableGraph::Recover(const GraphPlace& place, absl::Status& set_damage) {
  is_whole_ = false;
  const Interrupt stopping = [this] { return is_stopping() ? ShuttingDown() : absl::OkStatus(); };
  DIM_ASSIGN_OR_RETURN(
      LoadedGraph loaded,
      store_.Load(resources_.workers, resources_.shard.value_or(Share()), stopping));
  set_damage = loaded.set_damage;
  writers_ = std::move(loaded.writers);
  checkpointer_.NoteLoaded(loaded.state.revision);
  is_loading_pools_ = loaded.state.index && loaded.state.index->pools;
  engine_.Load(std::move(loaded.state));
  scheduler_.BeginRecovery(is_loading_pools_);
  // The last call of Resample is stored beside the log, and is repeated at its revision.
  const auto resample = [&] {
    if (resources_.shard && place.resampling && place.resampled_at == engine_.revision())
      Resample(*place.resampling);
  };
  resample();
  DIM_RETURN_IF_ERROR(store_.ReadLog(engine_.revision(), [&](const Batch& batch) {
    Stage(batch);
    resample();
    if (const std::optional<DrawnPools>& drawn = loaded.last_drawn;
        drawn && !resources_.shard && drawn->revision == engine_.revision())
      Resample(drawn->pools);
    return stopping();
  }));
  scheduler_.EndReplay();
  is_whole_ = true;
  AwaitQuickIndex();
  return absl::OkStatus();
}

// Loaded pools need no sampling, and are waited for in any case.
void DurableGraph::AwaitQuickIndex() {
  const Clock::time_point until = Clock::now() + kQuickIndex;
  const auto is_loading = [&] { return is_loading_pools_ && !engine_.Stats().build; };
  for (scheduler_.Tick(); !engine_.is_indexed() && !is_stopping(); scheduler_.Tick()) {
    if (Clock::now() >= until && !is_loading()) return;
    std::this_thread::sleep_for(std::chrono::microseconds(200));
  }
}

void DurableGraph::RequestIndex(uint64_t revision) {
  if (scheduler_.Request(revision)) options_.wake();
}

void DurableGraph::StopBy(Clock::time_point deadline) {
  deadline_ = std::min(deadline_.load(), deadline);
  scheduler_.GiveUpBy(std::min(deadline, Clock::now() + kQuickIndex));
}

// Checks a write that is no duplicate, and under a window adds the deletions that it causes.
absl::Status DurableGraph::Check(Write& write, size_t growth, const CommitRules& rules) const {
  const Diffusion& diffusion = store_.settings().diffusion;
  DIM_RETURN_IF_ERROR(rules.CheckRoom(write, growth));
  DIM_RETURN_IF_ERROR(CheckUpdates(write.batch.updates, diffusion, rules.max_id_bytes()));
  if (diffusion.window == 0) return absl::OkStatus();
  const auto check_room = [&](size_t bytes) {
    if (bytes <= kMaxExpiryBytes) return rules.CheckExpiryRoom(bytes);
    return absl::ResourceExhaustedError(absl::StrCat("its deletions would take ", bytes,
                                                     " bytes, and the limit is ", kMaxExpiryBytes));
  };
  return WithSuffix(WithContext(AddExpiry(engine_.graph(), write.batch.updates, check_room),
                                "the batch expires too much at once"),
                    "; advance the time in smaller steps; nothing was applied");
}

void DurableGraph::Commit(std::span<Write> writes, CommitRules& rules) {
  Results results;
  size_t answered = 0;
  Callers callers;
  const auto answer_up_to = [&](size_t end) {
    if (answered == end) return;
    scheduler_.PrepareAcknowledgements();
    options_.on_change();
    callers = {};
    for (; answered < end; ++answered) writes[answered].done(std::move(results[answered]));
  };
  while (results.size() < writes.size()) {
    const size_t first = results.size();
    LogGroup(writes, rules, results);
    for (size_t i = first; i < results.size(); ++i) {
      if (!results[i].ok() || results[i]->duplicate) continue;
      if (!scheduler_.follows()) {
        if (writes[i].batch.bulk || callers.Has(writes[i])) answer_up_to(i);
        callers.Add(writes[i]);
      }
      results[i]->unknown_deletions = UnknownDeletions(engine_.graph(), writes[i].batch);
      Stage(writes[i].batch);
    }
    if (!scheduler_.follows()) continue;
    answer_up_to(results.size());
    scheduler_.Tick();
  }
  answer_up_to(writes.size());
}

// Takes a group from the writes that have no result yet, logs it with one sync, and adds its
// results. A group ends with the first batch that the validator rejects. What a batch expires
// depends on the batch before it, so under a window each is a group of its own.
void DurableGraph::LogGroup(std::span<Write> writes, CommitRules& rules, Results& results) {
  const size_t first = results.size();
  const bool has_window = store_.settings().diffusion.window > 0;
  std::vector<const Batch*> accepted;
  absl::flat_hash_map<absl::string_view, uint64_t> sequences;
  Validator validator(engine_.graph());
  size_t growth = 0;
  size_t settled = 0;
  for (Write& write : writes.subspan(first, has_window ? 1 : std::dynamic_extent)) {
    Batch& batch = write.batch;
    absl::Status status = CheckEnvelope(write, rules.max_id_bytes());
    const bool duplicate = status.ok() && batch.sequence != 0 &&
                           batch.sequence <= std::max(sequences[batch.writer_id],
                                                      writers_.LastSequence(batch.writer_id));
    if (status.ok() && !duplicate) status = Check(write, growth, rules);
    const bool validated = status.ok() && !duplicate;
    if (validated) status = validator.Accept(batch.updates);
    if (!status.ok()) {
      AbandonStreamOf(write);
      results.emplace_back(std::move(status));
      if (validated) break;
      continue;
    }
    if (!duplicate) {
      accepted.push_back(&batch);
      growth += GrowthBytes(batch, store_.settings());
      sequences[batch.writer_id] = batch.sequence;
    }
    results.emplace_back(WriteResult{engine_.revision() + accepted.size(), duplicate});
    settled = results.size();
  }

  const uint64_t durable = engine_.revision();
  const absl::Status logged =
      accepted.empty() ? absl::OkStatus() : rules.Append(store_, durable, accepted, settled);
  for (size_t i = first; i < results.size() && !logged.ok(); ++i) {
    if (!results[i].ok() || results[i]->revision <= durable) continue;
    AbandonStreamOf(writes[i]);
    results[i] = NotStored("the batch", logged);
  }
}

void DurableGraph::Stage(const Batch& batch) {
  const Clock::time_point start = Clock::now();
  writers_.Record(batch.writer_id, batch.sequence, engine_.revision() + 1);
  scheduler_.Stage(batch);
  checkpointer_.NoteWork(Clock::now() - start);
}

void DurableGraph::AfterStep(const StepReport& report) {
  options_.on_change();
  // Pools that were only loaded are stored already.
  if (!std::exchange(is_loading_pools_, false) || report.build_time.count() > 0)
    checkpointer_.NoteWork(engine_.in_bulk_load() ? Clock::duration() : report.time);
  // A replay skips the revisions at which the pools were judged, and lacks the reads that may have
  // led to a renewal. If this write fails, it draws other pools, which are as good.
  if ((report.resized || report.renewed) && !report.in_bulk_load && !resources_.shard) {
    store_
        .NoteDrawn({engine_.Stats().index_revision,
                    {{engine_.pools()[0].spec(), engine_.pools()[1].spec()}, engine_.sizing()}})
        .IgnoreError();
  }
  std::optional<WriterTable> writers = std::exchange(writers_at_step_, std::nullopt);
  if (!writers || !report.status.ok()) return;
  checkpointer_.Start(engine_.index().Snapshot(/*with_holders=*/false), *std::move(writers));
  if (engine_.has_backlog()) checkpointer_.NoteWork({});
}

void DurableGraph::ForgetDiscardedSets() {
  if (!sets_discarded_.exchange(false)) return;
  checkpointer_.Abandon();
  store_.ForgetSets();
  checkpointer_.NoteWork({});
}

void DurableGraph::StartCheckpoint() {
  writers_at_step_.reset();
  checkpointer_.Start(engine_.Snapshot(), writers_);
}

absl::Status DurableGraph::FinishCheckpoint() {
  ForgetDiscardedSets();
  checkpointer_.Collect(past_deadline_).IgnoreError();
  if (!CanCheckpoint()) {
    // A stop has ended a step. The writers' table is ahead of the index, but as long as it has
    // forgotten nobody, a replay of the log leads to the same table.
    if (engine_.index().whole_revision() > checkpointer_.revision() &&
        writers_.entries().size() < WriterTable::kRemembered)
      checkpointer_.Start(engine_.index().Snapshot(/*with_holders=*/false), writers_);
  } else if (checkpointer_.has_unsaved()) {
    StartCheckpoint();
  }
  return checkpointer_.Collect(past_deadline_);
}

absl::Status DurableGraph::Checkpoint() {
  if (!engine_.in_bulk_load()) DIM_RETURN_IF_ERROR(CatchUp());
  checkpointer_.NoteWork({});
  return FinishCheckpoint();
}

DurableGraph::Clock::time_point DurableGraph::Tick() {
  ForgetDiscardedSets();
  const Clock::time_point next_step = scheduler_.Tick();
  if (CanCheckpoint() && checkpointer_.IsDue()) StartCheckpoint();
  return std::min(next_step, Clock::now() + kCheckpointPoll);
}

void DurableGraph::Close(const absl::Status& reason) {
  scheduler_.FailWaiters(reason);
  if (!is_whole_) GiveUpIndexing();
  const bool may_save = is_whole_ && past_deadline_().ok();
  if (may_save && !engine_.in_bulk_load()) CatchUp().IgnoreError();
  scheduler_.Collect();
  if (may_save) FinishCheckpoint().IgnoreError();
  checkpointer_.Abandon();
}

}  // namespace dim
