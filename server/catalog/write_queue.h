#ifndef SERVER_CATALOG_WRITE_QUEUE_H_
#define SERVER_CATALOG_WRITE_QUEUE_H_

#include <chrono>
#include <cstddef>
#include <deque>
#include <functional>
#include <vector>

#include "absl/status/status.h"
#include "proto/shared/mutex.h"
#include "server/catalog/write.h"

namespace dim {

// What a graph's writer has to do: writes in order, and tasks to run between them. Only a bounded
// front of the writes is admitted, which is how back-pressure reaches the streams. Thread-safe.
class WriteQueue {
 public:
  // The admitted writes hold at most this many updates, or are a single write. A write counts as
  // at least kMinWeight updates.
  static constexpr size_t kCapacity = 65536;
  static constexpr size_t kMinWeight = 64;

  // Gets OK on the writer's thread, or the reason why the queue was closed.
  using Task = std::function<void(const absl::Status&)>;

  struct Work {
    std::vector<Write> writes;
    std::vector<Task> tasks;
    absl::Status closed;  // If not OK, the writes and tasks are to fail with it.
  };

  void Push(Write write);
  void Push(Task task);

  // Takes the admitted writes and the tasks, and waits until `until` if there are none. Without
  // `with_writes` it leaves the writes, unless the queue is closed.
  Work Take(std::chrono::steady_clock::time_point until, bool with_writes = true);

  // Makes the waiting writes, and every later write and task, fail with `reason`. The next Take is
  // the last. Only the first call counts.
  void Close(const absl::Status& reason);

 private:
  void Admit() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Mutex mutex_;
  CondVar ready_;
  std::deque<Write> waiting_ ABSL_GUARDED_BY(mutex_);
  std::vector<Write> admitted_ ABSL_GUARDED_BY(mutex_);
  size_t admitted_weight_ ABSL_GUARDED_BY(mutex_) = 0;
  // Set while a thread is in Admit. Only one at a time moves writes, which keeps their order.
  bool admitting_ ABSL_GUARDED_BY(mutex_) = false;
  std::vector<Task> tasks_ ABSL_GUARDED_BY(mutex_);
  absl::Status closed_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dim

#endif  // SERVER_CATALOG_WRITE_QUEUE_H_
