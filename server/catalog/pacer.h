#ifndef SERVER_CATALOG_PACER_H_
#define SERVER_CATALOG_PACER_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "proto/shared/mutex.h"
#include "server/catalog/write.h"
#include "server/index/served_index.h"

namespace dim {

// Keeps the index of a graph with a max_lag within that bound: it says when the next step is due,
// and holds writes back. Thread-safe.
//
// A write's lag is its wait for the running step plus the length of its own. The pacer predicts a
// step from the last ones: so much for each update, and a rebuild at most. Where a rebuild takes
// less than half of the bound, no write is ever held.
class Pacer {
 public:
  using Clock = std::chrono::steady_clock;

  // How often a held write should ask again.
  static constexpr std::chrono::milliseconds kRetryPeriod{2};

  explicit Pacer(double max_lag) : max_lag_(max_lag) {}

  // `is_load` says that the bound does not apply, as to a bulk load or a start.
  void NoteBatch(size_t updates, bool must_sample, bool is_load, Clock::time_point now);
  void NoteStepBegun(Clock::time_point now);
  // `index_size` counts the index's sets and members. Returns the step's lag in seconds, if that
  // passed the bound.
  std::optional<double> NoteStepEnded(const StepReport& report, uint64_t index_size,
                                      Clock::time_point now);

  // When the backlog should be taken, if no step is running and no read asks for it.
  Clock::time_point NextStep() const;
  // How many of the writes, from the first on, may be committed now. The first has been held since
  // `held_since`, and is never held for more than twice the time that indexing it takes.
  size_t Admit(std::span<const Write> writes, bool is_building, Clock::time_point held_since,
               Clock::time_point now) const;
  // The steps whose lag passed the bound.
  uint64_t overruns() const;

 private:
  // The batches of one step.
  struct Batches {
    Clock::time_point oldest;
    size_t updates = 0;
    bool must_sample = false;
    bool is_load = false;
    bool waited_for_load = false;
  };

  double Cost(size_t updates) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  double Cost(const Batches& batches) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Learn(const Batches& batches, const StepReport& report, uint64_t index_size)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  const double max_lag_;

  // Every length of time is in seconds.
  mutable Mutex mutex_;
  std::optional<Batches> backlog_ ABSL_GUARDED_BY(mutex_);
  std::optional<Batches> running_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point step_begun_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point rested_at_ ABSL_GUARDED_BY(mutex_);
  double rebuild_time_ ABSL_GUARDED_BY(mutex_) = 0;
  // Of the recent repairs. Each counts half as much as the next.
  double repair_time_ ABSL_GUARDED_BY(mutex_) = 0;
  double repaired_updates_ ABSL_GUARDED_BY(mutex_) = 0;
  bool last_overran_ ABSL_GUARDED_BY(mutex_) = false;
  uint64_t overruns_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace dim

#endif  // SERVER_CATALOG_PACER_H_
