#ifndef STORAGE_RECLAIMER_H_
#define STORAGE_RECLAIMER_H_

#include <cstdint>
#include <thread>
#include <vector>

#include "absl/status/status.h"
#include "proto/shared/mutex.h"
#include "storage/database.h"

namespace dim {

// A thread that gives back the disk and the memory of deleted keys. It logs a failure, and tries
// again later. Thread-safe.
class Reclaimer {
 public:
  // Keys of one kind that have been deleted. A key that is written there again is safe.
  struct Range {
    Database* database;
    Mutation::Pair keys;
  };

  // The databases must outlive this object, which ends their Compact calls for good when it goes.
  explicit Reclaimer(std::vector<Database*> databases);
  ~Reclaimer();
  Reclaimer(const Reclaimer&) = delete;
  Reclaimer& operator=(const Reclaimer&) = delete;

  // Queues ranges, and never waits for a database.
  void Add(const std::vector<Range>& ranges);
  // Waits until each range that was added before the call has been tried.
  void Await();

 private:
  void Run();
  // Returns the first error, and leaves in `ranges` those that failed.
  absl::Status Reclaim(std::vector<Range>& ranges);

  const std::vector<Database*> databases_;
  Mutex mutex_;
  CondVar changed_;
  std::vector<Range> queue_ ABSL_GUARDED_BY(mutex_);
  uint64_t passes_begun_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t passes_ended_ ABSL_GUARDED_BY(mutex_) = 0;
  bool awaited_ ABSL_GUARDED_BY(mutex_) = false;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace dim

#endif  // STORAGE_RECLAIMER_H_
