#include "server/cluster/stream_reader.h"

#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/base/log.h"
#include "server/base/status.h"

namespace dim {
namespace {

constexpr std::chrono::milliseconds kPause{100};
// A server that has only just become the leader may still lack messages, or the stream itself.
constexpr int kTimeoutsOfDoubt = 3;

absl::Status Gap(uint64_t position, uint64_t next) {
  return absl::DataLossError(absl::StrCat(
      "there is a gap in the stream: this member has read up to message ", position,
      ", and the stream goes on at ", next, "; start it again to take a snapshot from a peer"));
}

absl::Status Compare(Mark ours, const std::string& bytes) {
  DIM_ASSIGN_OR_RETURN(const Frame frame, ParseFrame(bytes, ours.sequence));
  if (MarkOf(frame, ours.sequence) == ours) return absl::OkStatus();
  return WentBackwards(
      absl::StrCat("its message ", ours.sequence, " is not the one that this member has read"));
}

}  // namespace

absl::Status WentBackwards(absl::string_view evidence) {
  return absl::DataLossError(
      absl::StrCat("the stream went backwards: ", evidence,
                   "; the store is whole, and can found a new cluster after --detach"));
}

StreamReader::StreamReader(Nats& nats, Mark floor, Mark last, std::chrono::milliseconds timeout)
    : nats_(nats), timeout_(timeout), position_(floor), unchecked_(last) {}

void StreamReader::Expect(uint64_t sequence) {
  for (uint64_t known = expected_; known < sequence;)
    expected_.compare_exchange_weak(known, sequence);
}

absl::StatusOr<std::optional<StreamReader::Delivery>> StreamReader::Next() {
  DIM_RETURN_IF_ERROR(nats_.CheckOpen());
  absl::Status status = subscription_ != nullptr ? absl::OkStatus() : Subscribe();
  if (status.ok()) {
    absl::StatusOr<std::optional<Delivery>> delivery = Receive();
    if (delivery.ok()) return delivery;
    status = delivery.status();
  }
  if (!absl::IsUnavailable(status)) return status;
  if (!std::exchange(told_, true))
    Log(Severity::kWarning, "the stream cannot be read", {{"error", status.message()}});
  if (subscription_ == nullptr) std::this_thread::sleep_for(kPause);
  subscription_.reset();
  return std::nullopt;
}

absl::Status StreamReader::Subscribe() {
  const absl::StatusOr<Nats::Extent> extent = nats_.Describe();
  if (absl::IsNotFound(extent.status())) return Doubt(WentBackwards(extent.status().message()));
  if (!extent.ok()) {
    doubted_since_.reset();
    return extent.status();
  }
  max_bytes_ = extent->max_bytes;
  if (const uint64_t ours = std::max(position_.sequence, unchecked_.sequence);
      extent->last < ours) {
    return Doubt(WentBackwards(
        absl::StrCat("it ends at message ", extent->last, ", and this member has read ", ours)));
  }
  if (extent->first > position_.sequence) return Gap(position_.sequence, extent->first);
  if (unchecked_.sequence > position_.sequence) {
    const absl::StatusOr<std::string> bytes = nats_.Get(unchecked_.sequence);
    if (absl::IsNotFound(bytes.status()))
      return Doubt(Gap(position_.sequence, unchecked_.sequence + 1));
    DIM_RETURN_IF_ERROR(bytes.status());
    DIM_RETURN_IF_ERROR(Compare(unchecked_, *bytes));
  }
  DIM_ASSIGN_OR_RETURN(subscription_, nats_.Read(position_.sequence));
  anchored_ = false;
  progress_ = Clock::now();
  return absl::OkStatus();
}

absl::StatusOr<std::optional<StreamReader::Delivery>> StreamReader::Receive() {
  const bool awaited = expected_ > position_.sequence;
  DIM_ASSIGN_OR_RETURN(const std::optional<Nats::Message> message, subscription_->Next(kPause));
  if (!message) {
    if (!awaited) progress_ = Clock::now();
    if (Clock::now() - progress_ < timeout_ / 3) return std::nullopt;
    return absl::UnavailableError("the server that delivers the stream is behind");
  }
  progress_ = Clock::now();
  // A server that is behind starts at the end of what it has.
  if (message->sequence < position_.sequence) return std::nullopt;
  if (message->sequence != position_.sequence + (anchored_ ? 1 : 0))
    return Doubt(Gap(position_.sequence, message->sequence));
  if (!std::exchange(anchored_, true)) {
    DIM_RETURN_IF_ERROR(Compare(position_, message->bytes));
    return std::nullopt;
  }
  doubted_since_.reset();
  if (std::exchange(told_, false)) Log(Severity::kInfo, "the stream is being read again");
  DIM_ASSIGN_OR_RETURN(Frame frame, ParseFrame(message->bytes, message->sequence));
  const Mark before = std::exchange(position_, MarkOf(frame, message->sequence));
  return std::optional(Delivery{std::move(frame), position_, before, message->time});
}

// Gives the verdict only once it has held for a while, and until then an error that passes.
absl::Status StreamReader::Doubt(const absl::Status& verdict) {
  const Clock::time_point since = doubted_since_.value_or(Clock::now());
  doubted_since_ = since;
  if (Clock::now() - since >= kTimeoutsOfDoubt * timeout_) return verdict;
  std::this_thread::sleep_for(kPause);
  return absl::UnavailableError(verdict.message());
}

}  // namespace dim
