// This and nats_connection.h are the only code that includes the NATS library.

#ifndef SERVER_CLUSTER_NATS_H_
#define SERVER_CLUSTER_NATS_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "proto/shared/mutex.h"
#include "server/cluster/options.h"

namespace dim {

class NatsConnection;

// A connection to NATS, which reconnects by itself, and one cluster's stream there. Thread-safe. An
// error that may be temporary is UNAVAILABLE.
class Nats {
 public:
  struct Message {
    std::string bytes;
    // These two are set for a message of the stream. The time is the same for every reader.
    uint64_t sequence = 0;
    std::chrono::nanoseconds time{};
  };

  // For one thread at a time. It must not outlive the connection.
  class Subscription {
   public:
    virtual ~Subscription() = default;
    // Returns nothing if no message comes in time. After an error the subscription cannot be used.
    virtual absl::StatusOr<std::optional<Message>> Next(std::chrono::milliseconds wait) = 0;
  };

  struct Extent {
    uint64_t first = 0;  // The stream has the messages from this one up to the last.
    uint64_t last = 0;
    uint64_t max_bytes = 0;  // 0 means no limit.
    size_t copies = 1;
    std::vector<std::string> servers;  // The servers whose copies are up to date.
  };

  struct Copy {
    std::string server;
    std::unique_ptr<Subscription> messages;
  };

  // The options must have a URL.
  static bool UsesTls(const ClusterOptions& options);
  // Fails if the options are wrong or a server refuses them, but not if none can be reached yet.
  static absl::StatusOr<std::unique_ptr<Nats>> Connect(const ClusterOptions& options);
  ~Nats();
  Nats(const Nats&) = delete;
  Nats& operator=(const Nats&) = delete;

  const std::string& stream() const { return stream_; }
  // The most bytes in one message.
  size_t max_payload() const;
  // An error once the library has given up for good, as it does when the credentials are refused.
  absl::Status CheckOpen() const;
  // An error if the last that NATS has said is that the credentials lack a permission.
  absl::Status CheckPermitted() const;
  // If the files of the certificates or the credentials have changed, or the library has given up,
  // moves to a new connection that uses them, and returns true. After an error the old connection
  // stays. For one thread at a time.
  absl::StatusOr<bool> ReloadAccess();

  absl::Status CreateStream();
  // NOT_FOUND if there is no stream.
  absl::StatusOr<Extent> Describe();
  // Appends a message, and returns the sequence number that the leader gave it. The message is sent
  // at most once, and after an error it may still arrive.
  absl::StatusOr<uint64_t> Append(absl::string_view bytes);
  // Returns one message. NOT_FOUND if the stream lacks it.
  absl::StatusOr<std::string> Get(uint64_t sequence);
  // Deletes the messages before this one.
  absl::Status Trim(uint64_t sequence);
  // The stream's messages from about `first`, as a server of NATS's choice has them. They end when
  // a delivery is lost or that server is.
  absl::StatusOr<Copy> Read(uint64_t first);

  // Sends to all who are listening, the sender included. It needs no quorum, and may be lost.
  void Broadcast(absl::string_view bytes);
  absl::StatusOr<std::unique_ptr<Subscription>> Listen();

 private:
  class Broadcasts;

  explicit Nats(const ClusterOptions& options);

  std::shared_ptr<NatsConnection> Current() const;
  // UNAVAILABLE unless it is connected. Otherwise the library would buffer a message, and send it
  // whenever it has reconnected.
  absl::StatusOr<std::shared_ptr<NatsConnection>> Connected() const;

  const ClusterOptions options_;
  const std::string stream_;
  const std::string log_subject_;
  const std::string members_subject_;
  std::string access_files_;  // Their contents, as the connection was made with.
  mutable Mutex mutex_;
  std::shared_ptr<NatsConnection> connection_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dim

#endif  // SERVER_CLUSTER_NATS_H_
