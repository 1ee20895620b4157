#include "server/base/fair_lock.h"

#include <utility>

namespace dim {

void FairLock::lock() {
  std::unique_lock lock(mutex_);
  writing_ = true;
  changed_.wait(lock, [this] { return readers_ == 0; });
}

void FairLock::unlock() {
  const std::lock_guard lock(mutex_);
  writing_ = false;
  readers_ = std::exchange(waiting_readers_, 0);
  ++turn_;
  changed_.notify_all();
}

void FairLock::lock_shared() {
  std::unique_lock lock(mutex_);
  if (!writing_) {
    ++readers_;
    return;
  }
  ++waiting_readers_;
  changed_.wait(lock, [this, turn = turn_] { return turn_ != turn; });
}

void FairLock::unlock_shared() {
  const std::lock_guard lock(mutex_);
  if (--readers_ == 0) changed_.notify_all();
}

}  // namespace dim
