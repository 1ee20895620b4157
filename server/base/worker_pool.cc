#include "server/base/worker_pool.h"

#include <algorithm>
#include <chrono>

namespace dim {
namespace {

// A batch runs several short loops back to back, and putting a thread to sleep and waking it costs
// more than one of them. So a waiting thread first spins, and then yields.
constexpr std::chrono::microseconds kSpin{15};
constexpr std::chrono::microseconds kLinger{150};

template <class Predicate>
bool LingerUntil(Predicate done) {
  if (done()) return true;
  const auto start = std::chrono::steady_clock::now();
  while (!done()) {
    const auto waited = std::chrono::steady_clock::now() - start;
    if (waited > kLinger) return false;
    if (waited > kSpin) std::this_thread::yield();
  }
  return true;
}

// Clang cannot follow a lock that is taken inside a predicate.
void SpinThenLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) ABSL_NO_THREAD_SAFETY_ANALYSIS {
  if (!LingerUntil([&]() ABSL_NO_THREAD_SAFETY_ANALYSIS { return mutex.TryLock(); })) mutex.Lock();
}

}  // namespace

struct WorkerPool::Loop {
  void Run(size_t worker) {
    for (size_t index = next++; index < count; index = next++) task(index, worker);
  }

  size_t count;
  Task task;
  std::atomic<size_t> next = 0;
  std::atomic<size_t> helpers = 0;
};

WorkerPool::WorkerPool(size_t threads) {
  if (threads == 0) threads = std::max(1U, std::thread::hardware_concurrency());
  for (size_t worker = 1; worker < threads; ++worker) {
    helpers_.emplace_back([this, worker] { Help(worker); });
  }
}

WorkerPool::~WorkerPool() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
  }
  posted_.NotifyAll();
  for (std::thread& helper : helpers_) helper.join();
}

void WorkerPool::For(size_t count, bool parallel, Task task) {
  if (!parallel || count < 2 || helpers_.empty()) {
    for (size_t index = 0; index < count; ++index) task(index, 0);
    return;
  }
  Loop loop{count, task};
  SpinThenLock(mutex_);
  loops_.push_back(&loop);
  open_loops_ = loops_.size();
  mutex_.Unlock();
  posted_.NotifyAll();
  loop.Run(0);
  SpinThenLock(mutex_);
  std::erase(loops_, &loop);
  open_loops_ = loops_.size();
  mutex_.Unlock();
  const auto alone = [&] { return loop.helpers == 0; };
  if (LingerUntil(alone)) return;
  const MutexLock lock(mutex_);
  while (!alone()) left_.Wait(mutex_);
}

void WorkerPool::Help(size_t worker) {
  while (true) {
    const bool posted = LingerUntil([this] { return open_loops_ > 0; });
    SpinThenLock(mutex_);
    while (!posted && !stopping_ && loops_.empty()) posted_.Wait(mutex_);
    if (stopping_) return mutex_.Unlock();
    if (loops_.empty()) {
      mutex_.Unlock();
      continue;
    }
    Loop* loop = loops_[worker % loops_.size()];
    ++loop->helpers;
    mutex_.Unlock();
    loop->Run(worker);
    SpinThenLock(mutex_);
    std::erase(loops_, loop);
    open_loops_ = loops_.size();
    --loop->helpers;  // The loop may be gone after this.
    left_.NotifyAll();
    mutex_.Unlock();
  }
}

}  // namespace dim
