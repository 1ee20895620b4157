#ifndef SERVER_BASE_WORKER_POOL_H_
#define SERVER_BASE_WORKER_POOL_H_

#include <atomic>
#include <cstddef>
#include <deque>
#include <thread>
#include <vector>

#include "absl/functional/function_ref.h"
#include "proto/shared/mutex.h"

namespace dim {

// Runs loops in parallel. The caller always works on its own loop and idle helpers join in, so a
// long loop of one graph slows those of others but never blocks them. Thread-safe, and a task may
// start a loop of its own.
class WorkerPool {
 public:
  // `worker` is below threads(), and no two tasks of one loop run with the same `worker` at once.
  using Task = absl::FunctionRef<void(size_t index, size_t worker)>;

  // `threads` counts the caller; 0 means one per core.
  explicit WorkerPool(size_t threads);
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  size_t threads() const { return helpers_.size() + 1; }

  // Runs `task` for each index below `count`, and returns when all are done. Waking a helper takes
  // tens of microseconds: pass `parallel` = false for less work than that.
  void For(size_t count, bool parallel, Task task);

 private:
  struct Loop;

  void Help(size_t worker);

  Mutex mutex_;
  CondVar posted_;
  CondVar left_;
  std::deque<Loop*> loops_ ABSL_GUARDED_BY(mutex_);
  std::atomic<size_t> open_loops_ = 0;  // loops_.size(), readable without the mutex.
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<std::thread> helpers_;
};

}  // namespace dim

#endif  // SERVER_BASE_WORKER_POOL_H_
