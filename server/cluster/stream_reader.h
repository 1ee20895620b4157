#ifndef SERVER_CLUSTER_STREAM_READER_H_
#define SERVER_CLUSTER_STREAM_READER_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/cluster/copies_in_reach.h"
#include "server/cluster/frames.h"
#include "server/cluster/majority_vote.h"
#include "server/cluster/nats.h"

namespace dim {

// Reads the stream's messages one after another, through any outage, and never from another history
// than the one that the store has applied. For one thread, except where it says otherwise.
//
// No single server's copy can be trusted: a leader of NATS 2.9 that wakes from a pause stores its
// backlog under numbers that its successor has given to other messages, and keeps it for good. So
// one thread reads each copy, and a message counts once a majority of the copies have it. Each such
// CopyReader starts at the anchor: the last message that counted, which must be the same in its
// copy.
class StreamReader {
 public:
  struct Delivery {
    Frame frame;
    LogPosition position;
    LogPosition before;
    std::chrono::nanoseconds time;
  };

  // Reading resumes after `floor`. `last` is the latest message of which the store holds anything.
  StreamReader(Nats& nats, LogPosition floor, LogPosition last, std::chrono::milliseconds timeout);
  ~StreamReader();
  StreamReader(const StreamReader&) = delete;
  StreamReader& operator=(const StreamReader&) = delete;

  // Returns the next message, or nothing if none comes within a short wait. An error is final: a
  // gap, or a lost history.
  absl::StatusOr<std::optional<Delivery>> Next();

  // Thread-safe. The stream should have this message, so if it does not come, the silent readers
  // are replaced.
  void Expect(uint64_t sequence);
  // Thread-safe. The stream's limit, as last seen, or 0.
  uint64_t max_bytes() const { return max_bytes_; }

 private:
  using Clock = std::chrono::steady_clock;

  struct CopyReader {
    LogPosition start;
    bool anchored = false;            // Whether the copy has the right message at `start`.
    std::optional<absl::Status> end;  // Set to make its thread stop reading the copy.
  };

  // How many copies must agree: a majority, unless NATS keeps that many out of reach.
  size_t majority() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return reach_.Needed(copies_ / 2 + 1);
  }
  // The message that a new reader must find first in its copy.
  LogPosition anchor() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return unchecked_.value_or(position_);
  }

  void KeepReading();
  // Opens a copy, and reads it until its reader ends. OK if no further reader was needed.
  absl::Status OpenAndReadCopy() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::StatusOr<bool> NeedsReader() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void NotePlacement(const absl::StatusOr<Nats::Copy>& copy) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status ReadCopy(Nats::Copy& copy, CopyReader& reader) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Anchor(const std::string& server, CopyReader& reader, const Nats::Message& message)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status RecordFault(const std::string& server, const absl::Status& fault)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status FailIfPersistent(const absl::Status& loss) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void EndSilentReaders() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Nats& nats_;
  const std::chrono::milliseconds timeout_;
  std::atomic<uint64_t> max_bytes_ = 0;

  Mutex mutex_;
  CondVar changed_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  size_t copies_ ABSL_GUARDED_BY(mutex_) = 1;
  bool is_majority_current_ ABSL_GUARDED_BY(mutex_) = false;  // As the stream's leader last said.
  CopiesInReach reach_ ABSL_GUARDED_BY(mutex_);
  LogPosition position_ ABSL_GUARDED_BY(mutex_);
  // A later message that the store has, until a majority is seen to have it too.
  std::optional<LogPosition> unchecked_ ABSL_GUARDED_BY(mutex_);
  uint64_t expected_ ABSL_GUARDED_BY(mutex_) = 0;
  // By server, as `faults_` is.
  std::map<std::string, CopyReader> readers_ ABSL_GUARDED_BY(mutex_);
  // The copies that cannot go on from the anchor, and why.
  std::map<std::string, absl::Status> faults_ ABSL_GUARDED_BY(mutex_);
  MajorityVote votes_ ABSL_GUARDED_BY(mutex_);
  Clock::time_point progress_ ABSL_GUARDED_BY(mutex_) = Clock::now();
  std::optional<Clock::time_point> loss_seen_since_ ABSL_GUARDED_BY(mutex_);
  bool warned_ ABSL_GUARDED_BY(mutex_) = false;

  std::vector<std::thread> threads_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_STREAM_READER_H_
