#ifndef SERVER_RPC_TLS_CREDENTIALS_H_
#define SERVER_RPC_TLS_CREDENTIALS_H_

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "grpc/grpc_security.h"
#include "grpcpp/security/server_credentials.h"
#include "proto/shared/mutex.h"
#include "server/service/options.h"

namespace dim {

// The server's certificate, its key and the clients' authority, which can be read again while it
// serves. gRPC's own file watcher would fail every handshake while the files do not fit each other.
// Thread-safe. It must outlive the gRPC server.
class TlsCredentials final : public grpc::ServerCredentials {
 public:
  static absl::StatusOr<std::shared_ptr<TlsCredentials>> Open(const ServerOptions& options);
  ~TlsCredentials() override;

  // Returns whether the files have changed. New connections then use them. After an error the old
  // ones stay.
  absl::StatusOr<bool> Reload();

  void SetAuthMetadataProcessor(
      const std::shared_ptr<grpc::AuthMetadataProcessor>& /*processor*/) override {}

 private:
  struct Pems {
    bool operator==(const Pems&) const = default;

    std::string chain;
    std::string key;
    std::string client_roots;
  };

  explicit TlsCredentials(const ServerOptions& options)
      : paths_{options.tls_cert, options.tls_key, options.tls_client_ca} {}
  int AddPortToServer(const std::string& address, grpc_server* server) override;
  // gRPC calls it before each handshake.
  grpc_ssl_certificate_config_reload_status Fetch(grpc_ssl_server_certificate_config** config);

  const Pems paths_;
  grpc_server_credentials* credentials_ = nullptr;
  Mutex mutex_;
  Pems pems_ ABSL_GUARDED_BY(mutex_);
  bool is_fetched_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace dim

#endif  // SERVER_RPC_TLS_CREDENTIALS_H_
