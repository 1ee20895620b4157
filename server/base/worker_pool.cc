#include "server/base/worker_pool.h"

#include <algorithm>
#include <chrono>

namespace dim {
namespace {

// A batch runs several short loops back to back. Yielding for this long before going to sleep
// saves a wake-up between them.
constexpr std::chrono::microseconds kLinger{100};

template <class Predicate>
void LingerUntil(Predicate done) {
  const auto end = std::chrono::steady_clock::now() + kLinger;
  while (!done() && std::chrono::steady_clock::now() < end) std::this_thread::yield();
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
  std::unique_lock lock(mutex_);
  loops_.push_back(&loop);
  open_loops_ = loops_.size();
  lock.unlock();
  posted_.notify_all();
  loop.Run(0);
  lock.lock();
  std::erase(loops_, &loop);
  open_loops_ = loops_.size();
  lock.unlock();
  const auto alone = [&] { return loop.helpers == 0; };
  LingerUntil(alone);
  lock.lock();
  left_.wait(lock, alone);
}

void WorkerPool::Help(size_t worker) {
  while (true) {
    LingerUntil([this] { return open_loops_ > 0; });
    std::unique_lock lock(mutex_);
    posted_.wait(lock, [this] { return stopping_ || !loops_.empty(); });
    if (stopping_) return;
    Loop* loop = loops_[worker % loops_.size()];
    ++loop->helpers;
    lock.unlock();
    loop->Run(worker);
    lock.lock();
    std::erase(loops_, loop);
    open_loops_ = loops_.size();
    --loop->helpers;
    left_.notify_all();
  }
}

}  // namespace dim
