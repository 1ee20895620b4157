#ifndef SERVER_CLUSTER_PEERS_H_
#define SERVER_CLUSTER_PEERS_H_

#include <functional>
#include <map>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "dim/cluster/v1/cluster.pb.h"
#include "proto/shared/mutex.h"
#include "server/base/interrupt.h"
#include "server/cluster/options.h"

namespace grpc {
class Channel;
class ChannelCredentials;
}  // namespace grpc

namespace dim {

using cluster::v1::CountRequest;
using cluster::v1::CountResponse;

// One call of Count. Sending and receiving are separate, so that all shards work at the same time.
class ShardLink {
 public:
  virtual ~ShardLink() = default;
  // Call Send and Receive in turn. Receive also reports a failure to send. After an error the link
  // cannot be used.
  virtual void Send(const CountRequest& request) = 0;
  virtual absl::StatusOr<CountResponse> Receive() = 0;
};

// Calls the other members. Each call ends with its `interrupt`. Thread-safe.
class Peers {
 public:
  using PartSink = std::function<absl::Status(const cluster::v1::SendSnapshotResponse&)>;

  static absl::StatusOr<std::unique_ptr<Peers>> Create(const ClusterOptions& options);

  absl::Status TakeSnapshot(const std::string& address, uint64_t cluster, const PartSink& sink,
                            const Interrupt& interrupt);
  std::unique_ptr<ShardLink> Count(const std::string& address, Interrupt interrupt);
  // Returns the member's floor.
  absl::StatusOr<uint64_t> Scrub(const std::string& address, uint64_t cluster, uint64_t sequence,
                                 const Interrupt& interrupt);

 private:
  explicit Peers(ClusterOptions options) : options_(std::move(options)) {}

  std::shared_ptr<grpc::Channel> ChannelTo(const std::string& address);

  const ClusterOptions options_;
  std::string token_;
  Mutex mutex_;
  std::shared_ptr<grpc::ChannelCredentials> credentials_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, std::shared_ptr<grpc::Channel>> channels_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dim

#endif  // SERVER_CLUSTER_PEERS_H_
