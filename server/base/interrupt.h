#ifndef SERVER_BASE_INTERRUPT_H_
#define SERVER_BASE_INTERRUPT_H_

#include <chrono>
#include <functional>
#include <future>
#include <type_traits>

#include "absl/status/status.h"

namespace dim {

// Polled by long work and by waits, possibly from several threads at once. A status that is not OK
// stops the work and becomes its result. An empty function never interrupts.
using Interrupt = std::function<absl::Status()>;

// How often a waiting thread polls its Interrupt.
inline constexpr std::chrono::milliseconds kInterruptPeriod{20};

inline absl::Status Poll(const Interrupt& interrupt) {
  return interrupt ? interrupt() : absl::OkStatus();
}

// Returns the future's value, a Status or a StatusOr, or the interrupt's error.
template <class Future>
auto AwaitFuture(Future& future, const Interrupt& interrupt)
    -> std::decay_t<decltype(future.get())> {
  while (future.wait_for(kInterruptPeriod) != std::future_status::ready) {
    if (absl::Status status = Poll(interrupt); !status.ok()) return status;
  }
  return future.get();
}

}  // namespace dim

#endif  // SERVER_BASE_INTERRUPT_H_
