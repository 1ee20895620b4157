#ifndef SERVER_RPC_SERVER_H_
#define SERVER_RPC_SERVER_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "server/catalog/catalog.h"
#include "server/service/call_admission.h"
#include "server/service/listener.h"
#include "server/service/options.h"

namespace grpc {
class Server;
class Service;
namespace experimental {
class ExternalConnectionAcceptor;
}  // namespace experimental
}  // namespace grpc

namespace dim {

class TlsCredentials;

// dimd, without its flags and signals. Only the reloads and failure may run beside
// another call.
class Server {
 public:
  // Checks the options and starts to listen. Until Recover is done, health says NOT_SERVING and
  // calls get UNAVAILABLE.
  static absl::StatusOr<std::unique_ptr<Server>> Listen(const ServerOptions& options);
  // Refuses new calls, finishes the writes that are logged, checkpoints, and ends every stream.
  ~Server();
  Server(const Server&) = delete;
  Server& operator=(const Server&) = delete;

  // Joins any cluster, opens the store, and starts to serve.
  absl::Status Recover();
  absl::Status ReloadTokens();
  // Returns whether the TLS files have changed. After an error the old ones stay.
  absl::StatusOr<bool> ReloadTls();
  // The same for the certificates and the credentials with which a member calls NATS.
  absl::StatusOr<bool> ReloadNatsAccess();
  // Makes health say whether a cluster's member has its quorum. Call it now and then.
  void PublishReadiness();

  // The error for which a cluster's member must stop, or OK.
  absl::Status failure() const;

  // HOST:PORT, with the port that was picked for 0.
  const std::string& address() const { return address_; }
  const std::string& metrics_address() const { return metrics_address_; }

 private:
  explicit Server(const ServerOptions& options);

  absl::Status StartGrpc();
  void SetServing(bool serving);
  absl::StatusOr<bool> AuditReload(const char* files, absl::StatusOr<bool> changed);

  std::unique_ptr<Catalog> catalog_;
  std::unique_ptr<Cluster> cluster_;
  std::unique_ptr<BackupSchedule> backups_;
  CallAdmission admission_;
  std::unique_ptr<grpc::Service> service_;
  std::unique_ptr<grpc::Service> peer_service_;
  std::unique_ptr<grpc::Service> reflection_service_;
  std::shared_ptr<TlsCredentials> tls_;
  std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor> acceptor_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<Listener> listener_;
  bool is_serving_ = false;
  std::optional<bool> published_readiness_;
  std::string address_;
  std::string metrics_address_;
};

}  // namespace dim

#endif  // SERVER_RPC_SERVER_H_
