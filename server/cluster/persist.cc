#include "server/cluster/persist.h"

#include <chrono>
#include <thread>
#include <utility>

#include "proto/shared/status.h"
#include "server/base/log.h"

namespace dim {

absl::Status Persist(absl::FunctionRef<absl::Status()> write, const Interrupt& interrupt) {
  constexpr std::chrono::milliseconds kStorePause{200};
  for (bool told = false;; std::this_thread::sleep_for(kStorePause)) {
    const absl::Status status = write();
    if (status.ok()) return absl::OkStatus();
    if (!std::exchange(told, true)) {
      Log(Severity::kError, "a change could not be stored; this member waits until it can be",
          {{"error", status.message()}});
    }
    DIM_RETURN_IF_ERROR(Poll(interrupt));
  }
}

}  // namespace dim
