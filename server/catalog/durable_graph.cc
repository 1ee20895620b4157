#include "server/catalog/durable_graph.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/catalog/errors.h"
#include "server/graph/expiry.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

// During a bulk load the index catches up after this long, even if no read asks for it. The period
// grows so that catching up takes about a tenth of the time at most.
constexpr std::chrono::seconds kMinCatchUpPeriod{2};
constexpr int kCatchUpPeriodPerCost = 10;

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

}  // namespace

DurableGraph::DurableGraph(GraphStore& store, LoadedGraph& loaded, Options options)
    : store_(store),
      options_(std::move(options)),
      writers_(std::move(loaded.writers)),
      purges_(loaded.place.purges),
      checkpointer_(store, loaded.state.revision, options_.checkpoint_work),
      past_deadline_([this] {
        return Clock::now() < deadline_.load() ? absl::OkStatus()
                                               : absl::UnavailableError("the graph is closing");
      }) {}

absl::StatusOr<std::unique_ptr<DurableGraph>> DurableGraph::Recover(GraphStore& store,
                                                                    LoadedGraph loaded,
                                                                    Resources& resources,
                                                                    Options options,
                                                                    const Interrupt& interrupt) {
  const uint64_t revision = loaded.state.revision;
  std::unique_ptr<DurableGraph> graph(new DurableGraph(store, loaded, std::move(options)));
  DIM_ASSIGN_OR_RETURN(graph->engine_, Engine::Create(store.settings(), std::move(loaded.state),
                                                      resources, interrupt));
  Engine& engine = *graph->engine_;
  const GraphStats stats = engine.Stats();
  if (!loaded.set_damage.ok() ||
      stats.samples_loaded != stats.selection_samples + stats.estimation_samples) {
    graph->checkpointer_.NoteWork({});
  }
  // The last call of Resample is stored beside the log, and is repeated at its revision.
  const auto resample = [&, &place = loaded.place] {
    if (!place.resampling || place.resampled_at != engine.revision()) return absl::OkStatus();
    return engine.Resample(*place.resampling, interrupt);
  };
  const auto replay = [&](const Batch& batch) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    DIM_RETURN_IF_ERROR(graph->Apply(batch, interrupt));
    return resample();
  };
  DIM_RETURN_IF_ERROR(resample());
  DIM_RETURN_IF_ERROR(store.ReadLog(revision, replay));
  DIM_RETURN_IF_ERROR(engine.CatchUp(interrupt));
  return graph;
}

void DurableGraph::StopBy(Clock::time_point deadline) {
  deadline_ = std::min(deadline_.load(), deadline);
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
  return WithSuffix(WithContext(AddExpiry(engine_->graph(), write.batch.updates, check_room),
                                "the batch expires too much at once"),
                    "; advance the time in smaller steps; nothing was applied");
}

// A group ends with the first batch that the validator rejects. What a batch expires depends on the
// batch before it, so under a window each is a group of its own.
size_t DurableGraph::Commit(std::span<Write> writes, CommitRules& rules) {
  if (store_.settings().diffusion.window > 0) writes = writes.first(1);
  std::vector<absl::StatusOr<WriteResult>> results;
  std::vector<const Batch*> accepted;
  absl::flat_hash_map<absl::string_view, uint64_t> sequences;
  Validator validator(engine_->graph());
  size_t growth = 0;
  size_t settled = 0;
  const auto fail = [](const Write& write) {
    if (write.abandoned != nullptr) *write.abandoned = true;
  };
  for (Write& write : writes) {
    Batch& batch = write.batch;
    absl::Status status = CheckEnvelope(write, rules.max_id_bytes());
    const bool duplicate = status.ok() && batch.sequence != 0 &&
                           batch.sequence <= std::max(sequences[batch.writer_id],
                                                      writers_.LastSequence(batch.writer_id));
    if (status.ok() && !duplicate) status = Check(write, growth, rules);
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
    settled = results.size();
  }

  const uint64_t durable = engine_->revision();
  const absl::Status logged =
      accepted.empty() ? absl::OkStatus() : rules.Append(store_, durable, accepted, settled);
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

absl::Status DurableGraph::Apply(const Batch& batch, const Interrupt& interrupt) {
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

absl::Status DurableGraph::CatchUp() {
  if (engine_->is_indexed()) return absl::OkStatus();
  const Clock::time_point start = Clock::now();
  const absl::Status status = engine_->CatchUp(past_deadline_);
  catch_up_cost_ = Clock::now() - start;
  checkpointer_.NoteWork({});
  options_.on_change();
  return engine_->is_indexed() ? absl::OkStatus() : status;
}

absl::Status DurableGraph::Resample(const Resampling& step) {
  const Clock::time_point start = Clock::now();
  absl::Status status = engine_->Resample(step, past_deadline_);
  checkpointer_.NoteWork(Clock::now() - start);
  return status;
}

absl::Status DurableGraph::Checkpoint() {
  checkpointer_.NoteWork({});
  return checkpointer_.Finish(*engine_, writers_, past_deadline_);
}

void DurableGraph::Tick() {
  if (Clock::now() >= next_catch_up_) CatchUp().IgnoreError();
  checkpointer_.Tick(*engine_, writers_);
}

void DurableGraph::Close() {
  if (past_deadline_().ok()) {
    checkpointer_.Finish(*engine_, writers_, past_deadline_).IgnoreError();
  } else {
    checkpointer_.Abandon();
  }
}

}  // namespace dim
