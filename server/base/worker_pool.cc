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

void Lock(std::unique_lock<std::mutex>& lock) {
  if (!LingerUntil([&] { return lock.try_lock(); })) lock.lock();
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
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  posted_.notify_all();
  for (std::thread& helper : helpers_) helper.join();
}

void WorkerPool::For(size_t count, bool parallel, Task task) {
  if (!parallel || count < 2 || helpers_.empty()) {
    for (size_t index = 0; index < count; ++index) task(index, 0);
    return;
  }
  Loop loop{count, task};
  std::unique_lock lock(mutex_, std::defer_lock);
  Lock(lock);
  loops_.push_back(&loop);
  open_loops_ = loops_.size();
  lock.unlock();
  posted_.notify_all();
  loop.Run(0);
  Lock(lock);
  std::erase(loops_, &loop);
  open_loops_ = loops_.size();
  lock.unlock();
  const auto alone = [&] { return loop.helpers == 0; };
  if (LingerUntil(alone)) return;
  lock.lock();
  left_.wait(lock, alone);
}

void WorkerPool::Help(size_t worker) {
  while (true) {
    const bool posted = LingerUntil([this] { return open_loops_ > 0; });
    std::unique_lock lock(mutex_, std::defer_lock);
    Lock(lock);
    if (!posted) posted_.wait(lock, [this] { return stopping_ || !loops_.empty(); });
    if (stopping_) return;
    if (loops_.empty()) continue;
    Loop* loop = loops_[worker % loops_.size()];
    ++loop->helpers;
    lock.unlock();
    loop->Run(worker);
    Lock(lock);
    std::erase(loops_, loop);
    open_loops_ = loops_.size();
    --loop->helpers;  // The loop may be gone after this.
    left_.notify_all();
  }
}

}  // namespace dim
