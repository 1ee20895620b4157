#ifndef SERVER_BASE_FAIR_LOCK_H_
#define SERVER_BASE_FAIR_LOCK_H_

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <mutex>

namespace dim {

// A lock for one writer and many readers, in which the two take turns: a waiting writer holds new
// readers back, and those readers all enter before its next turn. std::shared_mutex would let a
// stream of overlapping queries starve the writer.
class FairLock {
 public:
  // Only one thread ever calls these two.
  void lock();
  void unlock();

  void lock_shared();
  void unlock_shared();

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
  size_t readers_ = 0;
  size_t waiting_readers_ = 0;
  uint64_t turn_ = 0;
  bool writing_ = false;
};

}  // namespace dim

#endif  // SERVER_BASE_FAIR_LOCK_H_
