#include "server/index/build_monitor.h"

#include <algorithm>
#include <memory>

#include "absl/strings/str_format.h"
#include "proto/shared/status.h"
#include "server/base/log.h"

namespace dim {
namespace {

// A build may sample this much without a grant.
constexpr size_t kSmallBuildBytes = 16 << 20;
// Only builds that take longer are logged.
constexpr std::chrono::seconds kLongBuild{1};

}  // namespace

absl::Status BuildMonitor::Run(size_t max_bytes, const Interrupt& interrupt, Build build) {
  const Clock::time_point start = Clock::now();
  progress_.sets = progress_.members = 0;
  started_ = start;
  const auto logging = [&] {
    LogIfLong();
    return Poll(interrupt);
  };
  absl::Status status = RunWithRoom(max_bytes, logging, build);
  started_ = Clock::time_point::max();
  const Clock::duration time = Clock::now() - start;
  total_time_ += time;
  if (logged_.exchange(false)) {
    Log(Severity::kInfo, status.ok() ? "built an index" : "gave up building an index",
        {{"graph", graph_},
         {"seconds", absl::StrFormat("%.1f", std::chrono::duration<double>(time).count())},
         {"samples", progress_.sets.load()}});
  }
  return status;
}

absl::Status BuildMonitor::RunWithRoom(size_t max_bytes, const Interrupt& interrupt, Build build) {
  std::unique_ptr<MemoryBudget::Grant> grant = memory_.TryAcquire(max_bytes);
  if (grant == nullptr) {
    std::atomic<bool> is_large = false;
    absl::Status status = build(memory_.Available(max_bytes), [&] {
      if (progress_.ModelBytes() > kSmallBuildBytes) is_large = true;
      return is_large ? absl::AbortedError("the build needs a grant") : interrupt();
    });
    if (status.ok() || !is_large) return status;
    progress_.sets = progress_.members = 0;
    DIM_ASSIGN_OR_RETURN(grant, memory_.Acquire(max_bytes, interrupt));
  }
  return build(grant->bytes(), [&] {
    grant->Use(progress_.ModelBytes());
    return interrupt();
  });
}

void BuildMonitor::LogIfLong() {
  if (logged_ || Clock::now() - started_.load() < kLongBuild || logged_.exchange(true)) return;
  Log(Severity::kInfo, "building an index", {{"graph", graph_}});
}

std::optional<BuildState> BuildMonitor::state() const {
  const Clock::time_point started = started_;
  if (started == Clock::time_point::max()) return std::nullopt;
  const uint64_t sets = progress_.sets;
  return BuildState{std::chrono::duration<double>(Clock::now() - started).count(), sets,
                    std::max<uint64_t>(sets, progress_.expected_sets), progress_.ModelBytes()};
}

}  // namespace dim
