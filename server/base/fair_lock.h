#ifndef SERVER_BASE_FAIR_LOCK_H_
#define SERVER_BASE_FAIR_LOCK_H_

#include <cstddef>
#include <cstdint>

#include "proto/shared/mutex.h"

namespace dim {

// A lock for one writer and many readers, in which the two take turns: a waiting writer holds new
// readers back, and those readers all enter before its next turn. std::shared_mutex would let a
// stream of overlapping queries starve the writer.
class FairLock {
 public:
  // Only one thread, the writer, ever calls lock and unlock.
  void lock();
  void unlock();

  void lock_shared();
  void unlock_shared();

 private:
  Mutex mutex_;
  CondVar changed_;
  size_t readers_ ABSL_GUARDED_BY(mutex_) = 0;
  size_t waiting_readers_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t turn_ ABSL_GUARDED_BY(mutex_) = 0;
  bool writing_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace dim

#endif  // SERVER_BASE_FAIR_LOCK_H_
