#include <array>
#include <atomic>
#include <future>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

#include "gtest/gtest.h"
#include "server/base/fair_lock.h"
#include "server/base/worker_pool.h"

namespace dim {
namespace {

TEST(WorkerPoolTest, RunsEachIndexOnceWithItsOwnWorkerEvenWhenNested) {
  WorkerPool workers(4);
  for (int round = 0; round < 100; ++round) {
    std::array<std::array<int, 50>, 3> runs = {};
    workers.For(runs.size(), true, [&](size_t outer, size_t) {
      std::array<std::atomic<bool>, 4> busy = {};
      workers.For(runs[outer].size(), true, [&](size_t inner, size_t worker) {
        EXPECT_FALSE(busy.at(worker).exchange(true));
        ++runs[outer][inner];
        busy.at(worker) = false;
      });
    });
    for (const auto& row : runs) {
      for (const int count : row) ASSERT_EQ(count, 1);
    }
  }
}

TEST(WorkerPoolTest, ALoopEndsWhileAnotherHoldsEveryHelper) {
  WorkerPool workers(2);
  std::promise<void> release;
  const std::shared_future<void> released = release.get_future();
  std::atomic<int> blocked = 0;
  std::thread slow([&] {
    workers.For(2, true, [&](size_t, size_t) {
      ++blocked;
      released.wait();
    });
  });
  while (blocked < 2) std::this_thread::yield();
  std::atomic<int> runs = 0;
  workers.For(10, true, [&](size_t, size_t) { ++runs; });
  EXPECT_EQ(runs, 10);
  release.set_value();
  slow.join();
}

TEST(FairLockTest, TheWriterGetsItsTurnsAmongBusyReaders) {
  FairLock lock;
  std::array<int, 2> pair = {};
  std::atomic<bool> done = false;
  std::vector<std::thread> readers(3);
  for (std::thread& reader : readers) {
    reader = std::thread([&] {
      while (!done) {
        const std::shared_lock shared(lock);
        const int first = pair[0];
        std::this_thread::yield();
        EXPECT_EQ(first, pair[1]);
      }
    });
  }
  for (int turn = 0; turn < 200; ++turn) {
    const std::lock_guard exclusive(lock);
    ++pair[0];
    std::this_thread::yield();
    ++pair[1];
  }
  done = true;
  for (std::thread& reader : readers) reader.join();
}

}  // namespace
}  // namespace dim
