#ifndef SERVER_INDEX_BUILD_MONITOR_H_
#define SERVER_INDEX_BUILD_MONITOR_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "server/base/interrupt.h"
#include "server/base/memory_budget.h"
#include "server/index/results.h"
#include "server/sampling/pool.h"

namespace dim {

// Runs the builds of one graph's pools, one at a time. It finds them room in the memory budget,
// counts what they hold against it, and shows them in the log and the stats.
class BuildMonitor {
 public:
  using Clock = std::chrono::steady_clock;
  // Samples within `budget_bytes`, reports to progress(), and installs the result. It may be
  // interrupted and called again.
  using Build = absl::FunctionRef<absl::Status(size_t budget_bytes, const Interrupt& interrupt)>;

  BuildMonitor(std::string graph, MemoryBudget& memory)
      : graph_(std::move(graph)), memory_(memory) {}

  // Calls `build` with a budget of at most `max_bytes`. Only a build that proves large waits for
  // the room that other graphs' builds hold.
  absl::Status Run(size_t max_bytes, const Interrupt& interrupt, Build build);
  SamplingProgress& progress() { return progress_; }
  // The time that all builds so far have taken. Only the thread that builds may call it.
  Clock::duration total_time() const { return total_time_; }

  // The build that is under way, if any. Thread-safe.
  std::optional<BuildState> state() const;

 private:
  absl::Status RunWithRoom(size_t max_bytes, const Interrupt& interrupt, Build build);
  void LogIfLong();

  const std::string graph_;
  MemoryBudget& memory_;
  SamplingProgress progress_;
  std::atomic<Clock::time_point> started_ =
      Clock::time_point::max();  // The maximum between builds.
  std::atomic<bool> logged_ = false;
  Clock::duration total_time_{};
};

}  // namespace dim

#endif  // SERVER_INDEX_BUILD_MONITOR_H_
