#include "server/cluster/frames.h"

#include <random>
#include <utility>

#include "absl/strings/str_cat.h"

namespace dim {

uint64_t RandomId() {
  thread_local std::random_device random;
  return (uint64_t{random()} << 32) | random() | 1;
}

absl::StatusOr<Frame> ParseFrame(const std::string& bytes, uint64_t sequence) {
  Frame frame;
  if (frame.ParseFromString(bytes) && frame.cluster() != 0) return frame;
  return absl::DataLossError(
      absl::StrCat("message ", sequence, " of the stream was not written by dimd"));
}

std::optional<Assembler::Whole> Assembler::Add(const Frame& frame, LogPosition before,
                                               std::chrono::nanoseconds time) {
  std::erase_if(partials_,
                [&](const auto& entry) { return time - entry.second.time > kMaxPartGap; });
  if (frame.parts() == 0) return std::nullopt;
  if (frame.part() == 0) partials_[frame.id()] = {{.before = before}};
  const auto found = partials_.find(frame.id());
  if (found == partials_.end() || found->second.parts != frame.part()) return std::nullopt;
  Partial& partial = found->second;
  partial.bytes += frame.payload();
  partial.time = time;
  if (++partial.parts < frame.parts()) return std::nullopt;
  return std::move(partials_.extract(found).mapped());
}

std::optional<LogPosition> Assembler::oldest() const {
  std::optional<LogPosition> oldest;
  for (const auto& [id, partial] : partials_) {
    if (!oldest || partial.before.sequence < oldest->sequence) oldest = partial.before;
  }
  return oldest;
}

}  // namespace dim
