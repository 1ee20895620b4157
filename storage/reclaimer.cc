#include "storage/reclaimer.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "server/base/allocator.h"
#include "server/base/log.h"

namespace dim {
namespace {

// A pass waits this long, so that a burst of drops shares its flushes. Each failure in a row
// doubles the wait.
constexpr std::chrono::milliseconds kReclaimDelay{250};
constexpr std::chrono::milliseconds kLongestReclaimDelay = std::chrono::minutes(1);

}  // namespace

Reclaimer::Reclaimer(std::vector<Database*> databases)
    : databases_(std::move(databases)), thread_(&Reclaimer::Run, this) {}

Reclaimer::~Reclaimer() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
    changed_.NotifyAll();
  }
  for (Database* database : databases_) database->StopCompacting();
  thread_.join();
}

void Reclaimer::Add(const std::vector<Range>& ranges) {
  const MutexLock lock(mutex_);
  queue_.insert(queue_.end(), ranges.begin(), ranges.end());
  changed_.NotifyAll();
}

void Reclaimer::Await() {
  const MutexLock lock(mutex_);
  uint64_t pass = passes_begun_;
  if (!queue_.empty()) {
    ++pass;
    awaited_ = true;
    changed_.NotifyAll();
  }
  while (passes_ended_ < pass) changed_.Wait(mutex_);
}

void Reclaimer::Run() {
  const MutexLock lock(mutex_);
  std::chrono::milliseconds delay = kReclaimDelay;
  while (true) {
    while (!stopping_ && queue_.empty()) changed_.Wait(mutex_);
    const CondVar::Clock::time_point due = CondVar::Clock::now() + delay;
    while (!stopping_ && !awaited_ && changed_.WaitUntil(mutex_, due)) {
    }
    if (stopping_) return;
    awaited_ = false;
    ++passes_begun_;
    std::vector<Range> ranges = std::exchange(queue_, {});
    const absl::Status status = WithoutLock(mutex_, [&] { return Reclaim(ranges); });
    queue_.insert(queue_.end(), ranges.begin(), ranges.end());
    ++passes_ended_;
    changed_.NotifyAll();
    if (!status.ok() && !stopping_ && delay == kReclaimDelay) {
      Log(Severity::kWarning, "the disk of dropped graphs could not be freed yet",
          {{"error", status.message()}});
    }
    delay = status.ok() ? kReclaimDelay : std::min(2 * delay, kLongestReclaimDelay);
  }
}

absl::Status Reclaimer::Reclaim(std::vector<Range>& ranges) {
  // A failed flush fails that database's compactions too.
  for (Database* database : databases_) database->FlushAll().IgnoreError();
  // The memory does not wait for the compactions, which may be long.
  ReleaseFreedMemory();
  absl::Status failure;
  std::erase_if(ranges, [&](const Range& range) {
    const absl::Status status = range.database->Compact(range.keys);
    failure.Update(status);
    return status.ok();
  });
  return failure;
}

}  // namespace dim
