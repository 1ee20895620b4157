#include "server/catalog/write.h"

#include <future>
#include <utility>

#include "absl/strings/str_cat.h"

namespace dim {

void Write::Charge(MemoryBudget& memory) {
  size_t bytes = batch.updates.size() * sizeof(Update);
  for (const Update& update : batch.updates)
    bytes += update.source.size() + update.target.size() + update.details.bytes();
  if (bytes > kSmallBytes) refusal = memory.CheckRoom(bytes);
  if (refusal.ok()) {
    charge = std::make_shared<MemoryBudget::Charge>(memory, bytes);
  } else {
    batch.updates = std::vector<Update>();
  }
}

size_t GrowthBytes(const Batch& batch, const GraphSettings& settings) {
  // What a put adds at most, beside its ids: two nodes and an edge or an action, their times, and a
  // copy of the edge for each sampled theta.
  constexpr size_t kPutBytes = 400;
  constexpr size_t kTimeBytes = 250;
  constexpr size_t kThetaPutBytes = 128;
  constexpr size_t kLearnedPutBytes = 400;
  size_t bytes = 0;
  for (const Update& update : batch.updates) {
    if (update.kind != Update::Kind::kPutNode && update.kind != Update::Kind::kPutEdge &&
        !update.is_action())
      continue;
    if (settings.diffusion.weighting == Weighting::kLearned) bytes += kLearnedPutBytes;
    bytes += kPutBytes + kThetaPutBytes * settings.box.thetas + (update.time ? kTimeBytes : 0) +
             update.details.bytes() + 2 * (update.source.size() + update.target.size());
  }
  return bytes;
}

absl::Status CheckActionTimes(const Batch& batch, const GraphSettings& settings) {
  for (size_t i = 0; settings.diffusion.learning.horizon > 0 && i < batch.updates.size(); ++i) {
    const Update& update = batch.updates[i];
    const double time = update.time.value_or(0);
    // CheckUpdates has a better message for a time in milliseconds.
    if (update.kind == Update::Kind::kPutAction && time <= kMaxTime && IsInFuture(time))
      return absl::InvalidArgumentError(absl::StrCat("update ", i + 1, ": ", kFutureAction));
  }
  return absl::OkStatus();
}

absl::StatusOr<WriteResult> SubmitAndWait(const std::function<void(Write)>& submit, Batch batch,
                                          const Interrupt& interrupt) {
  const auto promise = std::make_shared<std::promise<absl::StatusOr<WriteResult>>>();
  std::future<absl::StatusOr<WriteResult>> future = promise->get_future();
  submit({.batch = std::move(batch), .done = [promise](absl::StatusOr<WriteResult> result) {
            promise->set_value(std::move(result));
          }});
  return AwaitFuture(future, interrupt);
}

}  // namespace dim
