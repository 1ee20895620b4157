// What the client needs to try a call again safely. Not part of the installed interface.

#ifndef CLIENT_RETRY_H_
#define CLIENT_RETRY_H_

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "client/client.h"
#include "proto/shared/mutex.h"

namespace dim::client {

// Paces the attempts of one call.
class Backoff {
 public:
  using Clock = std::chrono::system_clock;

  // `move_on` turns to the next server, and returns at the time that it is given. Each of the
  // `others` is tried at once, whatever the patience.
  Backoff(std::chrono::milliseconds patience, Clock::time_point deadline, size_t others,
          std::function<void(Clock::time_point)> move_on)
      : patience_(patience), deadline_(deadline), others_(others), move_on_(std::move(move_on)) {}

  // Waits and returns true, if the failure may pass and there is time for another attempt.
  // After any such failure it turns to the next server.
  bool Retry(const absl::Status& failure);
  // From now on Retry gives up at once.
  void Forbid() {
    patience_ = {};
    others_ = 0;
  }
  // The call has made progress, so a later failure gets the whole patience again.
  void Reset() {
    give_up_.reset();
    tried_ = 0;
  }

 private:
  std::chrono::milliseconds patience_;
  Clock::time_point deadline_;
  size_t others_;
  size_t tried_ = 0;  // Of the others.
  std::function<void(Clock::time_point)> move_on_;
  std::optional<Clock::time_point> give_up_;
  std::chrono::milliseconds pause_{};
};

// Writer ids of a client's own. The server ignores a batch that arrives after a later one of its
// writer, so each call or stream has an id to itself while it runs. Thread-safe.
class WriterIds {
 public:
  class Lease {
   public:
    explicit Lease(std::shared_ptr<WriterIds> pool);
    ~Lease();
    Lease(const Lease&) = delete;
    Lease& operator=(const Lease&) = delete;

    // A copy with the next sequence number, unless the batch has a writer or a number of its own.
    v1::Batch Numbered(v1::Batch batch);

   private:
    std::shared_ptr<WriterIds> pool_;
    std::string id_;
    uint64_t sequence_ = 0;
  };

 private:
  Mutex mutex_;
  std::vector<std::pair<std::string, uint64_t>> idle_ ABSL_GUARDED_BY(mutex_);
};

// A stream that keeps its unacknowledged batches, and sends them again on a new one after a
// failure.
std::unique_ptr<UpdateStream> MakeRetryingStream(
    std::function<std::unique_ptr<UpdateStream>()> open, Backoff backoff,
    std::shared_ptr<WriterIds> writers);

}  // namespace dim::client

#endif  // CLIENT_RETRY_H_
