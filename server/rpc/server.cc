#include "server/rpc/server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/resource_quota.h>
#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server.h>
#include <grpcpp/server_builder.h>

#include <array>
#include <chrono>
#include <mutex>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/synchronization/mutex.h"
#include "proto/shared/file.h"
#include "proto/shared/status.h"
#include "server/cluster/cluster.h"
#include "server/rpc/grpc_service.h"
#include "server/rpc/peer_service.h"
#include "server/rpc/reflection.h"
#include "server/rpc/tls_credentials.h"
#include "server/service/backup_schedule.h"

namespace dim {
namespace {

constexpr auto kInfluenceService = "dim.v1.InfluenceService";
// How long streams get to send their last messages once the graphs are closed.
constexpr std::chrono::milliseconds kStreamGrace{500};
// Threads for the quick calls, beyond those that streams and heavy queries may hold.
constexpr size_t kQuickThreads = 256;
// The share of the file descriptors that connections leave to the store and the cluster.
constexpr double kDescriptorsLeftByCalls = 0.25;

std::string WithPort(const std::string& address, int port) {
  return absl::StrCat(address.substr(0, address.rfind(':') + 1), port);
}

// Members trust each other as they trust clients, and show each other their own certificates.
ClusterOptions WithPeerAccess(const ServerOptions& options) {
  ClusterOptions cluster = options.cluster;
  cluster.peer_tls = !options.tls_cert.empty();
  if (options.tls_client_ca.empty()) return cluster;
  if (cluster.peer_tls_ca.empty()) cluster.peer_tls_ca = options.tls_client_ca;
  cluster.peer_tls_cert = options.tls_cert;
  cluster.peer_tls_key = options.tls_key;
  return cluster;
}

}  // namespace

Server::Server(const ServerOptions& options)
    : admission_(options), service_(MakeService(admission_)) {}

absl::StatusOr<std::unique_ptr<Server>> Server::Listen(const ServerOptions& options) {
  DIM_RETURN_IF_ERROR(CheckExposure(options));
  std::unique_ptr<Server> server(new Server(options));
  DIM_RETURN_IF_ERROR(server->admission_.LoadTokens());
  DIM_RETURN_IF_ERROR(WithContext(server->admission_.audit().Write("started"), "--audit-log"));
  if (options.backup_every.count() > 0) {
    DIM_ASSIGN_OR_RETURN(server->backups_,
                         BackupSchedule::Open(options, server->admission_.audit()));
  }
  if (!options.metrics_listen.empty()) {
    DIM_ASSIGN_OR_RETURN(const int port,
                         server->admission_.metrics().Listen(options.metrics_listen));
    server->metrics_address_ = WithPort(options.metrics_listen, port);
  }
  DIM_RETURN_IF_ERROR(server->StartGrpc());
  return server;
}

absl::Status Server::StartGrpc() {
  const ServerOptions& options = admission_.options();
  static std::once_flag plugins;
  std::call_once(plugins, [] {
    // Debian builds Abseil with this check on, which puts all of gRPC's mutexes behind one lock.
    absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore);
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  });
  if (!options.tls_cert.empty()) {
    DIM_ASSIGN_OR_RETURN(tls_, TlsCredentials::Open(options));
  }
  DIM_ASSIGN_OR_RETURN(listener_, Listener::Bind(options.listen, /*any_takes_ipv6=*/true));
  grpc::ServerBuilder builder;
  acceptor_ = builder.experimental().AddExternalConnectionAcceptor(
      grpc::ServerBuilder::experimental_type::ExternalConnectionType::FROM_FD,
      tls_ != nullptr ? tls_ : grpc::InsecureServerCredentials());
  std::vector<std::string> services = {kInfluenceService};
  builder.RegisterService(service_.get());
  if (!options.cluster.urls.empty()) {
    peer_service_ = MakePeerService(admission_);
    builder.RegisterService(peer_service_.get());
    services.emplace_back("dim.cluster.v1.PeerService");
  }
  reflection_service_ = MakeReflectionService(std::move(services));
  builder.RegisterService(reflection_service_.get());
  const size_t max_message_bytes = options.catalog.limits.max_message_bytes;
  builder.SetMaxReceiveMessageSize(static_cast<int>(max_message_bytes));
  grpc::ResourceQuota quota;
  quota.SetMaxThreads(
      static_cast<int>(2 * options.max_streams + options.max_heavy_queries + kQuickThreads));
  quota.Resize(16 * std::max(max_message_bytes, size_t{64} << 20));
  builder.SetResourceQuota(quota);
  // With more pollers kept, a burst of calls does not start and end a thread for each.
  builder.SetSyncServerOption(grpc::ServerBuilder::MAX_POLLERS, 8);

  // Nothing serves these counts.
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  // Frees the streams of clients that vanished.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 120000);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 10000);
  server_ = builder.BuildAndStart();
  if (server_ == nullptr) return absl::InternalError("gRPC did not start");
  SetServing(false);
  server_->GetHealthCheckService()->SetServingStatus("liveness", true);
  address_ = WithPort(options.listen, listener_->port());
  listener_->Start(kDescriptorsLeftByCalls, [this](int connection) {
    grpc::experimental::ExternalConnectionAcceptor::NewConnectionParameters parameters{
        .fd = connection};
    acceptor_->HandleNewConnection(&parameters);
  });
  return absl::OkStatus();
}

void Server::SetServing(bool serving) {
  is_serving_ = serving;
  server_->GetHealthCheckService()->SetServingStatus("stale", serving);
  PublishReadiness();
}

void Server::PublishReadiness() {
  const bool ready = is_serving_ && (cluster_ == nullptr || cluster_->log().progress().has_quorum);
  // A watcher gets a message for each setting, even an equal one.
  if (std::exchange(published_readiness_, ready) == ready) return;
  for (const char* service : {"", kInfluenceService})
    server_->GetHealthCheckService()->SetServingStatus(service, ready);
}

absl::Status Server::Recover() {
  const ServerOptions& options = admission_.options();
  CatalogOptions catalog = options.catalog;
  if (!options.cluster.urls.empty()) {
    const std::string& advertised = options.cluster.advertise;
    DIM_ASSIGN_OR_RETURN(
        cluster_, Cluster::Join(WithPeerAccess(options), advertised.empty() ? address_ : advertised,
                                catalog));
  }
  DIM_ASSIGN_OR_RETURN(catalog_, Catalog::Open(catalog));
  if (cluster_ != nullptr) DIM_RETURN_IF_ERROR(cluster_->Start(*catalog_, catalog.interrupt));
  admission_.Open(*catalog_, cluster_.get(), backups_.get());
  if (backups_ != nullptr) backups_->Start(*catalog_);
  if (cluster_ != nullptr) DIM_RETURN_IF_ERROR(cluster_->Announce());
  SetServing(true);
  return absl::OkStatus();
}

absl::Status Server::ReloadTokens() {
  DIM_RETURN_IF_ERROR(admission_.LoadTokens());
  return AuditReload("tokens", !admission_.options().token_file.empty()).status();
}

absl::StatusOr<bool> Server::ReloadTls() {
  return AuditReload("tls", tls_ != nullptr ? tls_->Reload() : false);
}

absl::StatusOr<bool> Server::ReloadNatsAccess() {
  return AuditReload("nats", cluster_ != nullptr ? cluster_->ReloadNatsAccess() : false);
}

absl::StatusOr<bool> Server::AuditReload(const char* files, absl::StatusOr<bool> changed) {
  if (changed.value_or(false))
    admission_.audit().Write("reloaded", std::array{LogField("files", files)}).IgnoreError();
  return changed;
}

absl::Status Server::failure() const {
  if (catalog_ != nullptr) DIM_RETURN_IF_ERROR(catalog_->failure());
  return cluster_ != nullptr ? cluster_->log().failure() : absl::OkStatus();
}

Server::~Server() {
  if (server_ == nullptr) return;
  SetServing(false);
  admission_.Close();
  if (backups_ != nullptr) backups_->Stop();
  if (cluster_ != nullptr) cluster_->Stop();
  if (catalog_ != nullptr) catalog_->Close();
  listener_.reset();
  server_->Shutdown(std::chrono::system_clock::now() + kStreamGrace);
}

}  // namespace dim
