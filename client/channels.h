// The client's channels to its servers. Not part of the installed interface.

#ifndef CLIENT_CHANNELS_H_
#define CLIENT_CHANNELS_H_

#include <memory>
#include <vector>

#include "absl/status/statusor.h"
#include "client/client.h"
#include "grpcpp/channel.h"

namespace dim::client {

// One for each address, in their order. None connects before its first call.
absl::StatusOr<std::vector<std::shared_ptr<grpc::Channel>>> OpenChannels(const Options& options);

}  // namespace dim::client

#endif  // CLIENT_CHANNELS_H_
