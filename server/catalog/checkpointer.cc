#include "server/catalog/checkpointer.h"

#include <algorithm>
#include <utility>

#include "server/base/log.h"

namespace dim {
namespace {

// A checkpoint is due only after work of this many times the last checkpoint's duration.
constexpr int kWorkPerCost = 8;
// Any unsaved change is checkpointed once its age is this many times the work that is due.
constexpr int kAgePerWork = 10;

}  // namespace

void Checkpointer::NoteWork(Clock::duration work) {
  if (!std::exchange(unsaved_, true)) unsaved_since_ = Clock::now();
  work_ += work;
}

bool Checkpointer::IsDue() {
  if (running_.valid()) {
    if (running_.wait_for(Clock::duration::zero()) != std::future_status::ready) return false;
    Collect(nullptr).IgnoreError();
  }
  const Clock::duration due = std::max(min_work_, kWorkPerCost * last_cost_);
  return unsaved_ && (work_ >= due || Clock::now() - unsaved_since_ >= kAgePerWork * due);
}

void Checkpointer::Start(EngineSnapshot snapshot, WriterTable writers) {
  unsaved_ = false;
  work_ = {};
  abandoned_ = false;
  running_ = std::async(std::launch::async, [this, snapshot = std::move(snapshot),
                                             writers = std::move(writers)]() mutable {
    const Clock::time_point start = Clock::now();
    // Moved here so that this thread, and not the writer, frees the pages that only it holds.
    const EngineSnapshot taken = std::move(snapshot);
    absl::Status status = store_.Checkpoint(taken, std::move(writers), [this] {
      return abandoned_ ? absl::CancelledError("the checkpoint was abandoned") : absl::OkStatus();
    });
    if (status.ok()) revision_ = taken.revision;
    last_cost_ = Clock::now() - start;
    return status;
  });
}

absl::Status Checkpointer::Collect(const Interrupt& interrupt) {
  if (!running_.valid()) return absl::OkStatus();
  while (running_.wait_for(kInterruptPeriod) != std::future_status::ready) {
    if (!Poll(interrupt).ok()) abandoned_ = true;
  }
  absl::Status status = running_.get();
  if (status.ok()) return status;
  NoteWork({});
  if (!absl::IsCancelled(status)) {
    Log(Severity::kWarning, "a checkpoint failed; the log keeps every write",
        {{"graph", store_.name()}, {"error", status.message()}});
  }
  return status;
}

void Checkpointer::Abandon() {
  abandoned_ = true;
  Collect(nullptr).IgnoreError();
}

}  // namespace dim
