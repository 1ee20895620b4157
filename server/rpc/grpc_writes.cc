#include "server/rpc/grpc_writes.h"

#include <grpcpp/alarm.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <functional>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/mutex.h"
#include "proto/shared/status.h"
#include "server/rpc/grpc_util.h"
#include "server/rpc/update_messages.h"

namespace dim {
namespace {

using Clock = std::chrono::steady_clock;

// A stream is not read while this many of its batches are unacknowledged, which bounds what a
// client that reads no acknowledgements can cost.
constexpr size_t kMaxUnacknowledged = 1024;

absl::StatusOr<WriteRequest> Parse(const CallAdmission& admission, const grpc::ByteBuffer& buffer) {
  grpc::Slice bytes;
  if (!buffer.DumpToSingleSlice(&bytes).ok()) return absl::InvalidArgumentError("no request came");
  return ParseWrite({reinterpret_cast<const char*>(bytes.begin()), bytes.size()},
                    admission.options().catalog.limits.max_batch_updates);
}

template <class Response>
grpc::ByteBuffer Acknowledgement(const WriteResult& result) {
  Response response;
  response.set_revision(result.revision);
  response.set_duplicate(result.duplicate);
  response.set_unknown_deletions(result.unknown_deletions);
  const grpc::Slice bytes(response.SerializeAsString());
  return {&bytes, 1};
}

struct HeldWrite {
  CallAdmission::Call& call;
  std::string graph;
  std::function<void(Write)> submit;
  Write write;
};

// Submits the write or answers it, if its wait is over, and otherwise looks again soon.
void PollHeldWrite(const std::shared_ptr<HeldWrite>& held) {
  const absl::StatusOr<Clock::duration> left =
      *held->write.abandoned ? Write::Abandoned() : held->call.HoldLeft(held->graph);
  if (left.value_or(Clock::duration()) <= Clock::duration()) {
    held->call.EndHold(left.ok());
    return left.ok() ? held->submit(std::move(held->write)) : held->write.done(left.status());
  }
  auto* alarm = new grpc::Alarm;
  alarm->Set(std::chrono::system_clock::now() + std::min<Clock::duration>(*left, kInterruptPeriod),
             [alarm, held](bool /*expired*/) {
               PollHeldWrite(held);
               delete alarm;
             });
}

// Submits a write once its token's rate allows. One that fails before is answered here.
void SubmitAtRate(CallAdmission::Call& call, const std::string& graph,
                  std::function<void(Write)> submit, Write write) {
  const absl::StatusOr<bool> must_wait = call.BeginHold(write);
  if (!must_wait.ok()) return write.done(must_wait.status());
  if (!*must_wait) return submit(std::move(write));
  PollHeldWrite(
      std::make_shared<HeldWrite>(HeldWrite{call, graph, std::move(submit), std::move(write)}));
}

class UnaryWrite : public grpc::ServerUnaryReactor {
 public:
  UnaryWrite(CallAdmission& admission, grpc::CallbackServerContext& context,
             const grpc::ByteBuffer& request, grpc::ByteBuffer& response)
      : call_(admission, "ApplyUpdates", CallerOf(context)), response_(response) {
    if (const absl::Status status = Submit(admission, request); !status.ok()) End(status);
  }

  void OnCancel() override { *abandoned_ = true; }
  void OnDone() override { delete this; }

 private:
  absl::Status Submit(const CallAdmission& admission, const grpc::ByteBuffer& buffer) {
    DIM_RETURN_IF_ERROR(call_.Begin());
    DIM_ASSIGN_OR_RETURN(WriteRequest request, Parse(admission, buffer));
    DIM_ASSIGN_OR_RETURN(const auto submit, call_.OpenWrites(request.graph));
    DIM_RETURN_IF_ERROR(call_.Occupy(CallAdmission::Slot::kWriteStream));
    SubmitAtRate(call_, request.graph, submit,
                 {.batch = std::move(request.batch),
                  .abandoned = abandoned_,
                  .done = [this](const absl::StatusOr<WriteResult>& result) {
                    if (result.ok()) response_ = Acknowledgement<v1::ApplyUpdatesResponse>(*result);
                    End(result.status());
                  }});
    return absl::OkStatus();
  }

  void End(const absl::Status& status) {
    call_.ObserveLatency(start_);
    call_.End(status);
    Finish(ToGrpc(status));
  }

  const Clock::time_point start_ = Clock::now();
  CallAdmission::Call call_;
  grpc::ByteBuffer& response_;
  const std::shared_ptr<std::atomic<bool>> abandoned_ = std::make_shared<std::atomic<bool>>();
};

// Reads a batch, hands it to the writer, and reads the next once the writer's queue has admitted
// it. The call ends when the input has ended, and every batch handed over has been answered.
class UpdateStream : public grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer> {
 public:
  UpdateStream(CallAdmission& admission, grpc::CallbackServerContext& context)
      : admission_(admission), call_(admission, "StreamUpdates", CallerOf(context)) {
    const MutexLock lock(mutex_);
    input_failure_ = call_.Begin();
    if (input_failure_.ok()) input_failure_ = call_.Occupy(CallAdmission::Slot::kWriteStream);
    input_ended_ = !input_failure_.ok();
    Advance();
  }

  void OnReadDone(bool ok) override {
    const absl::Status status = ok ? Submit() : absl::OkStatus();
    if (ok && status.ok()) return;
    const MutexLock lock(mutex_);
    input_ended_ = true;
    input_failure_ = status;
    Advance();
  }

  void OnWriteDone(bool ok) override {
    const MutexLock lock(mutex_);
    writing_ = false;
    acknowledgements_.pop_front();
    if (!ok) Fail(absl::CancelledError("the client has gone"));
    Advance();
  }

  void OnCancel() override { *abandoned_ = true; }

  void OnDone() override {
    // The thread that called Finish may still hold the mutex.
    mutex_.Lock();
    mutex_.Unlock();
    delete this;
  }

 private:
  // Hands the batch just read to the writer. Only one read is under way at a time, so the mutex is
  // needed only for the count and the failure.
  absl::Status Submit() {
    const Clock::time_point start = Clock::now();
    DIM_ASSIGN_OR_RETURN(WriteRequest request, Parse(admission_, request_));
    request_.Clear();
    if (!submit_) {
      DIM_ASSIGN_OR_RETURN(submit_, call_.OpenWrites(request.graph));
      graph_ = request.graph;
    } else if (!request.graph.empty() && request.graph != graph_) {
      return absl::InvalidArgumentError(absl::StrCat("this stream writes to ", graph_, " only"));
    }
    DIM_RETURN_IF_ERROR(call_.Enter(Right::kWrite, graph_).status());
    {
      const MutexLock lock(mutex_);
      if (!write_failure_.ok()) return write_failure_;
      ++unanswered_;
    }
    // It takes a copy of `submit_`, as this reactor may be gone before it returns.
    SubmitAtRate(call_, graph_, submit_,
                 {.batch = std::move(request.batch),
                  .abandoned = abandoned_,
                  .admitted = [this] { OnAdmitted(); },
                  .done =
                      [this, start](const absl::StatusOr<WriteResult>& result) {
                        call_.ObserveLatency(start);
                        OnAnswered(result);
                      }});
    return absl::OkStatus();
  }

  void OnAdmitted() {
    const MutexLock lock(mutex_);
    may_read_ = true;
    Advance();
  }

  void OnAnswered(const absl::StatusOr<WriteResult>& result) {
    const MutexLock lock(mutex_);
    --unanswered_;
    if (!result.ok()) {
      Fail(result.status());
    } else if (write_failure_.ok()) {
      acknowledgements_.push_back(Acknowledgement<v1::StreamUpdatesResponse>(*result));
    }
    Advance();
  }

  void Fail(const absl::Status& status) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    *abandoned_ = true;
    write_failure_.Update(status);
  }

  // Starts the next write and the next read if they may start, or else finishes the call if it is
  // done.
  void Advance() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (finished_) return;
    if (!writing_ && !acknowledgements_.empty()) {
      writing_ = true;
      StartWrite(&acknowledgements_.front());
    }
    if (!input_ended_ && write_failure_.ok()) {
      if (may_read_ && unanswered_ + acknowledgements_.size() < kMaxUnacknowledged) {
        may_read_ = false;
        StartRead(&request_);
      }
    } else if (unanswered_ == 0 && !writing_) {
      finished_ = true;
      // The earlier error wins: a batch that the writer rejected came before one that could not be
      // read.
      const absl::Status& status = write_failure_.ok() ? input_failure_ : write_failure_;
      call_.End(status);
      Finish(ToGrpc(status));
    }
  }

  CallAdmission& admission_;
  CallAdmission::Call call_;
  grpc::ByteBuffer request_;
  std::string graph_;
  std::function<void(Write)> submit_;
  const std::shared_ptr<std::atomic<bool>> abandoned_ = std::make_shared<std::atomic<bool>>();

  Mutex mutex_;
  bool may_read_ ABSL_GUARDED_BY(mutex_) = true;
  bool input_ended_ ABSL_GUARDED_BY(mutex_) = false;
  size_t unanswered_ ABSL_GUARDED_BY(mutex_) = 0;
  std::deque<grpc::ByteBuffer> acknowledgements_ ABSL_GUARDED_BY(mutex_);
  bool writing_ ABSL_GUARDED_BY(mutex_) = false;
  bool finished_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status input_failure_ ABSL_GUARDED_BY(mutex_);
  absl::Status write_failure_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace

grpc::ServerUnaryReactor* StartApplyUpdates(CallAdmission& admission,
                                            grpc::CallbackServerContext& context,
                                            const grpc::ByteBuffer& request,
                                            grpc::ByteBuffer& response) {
  return new UnaryWrite(admission, context, request, response);
}

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StartUpdateStream(
    CallAdmission& admission, grpc::CallbackServerContext& context) {
  return new UpdateStream(admission, context);
}

}  // namespace dim
