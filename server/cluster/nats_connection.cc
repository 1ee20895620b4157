#include "server/cluster/nats_connection.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "proto/shared/secret.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/cluster/nats.h"

namespace dim {
namespace {

constexpr int64_t kPingMs = 1000;
constexpr int kPingsMissed = 3;
constexpr int64_t kReconnectMs = 250;

absl::Status Misconfigured(natsStatus status) {
  return FromNats(status, absl::StatusCode::kInvalidArgument);
}

absl::Status SetAccess(const ClusterOptions& options, natsOptions* settings) {
  if (Nats::UsesTls(options)) {
    DIM_RETURN_IF_ERROR(Misconfigured(natsOptions_SetSecure(settings, true)));
    // The library loads the system's roots by itself.
    if (!options.nats_tls_ca.empty()) {
      DIM_RETURN_IF_ERROR(Misconfigured(
          natsOptions_LoadCATrustedCertificates(settings, options.nats_tls_ca.c_str())));
    }
    if (!options.nats_tls_cert.empty()) {
      DIM_RETURN_IF_ERROR(Misconfigured(natsOptions_LoadCertificatesChain(
          settings, options.nats_tls_cert.c_str(), options.nats_tls_key.c_str())));
    }
  }
  if (!options.nats_creds.empty()) {
    DIM_RETURN_IF_ERROR(ReadFile(options.nats_creds).status());
    DIM_RETURN_IF_ERROR(Misconfigured(
        natsOptions_SetUserCredentialsFromFiles(settings, options.nats_creds.c_str(), nullptr)));
  }
  DIM_ASSIGN_OR_RETURN(const std::string secret, ReadSecret(options.nats_secret_file));
  if (!options.nats_user.empty())
    return Misconfigured(
        natsOptions_SetUserInfo(settings, options.nats_user.c_str(), secret.c_str()));
  return secret.empty() ? absl::OkStatus()
                        : Misconfigured(natsOptions_SetToken(settings, secret.c_str()));
}

void SetBehaviour(const ClusterOptions& options, natsOptions* settings) {
  natsOptions_SetName(settings, "dimd");
  natsOptions_SetTimeout(settings, options.timeout.count());
  natsOptions_SetWriteDeadline(settings, options.timeout.count());
  natsOptions_SetMaxReconnect(settings, -1);
  natsOptions_SetReconnectWait(settings, kReconnectMs);
  natsOptions_SetReconnectJitter(settings, kReconnectMs, kReconnectMs);
  natsOptions_SetPingInterval(settings, kPingMs);
  natsOptions_SetMaxPingsOut(settings, kPingsMissed);
  natsOptions_SetFailRequestsOnDisconnect(settings, true);
  // Only the addresses that were checked against the rules on exposure are used.
  natsOptions_SetIgnoreDiscoveredServers(settings, true);
  // Otherwise the library holds each message back for a millisecond.
  natsOptions_SetSendAsap(settings, true);
  natsOptions_SetErrorHandler(
      settings,
      [](natsConnection* connection, natsSubscription*, natsStatus error, void*) {
        const char* detail = nullptr;
        natsConnection_GetLastError(connection, &detail);
        Log(Severity::kWarning, "NATS",
            {{"error", natsStatus_GetText(error)}, {"detail", detail != nullptr ? detail : ""}});
      },
      nullptr);
}

}  // namespace

absl::Status FromNats(natsStatus status, absl::StatusCode code) {
  if (status == NATS_OK) return absl::OkStatus();
  natsStatus last = NATS_OK;
  const char* detail = nats_GetLastError(&last);
  absl::string_view text = last == status && detail != nullptr ? detail : "";
  // The library begins with its own file and line.
  if (const size_t end = text.find("): "); end != text.npos) text.remove_prefix(end + 3);
  return {code, absl::StrCat("NATS: ", text.empty() ? natsStatus_GetText(status) : text)};
}

absl::StatusOr<std::shared_ptr<NatsConnection>> NatsConnection::Open(
    const ClusterOptions& options) {
  natsOptions* made = nullptr;
  DIM_RETURN_IF_ERROR(FromNats(natsOptions_Create(&made)));
  const Owned<natsOptions, natsOptions_Destroy> settings(made);
  std::vector<const char*> urls;
  urls.reserve(options.urls.size());
  for (const std::string& url : options.urls) urls.push_back(url.c_str());
  DIM_RETURN_IF_ERROR(
      Misconfigured(natsOptions_SetServers(made, urls.data(), static_cast<int>(urls.size()))));
  DIM_RETURN_IF_ERROR(SetAccess(options, made));
  SetBehaviour(options, made);

  // A first try in the foreground shows a refusal, which retries in the background would hide.
  natsConnection* connection = nullptr;
  natsStatus status = natsConnection_Connect(&connection, made);
  if (status == NATS_NO_SERVER || status == NATS_IO_ERROR || status == NATS_TIMEOUT ||
      status == NATS_SYS_ERROR || status == NATS_CONNECTION_CLOSED) {
    natsOptions_SetRetryOnFailedConnect(made, true, [](natsConnection*, void*) {}, nullptr);
    status = natsConnection_Connect(&connection, made);
    if (status == NATS_NOT_YET_CONNECTED) status = NATS_OK;
  }
  DIM_RETURN_IF_ERROR(FromNats(status, absl::StatusCode::kFailedPrecondition));
  auto link = std::make_shared<NatsConnection>();
  link->connection_.reset(connection);
  jsOptions defaults;
  jsOptions_Init(&defaults);
  defaults.Wait = options.timeout.count();
  jsCtx* jetstream = nullptr;
  DIM_RETURN_IF_ERROR(FromNats(natsConnection_JetStream(&jetstream, connection, &defaults)));
  link->jetstream_.reset(jetstream);
  return link;
}

void SubscriptionRetirer::operator()(natsSubscription* subscription) const {
  connection->Retire(subscription);
}

absl::StatusOr<OwnedSubscription> NatsConnection::Subscribe(const char* subject) {
  FreeRetiredSubscriptions();
  natsSubscription* made = nullptr;
  DIM_RETURN_IF_ERROR(FromNats(natsConnection_SubscribeSync(&made, handle(), subject)));
  return OwnedSubscription(made, {shared_from_this()});
}

void NatsConnection::Retire(natsSubscription* subscription) {
  natsSubscription_Unsubscribe(subscription);
  const MutexLock lock(mutex_);
  retired_.emplace(MessagesBegun(), subscription);
}

void NatsConnection::FreeRetiredSubscriptions() {
  const MutexLock lock(mutex_);
  if (!retired_.empty()) retired_.erase(retired_.begin(), retired_.lower_bound(MessagesBegun()));
}

uint64_t NatsConnection::MessagesBegun() const {
  natsStatistics* made = nullptr;
  natsStatistics_Create(&made);
  const Owned<natsStatistics, natsStatistics_Destroy> statistics(made);
  uint64_t count = 0;
  natsConnection_GetStats(handle(), made);
  natsStatistics_GetCounts(made, &count, nullptr, nullptr, nullptr, nullptr);
  return count;
}

}  // namespace dim
