#ifndef SERVER_SERVICE_RATE_LIMIT_H_
#define SERVER_SERVICE_RATE_LIMIT_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/strings/string_view.h"
#include "proto/shared/mutex.h"

namespace dim {

// A token bucket: it holds one period's allowance, and refills evenly. Thread-safe.
class RateLimit {
 public:
  using Clock = std::chrono::steady_clock;

  // Reads a count and a period, such as "100/s", "600/m" or "5000/h". Null if it is malformed.
  static std::shared_ptr<RateLimit> Parse(absl::string_view text);
  RateLimit(uint64_t count, Clock::duration period, absl::string_view text)
      : count_(count), period_(period), text_(text) {}

  const std::string& text() const { return text_; }

  // Takes one and returns zero, or takes none and returns how long it is until there is one.
  Clock::duration TryTake(Clock::time_point now);
  // Takes `count` in any case, and returns the time from which they may be used. That is when the
  // bucket has as many, or is full, so that even more than it can hold pass in the end.
  Clock::time_point Reserve(uint64_t count, Clock::time_point now);
  // Gives back what was reserved and not used.
  void Refund(uint64_t count);
  // For callers to count those who wait for a reservation.
  std::atomic<size_t>& waiting() { return waiting_; }

 private:
  Clock::duration TimeFor(uint64_t count) const;

  const uint64_t count_;
  const Clock::duration period_;
  const std::string text_;
  std::atomic<size_t> waiting_ = 0;
  Mutex mutex_;
  Clock::time_point full_at_ ABSL_GUARDED_BY(mutex_) = Clock::time_point::min();
};

}  // namespace dim

#endif  // SERVER_SERVICE_RATE_LIMIT_H_
