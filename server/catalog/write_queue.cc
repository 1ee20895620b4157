#include "server/catalog/write_queue.h"

#include <algorithm>
#include <utility>

namespace dim {

void WriteQueue::Push(Write write) {
  const MutexLock lock(mutex_);
  waiting_.push_back(std::move(write));
  Admit();
}

void WriteQueue::Push(Task task) {
  absl::Status reason;
  {
    const MutexLock lock(mutex_);
    if (closed_.ok()) {
      tasks_.push_back(std::move(task));
      ready_.NotifyOne();
      return;
    }
    reason = closed_;
  }
  task(reason);
}

// A write's `admitted` runs before the writer can see the write, so it precedes `done`.
void WriteQueue::Admit() {
  if (std::exchange(admitting_, true)) return;
  while (!waiting_.empty()) {
    const size_t weight = std::max(waiting_.front().batch.updates.size(), kMinWeight);
    if (!admitted_.empty() && admitted_weight_ + weight > kCapacity) break;
    Write write = std::move(waiting_.front());
    waiting_.pop_front();
    if (write.admitted) WithoutLock(mutex_, write.admitted);
    if (closed_.ok()) {
      admitted_.push_back(std::move(write));
      admitted_weight_ += weight;
      ready_.NotifyOne();
    } else {
      WithoutLock(mutex_, [&, reason = closed_] { std::exchange(write, {}).done(reason); });
    }
  }
  admitting_ = false;
}

WriteQueue::Work WriteQueue::Take(std::chrono::steady_clock::time_point until, bool with_writes) {
  const MutexLock lock(mutex_);
  while (closed_.ok() && (admitted_.empty() || !with_writes) && tasks_.empty()) {
    if (!ready_.WaitUntil(mutex_, until)) break;
  }
  if (!with_writes && closed_.ok()) return {.tasks = std::exchange(tasks_, {})};
  Work work{std::exchange(admitted_, {}), std::exchange(tasks_, {}), closed_};
  admitted_weight_ = 0;
  Admit();
  return work;
}

void WriteQueue::Close(const absl::Status& reason) {
  const MutexLock lock(mutex_);
  closed_.Update(reason);
  ready_.NotifyOne();
}

}  // namespace dim
