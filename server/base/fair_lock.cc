#include "server/base/fair_lock.h"

#include <utility>

namespace dim {

void FairLock::lock() {
  const MutexLock lock(mutex_);
  writing_ = true;
  while (readers_ > 0) changed_.Wait(mutex_);
}

void FairLock::unlock() {
  const MutexLock lock(mutex_);
  writing_ = false;
  readers_ = std::exchange(waiting_readers_, 0);
  ++turn_;
  changed_.NotifyAll();
}

void FairLock::lock_shared() {
  const MutexLock lock(mutex_);
  if (!writing_) {
    ++readers_;
    return;
  }
  ++waiting_readers_;
  for (const uint64_t turn = turn_; turn_ == turn;) changed_.Wait(mutex_);
}

void FairLock::unlock_shared() {
  const MutexLock lock(mutex_);
  if (--readers_ == 0) changed_.NotifyAll();
}

}  // namespace dim
