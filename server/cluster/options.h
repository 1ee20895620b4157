#ifndef SERVER_CLUSTER_OPTIONS_H_
#define SERVER_CLUSTER_OPTIONS_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace dim {

// The settings of a cluster's member. docs/scaling.md explains each. An empty string means none.
struct ClusterOptions {
  std::vector<std::string> urls;  // The URLs of NATS. Without any, this is a single server.
  std::string name = "dimd";
  std::string advertise;
  // How long NATS gets for one answer. The member's other limits on waiting are multiples of it.
  std::chrono::milliseconds timeout{3000};
  // These two are used only when the stream is created.
  uint32_t stream_replicas = 3;
  size_t stream_bytes = size_t{1} << 30;

  std::string nats_tls_ca;
  std::string nats_tls_cert;
  std::string nats_tls_key;
  std::string nats_user;
  std::string nats_secret_file;  // The user's password, or without a user a token.
  std::string nats_creds;

  // For calls to other members, which use TLS if this one does.
  bool peer_tls = false;
  std::string peer_tls_ca;
  std::string peer_tls_server_name;
  std::string peer_tls_cert;
  std::string peer_tls_key;
  std::string peer_token_file;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_OPTIONS_H_
