#ifndef SERVER_CATALOG_WRITE_H_
#define SERVER_CATALOG_WRITE_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/memory_budget.h"
#include "server/graph/settings.h"
#include "server/graph/update.h"

namespace dim {

struct WriteResult {
  uint64_t revision = 0;
  bool duplicate = false;
  uint64_t unknown_deletions = 0;  // Those that named an id which the graph lacked.
};

// A batch on its way to a graph's writer. The callbacks run on any thread, possibly inside Submit,
// with no lock of the engine held. They must not block, and may call Submit.
struct Write {
  // Up to this much memory is never refused, so that a full server still takes deletions.
  static constexpr size_t kSmallBytes = 256 << 10;

  static absl::Status Abandoned() {
    return absl::AbortedError("the write was abandoned; nothing was applied");
  }

  // Counts the batch's memory in `charge`. If there is no room, it sets `refusal` instead and frees
  // the updates.
  void Charge(MemoryBudget& memory);

  Batch batch;
  // Optional, and shared by the writes of one stream. The writer sets it when one of them fails,
  // and fails with ABORTED every write that finds it set. A caller sets it to cancel.
  std::shared_ptr<std::atomic<bool>> abandoned;
  // Optional. Called once, before `done`, when the writer's bounded queue has room for the batch.
  // A stream reads its next message only then.
  std::function<void()> admitted;
  // Called once: when the batch is synced and visible to reads, or has failed. The writes that
  // reach the writer get their calls in order.
  std::function<void(absl::StatusOr<WriteResult>)> done;

  // In a cluster, shared by the writes of one stream: LiveGraph::born() of the graph that took the
  // first of them.
  std::shared_ptr<std::optional<uint64_t>> born;

  // The batch's memory while it is queued, or why there was none for it.
  std::shared_ptr<MemoryBudget::Charge> charge;
  absl::Status refusal;
};

// The most that applying a batch adds to the memory of a graph with these settings.
size_t GrowthBytes(const Batch& batch, const GraphSettings& settings);

// INVALID_ARGUMENT for an action that IsInFuture, if the graph has a horizon. It reads the clock,
// so in a cluster only the member that takes the call may ask.
absl::Status CheckActionTimes(const Batch& batch, const GraphSettings& settings);

// Hands a batch to `submit`, and waits for its outcome. After an interruption it may still be
// applied.
absl::StatusOr<WriteResult> SubmitAndWait(const std::function<void(Write)>& submit, Batch batch,
                                          const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_CATALOG_WRITE_H_
