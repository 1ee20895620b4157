#ifndef SERVER_CLUSTER_STREAM_READER_H_
#define SERVER_CLUSTER_STREAM_READER_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "server/cluster/frames.h"
#include "server/cluster/nats.h"

namespace dim {

// The DATA_LOSS with which a member stops when the stream has lost what it once had.
absl::Status WentBackwards(absl::string_view evidence);

// Reads the stream's messages one after another, through any outage, and never from another history
// than the one that the store has applied. Each subscription starts at the last message that was
// read, whose id must still be the same. For one thread, except where it says otherwise.
class StreamReader {
 public:
  struct Delivery {
    Frame frame;
    Mark mark;
    Mark before;
    std::chrono::nanoseconds time;
  };

  // It goes on after `floor`. `last` is the latest message of which the store holds anything.
  StreamReader(Nats& nats, Mark floor, Mark last, std::chrono::milliseconds timeout);

  // Nothing if no message can be had just now. An error is final: a gap, or a lost history.
  absl::StatusOr<std::optional<Delivery>> Next();

  // Thread-safe. The stream is known to have this message, so silence means a dead subscription.
  void Expect(uint64_t sequence);
  // Thread-safe. The stream's limit, as last seen, or 0.
  uint64_t max_bytes() const { return max_bytes_; }

 private:
  using Clock = std::chrono::steady_clock;

  absl::Status Subscribe();
  absl::StatusOr<std::optional<Delivery>> Receive();
  absl::Status Doubt(const absl::Status& verdict);

  Nats& nats_;
  const std::chrono::milliseconds timeout_;
  Mark position_;
  Mark unchecked_;  // A later message that the store has, until the stream is seen to have it too.
  std::unique_ptr<Nats::Subscription> subscription_;
  bool anchored_ = false;  // Whether the subscription has shown the message at position_.
  Clock::time_point progress_;
  std::optional<Clock::time_point> doubted_since_;
  bool told_ = false;
  std::atomic<uint64_t> expected_ = 0;
  std::atomic<uint64_t> max_bytes_ = 0;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_STREAM_READER_H_
