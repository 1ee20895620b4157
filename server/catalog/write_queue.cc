#include "server/catalog/write_queue.h"

#include <algorithm>
#include <utility>

namespace dim {

void WriteQueue::Push(Write write) {
  std::unique_lock lock(mutex_);
  waiting_.push_back(std::move(write));
  Admit(lock);
}

void WriteQueue::Push(Task task) {
  std::unique_lock lock(mutex_);
  if (closed_.ok()) {
    tasks_.push_back(std::move(task));
    ready_.notify_one();
    return;
  }
  lock.unlock();
  task(closed_);
}

// The callback runs before the writer can see the write, so it precedes `done`.
void WriteQueue::Admit(std::unique_lock<std::mutex>& lock) {
  if (std::exchange(admitting_, true)) return;
  while (!waiting_.empty()) {
    const size_t weight = std::max(waiting_.front().batch.updates.size(), kMinWeight);
    if (!admitted_.empty() && admitted_weight_ + weight > kCapacity) break;
    Write write = std::move(waiting_.front());
    waiting_.pop_front();
    if (write.admitted) {
      lock.unlock();
      write.admitted();
      lock.lock();
    }
    if (closed_.ok()) {
      admitted_.push_back(std::move(write));
      admitted_weight_ += weight;
      ready_.notify_one();
    } else {
      lock.unlock();
      std::exchange(write, {}).done(closed_);
      lock.lock();
    }
  }
  admitting_ = false;
}

WriteQueue::Work WriteQueue::Take(std::chrono::steady_clock::time_point until) {
  std::unique_lock lock(mutex_);
  ready_.wait_until(lock, until,
                    [this] { return !closed_.ok() || !admitted_.empty() || !tasks_.empty(); });
  Work work{std::exchange(admitted_, {}), std::exchange(tasks_, {}), closed_};
  admitted_weight_ = 0;
  Admit(lock);
  return work;
}

void WriteQueue::Close(const absl::Status& reason) {
  const std::lock_guard lock(mutex_);
  closed_.Update(reason);
  ready_.notify_one();
}

}  // namespace dim
