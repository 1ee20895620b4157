#ifndef SERVER_CLUSTER_NATS_CONNECTION_H_
#define SERVER_CLUSTER_NATS_CONNECTION_H_

#include <nats/nats.h>

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>

#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/cluster/options.h"

namespace dim {

template <auto Destroy>
struct Destroyer {
  void operator()(auto* handle) const { Destroy(handle); }
};
template <class Handle, auto Destroy>
using Owned = std::unique_ptr<Handle, Destroyer<Destroy>>;

// Call it directly after the library's call that failed, as the library keeps only each thread's
// last error.
absl::Status FromNats(natsStatus status, absl::StatusCode code = absl::StatusCode::kUnavailable);

class NatsConnection;

struct SubscriptionRetirer {
  void operator()(natsSubscription* subscription) const;

  std::shared_ptr<NatsConnection> connection;
};
// It keeps its connection open.
using OwnedSubscription = std::unique_ptr<natsSubscription, SubscriptionRetirer>;

inline const NatsConnection& ConnectionOf(const OwnedSubscription& subscription) {
  return *subscription.get_deleter().connection;
}

// One connection of the NATS library. It reconnects by itself, always with the certificates that it
// was opened with. Thread-safe.
class NatsConnection : public std::enable_shared_from_this<NatsConnection> {
 public:
  // Fails if the options are wrong or a server refuses them, but not if none can be reached yet.
  static absl::StatusOr<std::shared_ptr<NatsConnection>> Open(const ClusterOptions& options);

  natsConnection* handle() const { return connection_.get(); }
  jsCtx* jetstream() const { return jetstream_.get(); }
  bool is_connected() const {
    return natsConnection_Status(handle()) == NATS_CONN_STATUS_CONNECTED;
  }

  // Tells the holders of its subscriptions to move to a newer connection.
  void MarkReplaced() { is_replaced_ = true; }
  bool is_replaced() const { return is_replaced_; }

  absl::StatusOr<OwnedSubscription> Subscribe(const char* subject);
  // The library's reading thread, in 3.4, goes on using a subscription that is destroyed while a
  // message for it arrives. So one that has ended is kept until that thread has begun a later
  // message, or the connection is closed.
  void Retire(natsSubscription* subscription);
  void FreeRetiredSubscriptions();

 private:
  uint64_t MessagesBegun() const;

  std::atomic<bool> is_replaced_ = false;
  Mutex mutex_;
  // Declared first to outlive the connection, whose destruction waits for the reading thread.
  std::multimap<uint64_t, Owned<natsSubscription, natsSubscription_Destroy>> retired_
      ABSL_GUARDED_BY(mutex_);
  Owned<natsConnection, natsConnection_Destroy> connection_;
  Owned<jsCtx, jsCtx_Destroy> jetstream_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_NATS_CONNECTION_H_
