// The writer's part in a cluster: it applies the changes that the stream has ordered. A member may
// not skip one, so a write to the store is tried until it succeeds.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/log.h"
#include "server/catalog/writer.h"

namespace dim {
namespace {

constexpr std::chrono::milliseconds kStorePause{200};

}  // namespace

absl::Status Dropped(const std::string& graph) {
  return absl::NotFoundError(absl::StrCat("graph ", graph, " was dropped"));
}

absl::Status Persist(absl::FunctionRef<absl::Status()> write, const Interrupt& interrupt) {
  for (bool told = false;; std::this_thread::sleep_for(kStorePause)) {
    const absl::Status status = write();
    if (status.ok()) return absl::OkStatus();
    if (!std::exchange(told, true)) {
      Log(Severity::kError, "a change could not be stored; this member waits until it can be",
          {{"error", status.message()}});
    }
    DIM_RETURN_IF_ERROR(Poll(interrupt));
  }
}

absl::Status Writer::PersistOrHalt(absl::FunctionRef<absl::Status()> write) {
  halted_.Update(Persist(write, [this] {
    return deadline_.load() == Clock::time_point::max()
               ? absl::OkStatus()
               : absl::UnavailableError("the server is shutting down");
  }));
  return halted_;
}

void Writer::ApplyCommitted(LogPosition position, Change change, OutcomeSink done) {
  queue_.Push([this, position, owned = std::make_shared<Change>(std::move(change)),
               done = std::move(done)](const absl::Status& closed) {
    if (!closed.ok()) return done(closed);
    ChangeOutcome outcome{.born = place_.born};
    if (owned->born.value_or(place_.born) != place_.born) {
      outcome.status = Dropped(store_.name());
    } else if (halted_.ok() && position.sequence >= place_.position.sequence &&
               position.sequence > place_.born) {
      std::visit([&](auto& what) { Take(position, what, outcome); }, owned->what);
    }
    outcome.revision = engine_->revision();
    done(halted_.ok() ? absl::StatusOr<ChangeOutcome>(std::move(outcome)) : halted_);
  });
}

// A restart may have cut in after any batch that was accepted. The parts of one stream of updates
// stand together, so no verdict on an earlier part matters to those that are left.
void Writer::Take(LogPosition position, Change::Batches& batches, ChangeOutcome& outcome) {
  Order order{position, position == place_.position ? place_.batches : 0, batches.max_id_bytes};
  std::vector<Write> writes;
  for (size_t i = order.first; i < batches.parts.size(); ++i) {
    Change::Part& part = batches.parts[i];
    Write write{.batch = std::move(part.batch),
                .abandoned = part.follows && !writes.empty()
                                 ? writes.back().abandoned
                                 : std::make_shared<std::atomic<bool>>(),
                .done =
                    [&](absl::StatusOr<WriteResult> result) {
                      outcome.writes.push_back(std::move(result));
                    },
                .refusal = part.refusal};
    if (part.born.value_or(place_.born) != place_.born) {
      write.batch = {};
      write.refusal = Dropped(store_.name());
    }
    writes.push_back(std::move(write));
  }
  for (std::span<Write> rest = writes; !rest.empty() && halted_.ok();) {
    const size_t count = WriteGroup(rest, &order);
    rest = rest.subspan(count);
    order.first += static_cast<uint32_t>(count);
  }
}

void Writer::Take(LogPosition position, const Change::Swap& change, ChangeOutcome& outcome) {
  if (position == place_.position || change.purges != place_.purges) return;
  const DocumentSwap& swap = change.swap;
  const auto compare = [&]() -> absl::Status {
    DIM_ASSIGN_OR_RETURN(outcome.made, store_.IsUnchanged(swap));
    return absl::OkStatus();
  };
  if (PersistOrHalt(compare).ok() && outcome.made) Move(position, &swap).IgnoreError();
}

void Writer::Take(LogPosition position, Change::BeginPurge /*change*/, ChangeOutcome& /*outcome*/) {
  if (position == place_.position) return;
  purges_ = ++place_.purges;
  Move(position, nullptr).IgnoreError();
}

void Writer::Take(LogPosition position, const Change::Resample& change, ChangeOutcome& outcome) {
  if (position == place_.position || !resources_.shard || !CatchUpOrHalt()) return;
  outcome.made = engine_->pools()[kSelection].spec().salt == change.basis;
  if (!outcome.made) return;
  place_.resampling = change.resampling;
  place_.resampled_at = engine_->revision();
  if (!Move(position, nullptr).ok()) return;
  const Clock::time_point start = Clock::now();
  halted_.Update(Resample(past_deadline_));
  checkpointer_.NoteWork(Clock::now() - start);
}

void Writer::Take(LogPosition /*position*/, const Change::Pin& /*change*/, ChangeOutcome& outcome) {
  if (CatchUpOrHalt())
    outcome.pinned = std::make_shared<EngineSnapshot>(engine_->Snapshot(/*with_holders=*/true));
}

bool Writer::CatchUpOrHalt() {
  CatchUp();
  if (!engine_->is_indexed()) halted_.Update(past_deadline_());
  return halted_.ok();
}

absl::Status Writer::Move(LogPosition position, const DocumentSwap* swap) {
  place_.position = position;
  place_.batches = 0;
  return PersistOrHalt([&] { return store_.Move(place_, swap); });
}

absl::Status Writer::Resample(const Interrupt& interrupt) {
  if (!place_.resampling || place_.resampled_at != engine_->revision()) return absl::OkStatus();
  return engine_->Resample(*place_.resampling, interrupt);
}

}  // namespace dim
