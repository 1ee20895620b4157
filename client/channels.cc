#include "client/channels.h"

#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/security/credentials.h"
#include "proto/shared/file.h"
#include "proto/shared/status.h"

namespace dim::client {
namespace {

// How long a server may take to connect or to answer a ping. With one address there may be no other
// to turn to.
constexpr int kPatienceWithSeveralMs = 4000;
constexpr int kPatienceWithOneMs = 10'000;
// Servers take a ping every ten seconds at most.
constexpr int kKeepaliveMs = 11'000;

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> Credentials(const Options& options) {
  if (options.tls_cert_file.empty() != options.tls_key_file.empty()) {
    return absl::InvalidArgumentError("a client certificate and its key go together");
  }
  if (!options.tls &&
      (options.tls_ca_file + options.tls_server_name + options.tls_cert_file).empty()) {
    return grpc::InsecureChannelCredentials();
  }
  grpc::SslCredentialsOptions tls;
  DIM_ASSIGN_OR_RETURN(tls.pem_root_certs, ReadFile(options.tls_ca_file));
  DIM_ASSIGN_OR_RETURN(tls.pem_cert_chain, ReadFile(options.tls_cert_file));
  DIM_ASSIGN_OR_RETURN(tls.pem_private_key, ReadFile(options.tls_key_file));
  return grpc::SslCredentials(tls);
}

}  // namespace

std::shared_ptr<grpc::Channel> Channels::Connect(size_t index) const {
  const std::string& address = addresses_[index];
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // The server's limits bound its replies.
  if (!tls_server_name_.empty()) arguments.SetSslTargetNameOverride(tls_server_name_);
  // Otherwise a new client would inherit the back-off of an old one whose server went away.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // By default gRPC waits up to two minutes between attempts to connect.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  // A machine that has died closes no connection, and its calls would wait for it for ever.
  const int patience = size() > 1 ? kPatienceWithSeveralMs : kPatienceWithOneMs;
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, patience);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, patience);
  arguments.SetInt("grpc.http2.ping_timeout_ms", patience);  // Later versions of gRPC go by this.
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // gRPC would send even these to the proxy that the environment names.
  if (address.starts_with("127.") || address.starts_with("localhost:") ||
      address.starts_with("[::1]:")) {
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  return grpc::CreateCustomChannel(address, credentials_, arguments);
}

absl::StatusOr<std::unique_ptr<Channels>> Channels::Open(const Options& options) {
  std::unique_ptr<Channels> channels(new Channels());
  DIM_ASSIGN_OR_RETURN(channels->credentials_, Credentials(options));
  channels->tls_server_name_ = options.tls_server_name;
  // In gRPC's own forms, such as ipv4:A,B, a comma is part of one target.
  const bool whole = options.address.starts_with("ipv4:") || options.address.starts_with("ipv6:");
  std::vector<std::string> addresses;
  if (!whole) addresses = absl::StrSplit(options.address, ',', absl::SkipWhitespace());
  if (addresses.empty()) addresses = {options.address};
  for (std::string& address : addresses) absl::StripAsciiWhitespace(&address);
  channels->addresses_ = std::move(addresses);
  const MutexLock lock(channels->mutex_);
  for (size_t index = 0; index < channels->size(); ++index)
    channels->channels_.push_back(channels->Connect(index));
  return channels;
}

std::shared_ptr<grpc::Channel> Channels::Get(size_t index) const {
  const MutexLock lock(mutex_);
  return channels_[index];
}

void Channels::Replace(size_t index, const grpc::Channel& failed) {
  const MutexLock lock(mutex_);
  if (channels_[index].get() == &failed) channels_[index] = Connect(index);
}

}  // namespace dim::client
