#ifndef SERVER_BASE_MEMORY_BUDGET_H_
#define SERVER_BASE_MEMORY_BUDGET_H_

#include <atomic>
#include <cstddef>
#include <memory>

#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/base/interrupt.h"

namespace dim {

// The memory of the machine, or the limit of the container if that is less.
size_t MachineMemory();

// The memory that all graphs of a server share. It allocates nothing: its users count what they
// hold, and ask before they grow. Thread-safe, and it must outlive its charges and grants.
class MemoryBudget {
 public:
  // Memory that is counted as used while the object lives.
  class Charge {
   public:
    explicit Charge(MemoryBudget& budget, size_t bytes = 0) : budget_(budget) { Set(bytes); }
    ~Charge() { Set(0); }
    Charge(const Charge&) = delete;
    Charge& operator=(const Charge&) = delete;

    void Set(size_t bytes);

   private:
    MemoryBudget& budget_;
    size_t bytes_ = 0;
  };

  // Room to sample pools in, promised while the object lives.
  class Grant {
   public:
    Grant(MemoryBudget& budget, size_t bytes) : budget_(budget), bytes_(bytes) {}
    ~Grant();
    Grant(const Grant&) = delete;
    Grant& operator=(const Grant&) = delete;

    size_t bytes() const { return bytes_; }
    // Counts this much of the room as used. Thread-safe.
    void Use(size_t bytes) { budget_.building_ += bytes - in_use_.exchange(bytes); }

   private:
    MemoryBudget& budget_;
    size_t bytes_;
    std::atomic<size_t> in_use_ = 0;
  };

  // A `limit` of 0 means half of the memory of the machine, or of the process's control group.
  explicit MemoryBudget(size_t limit);

  size_t limit() const { return limit_; }
  // The charges, and what is in use of the grants.
  size_t used() const { return charged_ + building_; }
  // RESOURCE_EXHAUSTED, naming the limit, unless `bytes` more fit.
  absl::Status CheckRoom(size_t bytes) const;

  // Counts `bytes` as used if they fit, and otherwise fails as CheckRoom does. It never waits.
  absl::StatusOr<std::unique_ptr<Charge>> Reserve(size_t bytes);

  // Returns what Acquire(wanted) would grant once no other grant is out: at most half of the free
  // memory, so that no index can starve the graphs. Even a full server grants a small minimum.
  size_t Available(size_t wanted) const;
  // Grants Available(wanted) bytes. It waits for other grants to end rather than take less, so that
  // the outcome does not depend on what else runs at the moment.
  absl::StatusOr<std::unique_ptr<Grant>> Acquire(size_t wanted, const Interrupt& interrupt);
  // As Acquire, but returns null where that would wait.
  std::unique_ptr<Grant> TryAcquire(size_t wanted);

 private:
  size_t Uncharged() const;
  std::unique_ptr<Grant> GrantIfFree(size_t wanted) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const size_t limit_;
  std::atomic<size_t> charged_ = 0;
  std::atomic<size_t> building_ = 0;
  Mutex mutex_;
  CondVar released_;
  size_t granted_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace dim

#endif  // SERVER_BASE_MEMORY_BUDGET_H_
