#include "server/cluster/nats.h"

#include <nats/nats.h>

#include <map>
#include <span>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "proto/shared/mutex.h"
#include "proto/shared/secret.h"
#include "proto/shared/status.h"
#include "server/base/log.h"

namespace dim {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::nanoseconds kHeartbeat = std::chrono::milliseconds(500);
constexpr int kHeartbeatsMissed = 4;
constexpr int64_t kPingMs = 1000;
constexpr int kPingsMissed = 3;
constexpr int64_t kReconnectMs = 250;

template <auto Destroy>
struct Destroyer {
  void operator()(auto* handle) const { Destroy(handle); }
};
template <class Handle, auto Destroy>
using Owned = std::unique_ptr<Handle, Destroyer<Destroy>>;
using OwnedMessage = Owned<natsMsg, natsMsg_Destroy>;

// The library's reading thread, in 3.4, goes on using a subscription that is destroyed while a
// message for it arrives. So one that has ended is kept until that thread has begun a later
// message, or the connection is closed. Thread-safe.
class RetiredSubscriptions {
 public:
  void Retire(natsConnection* connection, natsSubscription* subscription) {
    natsSubscription_Unsubscribe(subscription);
    const MutexLock lock(mutex_);
    retired_.emplace(MessagesBegun(connection), subscription);
  }

  void Clear(natsConnection* connection) {
    const MutexLock lock(mutex_);
    if (!retired_.empty())
      retired_.erase(retired_.begin(), retired_.lower_bound(MessagesBegun(connection)));
  }

 private:
  static uint64_t MessagesBegun(natsConnection* connection) {
    natsStatistics* made = nullptr;
    natsStatistics_Create(&made);
    const Owned<natsStatistics, natsStatistics_Destroy> statistics(made);
    uint64_t count = 0;
    natsConnection_GetStats(connection, made);
    natsStatistics_GetCounts(made, &count, nullptr, nullptr, nullptr, nullptr);
    return count;
  }

  Mutex mutex_;
  std::multimap<uint64_t, Owned<natsSubscription, natsSubscription_Destroy>> retired_
      ABSL_GUARDED_BY(mutex_);
};

struct SubscriptionRetirer {
  void operator()(natsSubscription* subscription) const {
    retired->Retire(connection, subscription);
  }

  natsConnection* connection;
  RetiredSubscriptions* retired;
};
using OwnedSubscription = std::unique_ptr<natsSubscription, SubscriptionRetirer>;

// Call it directly after the library's call that failed, as the library keeps only each thread's
// last error.
absl::Status FromNats(natsStatus status, absl::StatusCode code = absl::StatusCode::kUnavailable) {
  if (status == NATS_OK) return absl::OkStatus();
  natsStatus last = NATS_OK;
  const char* detail = nats_GetLastError(&last);
  absl::string_view text = last == status && detail != nullptr ? detail : "";
  // The library begins with its own file and line.
  if (const size_t end = text.find("): "); end != text.npos) text.remove_prefix(end + 3);
  return {code, absl::StrCat("NATS: ", text.empty() ? natsStatus_GetText(status) : text)};
}

absl::Status Misconfigured(natsStatus status) {
  return FromNats(status, absl::StatusCode::kInvalidArgument);
}

std::string BytesOf(const natsMsg* message) {
  const int size = natsMsg_GetDataLength(message);
  return size > 0 ? std::string(natsMsg_GetData(message), size) : "";
}

std::string LeaderOf(const jsClusterInfo* group) {
  return group != nullptr && group->Leader != nullptr ? group->Leader : "";
}

// Returns null if no message comes in time.
absl::StatusOr<OwnedMessage> Receive(natsSubscription* subscription,
                                     std::chrono::milliseconds wait) {
  natsMsg* message = nullptr;
  const natsStatus status = natsSubscription_NextMsg(&message, subscription, wait.count());
  if (status != NATS_TIMEOUT) DIM_RETURN_IF_ERROR(FromNats(status));
  return OwnedMessage(message);
}

class Broadcasts final : public Nats::Subscription {
 public:
  explicit Broadcasts(OwnedSubscription subscription) : subscription_(std::move(subscription)) {}

  absl::StatusOr<std::optional<Nats::Message>> Next(std::chrono::milliseconds wait) override {
    DIM_ASSIGN_OR_RETURN(const OwnedMessage message, Receive(subscription_.get(), wait));
    if (message == nullptr) return std::nullopt;
    return std::optional(Nats::Message{BytesOf(message.get())});
  }

 private:
  const OwnedSubscription subscription_;
};

// The deliveries of a push consumer. The library's own ordered consumer would start again unasked,
// and so hide the moments at which the stream's history must be checked.
class Deliveries final : public Nats::Subscription {
 public:
  Deliveries(natsConnection* connection, OwnedSubscription subscription)
      : connection_(connection), subscription_(std::move(subscription)) {}

  absl::StatusOr<std::optional<Nats::Message>> Next(std::chrono::milliseconds wait) override {
    DIM_ASSIGN_OR_RETURN(const OwnedMessage message, Receive(subscription_.get(), wait));
    if (message == nullptr) {
      if (Clock::now() - heard_ < kHeartbeatsMissed * kHeartbeat) return std::nullopt;
      return absl::UnavailableError("the stream's deliveries have stopped");
    }
    heard_ = Clock::now();
    if (Header(*message, "Status") != nullptr) {
      // This is flow control: the server waits for the reply, which is sent only once all earlier
      // messages have been taken.
      const char* reply = natsMsg_GetReply(message.get());
      if (reply == nullptr) reply = Header(*message, "Nats-Consumer-Stalled");
      if (reply != nullptr) natsConnection_Publish(connection_, reply, nullptr, 0);
      return std::nullopt;
    }
    jsMsgMetaData* parsed = nullptr;
    DIM_RETURN_IF_ERROR(FromNats(natsMsg_GetMetaData(&parsed, message.get())));
    const Owned<jsMsgMetaData, jsMsgMetaData_Destroy> meta(parsed);
    if (meta->Sequence.Consumer != ++delivered_)
      return absl::UnavailableError("a delivery was lost");
    return std::optional(Nats::Message{BytesOf(message.get()), meta->Sequence.Stream,
                                       std::chrono::nanoseconds(meta->Timestamp)});
  }

 private:
  static const char* Header(natsMsg& message, const char* key) {
    const char* value = nullptr;
    return natsMsgHeader_Get(&message, key, &value) == NATS_OK ? value : nullptr;
  }

  natsConnection* const connection_;
  const OwnedSubscription subscription_;
  Clock::time_point heard_ = Clock::now();
  uint64_t delivered_ = 0;
};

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

struct Nats::Handles {
  absl::StatusOr<OwnedSubscription> Subscribe(const char* subject) {
    retired.Clear(connection.get());
    natsSubscription* made = nullptr;
    DIM_RETURN_IF_ERROR(FromNats(natsConnection_SubscribeSync(&made, connection.get(), subject)));
    return OwnedSubscription(made, {connection.get(), &retired});
  }

  // Declared first to outlive the connection, whose destruction waits for the reading thread.
  RetiredSubscriptions retired;
  Owned<natsConnection, natsConnection_Destroy> connection;
  Owned<jsCtx, jsCtx_Destroy> jetstream;
};

Nats::Nats(const ClusterOptions& options)
    : options_(options),
      stream_("dimd_" + options.name),
      log_subject_("dimd." + options.name + ".log"),
      members_subject_("dimd." + options.name + ".members"),
      handles_(std::make_unique<Handles>()) {}

Nats::~Nats() = default;

bool Nats::UsesTls(const ClusterOptions& options) {
  return !options.nats_tls_ca.empty() || !options.nats_tls_cert.empty() ||
         options.urls[0].starts_with("tls://");
}

absl::StatusOr<std::unique_ptr<Nats>> Nats::Connect(const ClusterOptions& options) {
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
  std::unique_ptr<Nats> nats(new Nats(options));
  nats->handles_->connection.reset(connection);
  jsOptions defaults;
  jsOptions_Init(&defaults);
  defaults.Wait = options.timeout.count();
  jsCtx* jetstream = nullptr;
  DIM_RETURN_IF_ERROR(FromNats(natsConnection_JetStream(&jetstream, connection, &defaults)));
  nats->handles_->jetstream.reset(jetstream);
  return nats;
}

size_t Nats::max_payload() const {
  return natsConnection_GetMaxPayload(handles_->connection.get());
}

absl::Status Nats::CheckOpen() const {
  if (!natsConnection_IsClosed(handles_->connection.get())) return absl::OkStatus();
  const char* detail = nullptr;
  natsConnection_GetLastError(handles_->connection.get(), &detail);
  return absl::FailedPreconditionError(
      absl::StrCat("NATS has closed the connection for good: ", detail != nullptr ? detail : ""));
}

// Without this check the library would buffer a message, and send it whenever it has reconnected.
absl::Status Nats::CheckConnected() const {
  return natsConnection_Status(handles_->connection.get()) == NATS_CONN_STATUS_CONNECTED
             ? absl::OkStatus()
             : absl::UnavailableError("no NATS server can be reached");
}

absl::Status Nats::CreateStream() {
  DIM_RETURN_IF_ERROR(CheckConnected());
  const char* subject = log_subject_.c_str();
  jsStreamConfig config;
  jsStreamConfig_Init(&config);
  config.Name = stream_.c_str();
  config.Subjects = &subject;
  config.SubjectsLen = 1;
  config.Storage = js_FileStorage;
  config.Replicas = options_.stream_replicas;
  config.MaxBytes = static_cast<int64_t>(options_.stream_bytes);
  config.Discard = js_DiscardOld;
  config.DenyDelete = true;
  jsErrCode error{};
  const natsStatus status =
      js_AddStream(nullptr, handles_->jetstream.get(), &config, nullptr, &error);
  if (error != JSStreamReplicasNotSupportedErr) return FromNats(status);
  return absl::FailedPreconditionError(
      "this NATS server is no cluster, and so needs --stream-replicas 1");
}

absl::StatusOr<Nats::Extent> Nats::Describe() {
  DIM_RETURN_IF_ERROR(CheckConnected());
  jsStreamInfo* found = nullptr;
  jsErrCode error{};
  const natsStatus status =
      js_GetStreamInfo(&found, handles_->jetstream.get(), stream_.c_str(), nullptr, &error);
  if (error == JSStreamNotFoundErr) return absl::NotFoundError("there is no stream " + stream_);
  DIM_RETURN_IF_ERROR(FromNats(status));
  const Owned<jsStreamInfo, jsStreamInfo_Destroy> info(found);
  // Without a leader any server may answer, from what it happens to have.
  if (info->Config->Replicas > 1 && LeaderOf(info->Cluster).empty())
    return absl::UnavailableError("the stream has no leader");
  Extent extent{.first = info->State.FirstSeq,
                .last = info->State.LastSeq,
                .max_bytes = static_cast<uint64_t>(std::max<int64_t>(info->Config->MaxBytes, 0)),
                .copies = static_cast<size_t>(std::max<int64_t>(info->Config->Replicas, 1)),
                .servers = {LeaderOf(info->Cluster)}};
  if (info->Cluster == nullptr) return extent;
  for (const jsPeerInfo* peer : std::span(info->Cluster->Replicas, info->Cluster->ReplicasLen)) {
    if (peer->Current && peer->Name != nullptr) extent.servers.emplace_back(peer->Name);
  }
  return extent;
}

absl::StatusOr<uint64_t> Nats::Append(absl::string_view bytes) {
  DIM_RETURN_IF_ERROR(CheckConnected());
  handles_->retired.Clear(handles_->connection.get());
  jsPubAck* reply = nullptr;
  DIM_RETURN_IF_ERROR(
      FromNats(js_Publish(&reply, handles_->jetstream.get(), log_subject_.c_str(), bytes.data(),
                          static_cast<int>(bytes.size()), nullptr, nullptr)));
  return Owned<jsPubAck, jsPubAck_Destroy>(reply)->Sequence;
}

absl::StatusOr<std::string> Nats::Get(uint64_t sequence) {
  DIM_RETURN_IF_ERROR(CheckConnected());
  natsMsg* message = nullptr;
  jsErrCode error{};
  const natsStatus status =
      js_GetMsg(&message, handles_->jetstream.get(), stream_.c_str(), sequence, nullptr, &error);
  if (error == JSNoMessageFoundErr) return absl::NotFoundError("the stream lacks the message");
  DIM_RETURN_IF_ERROR(FromNats(status));
  return BytesOf(OwnedMessage(message).get());
}

absl::Status Nats::Trim(uint64_t sequence) {
  // NATS would take 0 to mean every message.
  if (sequence <= 1) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(CheckConnected());
  jsOptions request;
  jsOptions_Init(&request);
  request.Stream.Purge.Sequence = sequence;
  return FromNats(js_PurgeStream(handles_->jetstream.get(), stream_.c_str(), &request, nullptr));
}

absl::StatusOr<Nats::Copy> Nats::Read(uint64_t first) {
  DIM_RETURN_IF_ERROR(CheckConnected());
  natsInbox* named = nullptr;
  DIM_RETURN_IF_ERROR(FromNats(natsInbox_Create(&named)));
  const Owned<natsInbox, natsInbox_Destroy> inbox(named);
  DIM_ASSIGN_OR_RETURN(OwnedSubscription subscription, handles_->Subscribe(named));
  // Flow control bounds what can wait here.
  natsSubscription_SetPendingLimits(subscription.get(), -1, -1);
  // The server deletes the consumer soon after the subscription has gone.
  jsConsumerConfig config;
  jsConsumerConfig_Init(&config);
  config.DeliverSubject = named;
  config.DeliverPolicy = js_DeliverByStartSequence;
  config.OptStartSeq = first;
  config.AckPolicy = js_AckNone;
  config.MaxDeliver = 1;
  config.FlowControl = true;
  config.Heartbeat = kHeartbeat.count();
  config.Replicas = 1;
  config.MemoryStorage = true;
  // The server that is chosen may be one that has just died, and then none answers.
  jsOptions request;
  jsOptions_Init(&request);
  request.Wait = options_.timeout.count() / 2;
  jsConsumerInfo* made = nullptr;
  DIM_RETURN_IF_ERROR(FromNats(js_AddConsumer(&made, handles_->jetstream.get(), stream_.c_str(),
                                              &config, &request, nullptr)));
  const Owned<jsConsumerInfo, jsConsumerInfo_Destroy> consumer(made);
  return Copy{LeaderOf(consumer->Cluster),
              std::make_unique<Deliveries>(handles_->connection.get(), std::move(subscription))};
}

void Nats::Broadcast(absl::string_view bytes) {
  if (!CheckConnected().ok()) return;
  natsConnection_Publish(handles_->connection.get(), members_subject_.c_str(), bytes.data(),
                         static_cast<int>(bytes.size()));
}

absl::StatusOr<std::unique_ptr<Nats::Subscription>> Nats::Listen() {
  DIM_ASSIGN_OR_RETURN(OwnedSubscription subscription,
                       handles_->Subscribe(members_subject_.c_str()));
  return std::make_unique<Broadcasts>(std::move(subscription));
}

}  // namespace dim
