#include "client/retry.h"

#include <algorithm>
#include <deque>
#include <random>
#include <tuple>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim::client {
namespace {

constexpr std::chrono::milliseconds kFirstPause{50};
constexpr std::chrono::milliseconds kLongestPause{2000};
// Of the copies that a stream keeps, as they are sent. One batch is kept whatever its size.
constexpr size_t kMaxPendingBytes = 8 << 20;

class RetryingStream final : public UpdateStream {
 public:
  RetryingStream(std::function<std::unique_ptr<UpdateStream>()> open, Backoff backoff,
                 std::shared_ptr<WriterIds> writers)
      : open_(std::move(open)),
        backoff_(std::move(backoff)),
        writer_(std::move(writers)),
        stream_(open_()) {}

  absl::Status Send(const v1::Batch& batch) override {
    if (finished_ && failure_.ok()) return absl::FailedPreconditionError("the stream is finished");
    for (Trim(); pending_bytes_ > kMaxPendingBytes; Trim())
      DIM_RETURN_IF_ERROR(Await(pending_.size() - 1));
    DIM_RETURN_IF_ERROR(failure_);
    pending_.push_back(writer_.Numbered(batch));
    pending_bytes_ += pending_.back().ByteSizeLong();
    return Attempt([] { return absl::OkStatus(); });
  }

  absl::Status Await(size_t unacknowledged) override {
    return Attempt([&] { return stream_->Await(unacknowledged); });
  }

  absl::Status Finish() override {
    finished_ = true;
    return Attempt([&] {
      absl::Status status = stream_->Finish();
      Trim();
      // A connection that is lost after the last acknowledgement has lost nothing.
      const bool lost = absl::IsUnavailable(status) || absl::IsCancelled(status);
      return lost && pending_.empty() && trimmed_ > 0 ? absl::OkStatus() : status;
    });
  }

  Progress progress() const override {
    const MutexLock lock(mutex_);
    const Progress now = stream_->progress();
    return {earlier_.acknowledged + now.acknowledged, earlier_.duplicates + now.duplicates,
            std::max(earlier_.revision, now.revision),
            earlier_.unknown_deletions + now.unknown_deletions};
  }

 private:
  void Trim() {
    for (const uint64_t acknowledged = progress().acknowledged;
         trimmed_ < acknowledged && sent_ > 0; ++trimmed_) {
      pending_bytes_ -= pending_.front().ByteSizeLong();
      pending_.pop_front();
      --sent_;
      backoff_.Reset();
    }
  }

  // Sends what is not yet sent, and takes the step, on as many streams as that needs.
  absl::Status Attempt(absl::FunctionRef<absl::Status()> step) {
    while (failure_.ok()) {
      absl::Status status;
      while (status.ok() && sent_ < pending_.size()) status = stream_->Send(pending_[sent_++]);
      if (status.ok()) status = step();
      if (status.ok()) break;
      Trim();
      if (backoff_.Retry(status)) {
        Reopen();
      } else {
        failure_ = status;
      }
    }
    return failure_;
  }

  void Reopen() {
    const Progress so_far = progress();
    std::unique_ptr<UpdateStream> stream = open_();
    const MutexLock lock(mutex_);
    stream_.swap(stream);
    earlier_ = so_far;
    sent_ = 0;
  }

  const std::function<std::unique_ptr<UpdateStream>()> open_;
  Backoff backoff_;
  WriterIds::Lease writer_;
  std::deque<v1::Batch> pending_;
  size_t pending_bytes_ = 0;
  size_t sent_ = 0;  // The pending batches that the present stream has been given.
  uint64_t trimmed_ = 0;
  bool finished_ = false;
  absl::Status failure_;

  mutable Mutex mutex_;  // Also held to replace `stream_`, which progress() reads.
  std::unique_ptr<UpdateStream> stream_;
  Progress earlier_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

bool Backoff::Retry(const absl::Status& failure) {
  // A server that stops cancels its open calls. The client never retries one that it cancelled.
  if (!absl::IsUnavailable(failure) && !absl::IsCancelled(failure)) return false;
  const Clock::time_point now = Clock::now();
  if (tried_ < others_ && now < deadline_) {
    ++tried_;
    move_on_(now);
    return true;
  }
  pause_ = give_up_ ? std::min(2 * pause_, kLongestPause) : kFirstPause;
  const Clock::time_point give_up = give_up_.value_or(std::min(now + patience_, deadline_));
  give_up_ = give_up;
  // The jitter keeps the clients of a restarted server from all coming back at once.
  const Clock::time_point next =
      now + pause_ / 2 + std::chrono::milliseconds(std::random_device()() % (pause_.count() / 2));
  move_on_(next < give_up ? next : now);
  return next < give_up;
}

WriterIds::Lease::Lease(std::shared_ptr<WriterIds> pool) : pool_(std::move(pool)) {
  const MutexLock lock(pool_->mutex_);
  if (!pool_->idle_.empty()) {
    std::tie(id_, sequence_) = std::move(pool_->idle_.back());
    pool_->idle_.pop_back();
    return;
  }
  std::random_device random;
  for (int word = 0; word < 4; ++word) absl::StrAppend(&id_, absl::Hex(random(), absl::kZeroPad8));
}

WriterIds::Lease::~Lease() {
  const MutexLock lock(pool_->mutex_);
  pool_->idle_.emplace_back(std::move(id_), sequence_);
}

v1::Batch WriterIds::Lease::Numbered(v1::Batch batch) {
  if (batch.writer_id().empty() && batch.sequence() == 0) {
    batch.set_writer_id(id_);
    batch.set_sequence(++sequence_);
  }
  return batch;
}

std::unique_ptr<UpdateStream> MakeRetryingStream(
    std::function<std::unique_ptr<UpdateStream>()> open, Backoff backoff,
    std::shared_ptr<WriterIds> writers) {
  return std::make_unique<RetryingStream>(std::move(open), std::move(backoff), std::move(writers));
}

}  // namespace dim::client
