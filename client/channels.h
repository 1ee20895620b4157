// The client's channels to its servers. Not part of the installed interface.

#ifndef CLIENT_CHANNELS_H_
#define CLIENT_CHANNELS_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/client.h"
#include "grpcpp/channel.h"
#include "grpcpp/security/credentials.h"
#include "proto/shared/mutex.h"

namespace dim::client {

// A channel to each of a client's addresses. None connects before its first call. Thread-safe.
class Channels {
 public:
  static absl::StatusOr<std::unique_ptr<Channels>> Open(const Options& options);

  size_t size() const { return addresses_.size(); }
  std::shared_ptr<grpc::Channel> Get(size_t index) const;
  // Replaces a channel on which a call has failed, unless another call has done so. Behind a load
  // balancer, only a new connection can reach another server. Calls on the old one go on.
  void Replace(size_t index, const grpc::Channel& failed);

 private:
  Channels() = default;
  std::shared_ptr<grpc::Channel> Connect(size_t index) const;

  std::vector<std::string> addresses_;
  std::string tls_server_name_;
  std::shared_ptr<grpc::ChannelCredentials> credentials_;
  mutable Mutex mutex_;
  std::vector<std::shared_ptr<grpc::Channel>> channels_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dim::client

#endif  // CLIENT_CHANNELS_H_
