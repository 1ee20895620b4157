#include "server/cluster/nats.h"

#include <nats/nats.h>

#include <span>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "proto/shared/file.h"
#include "proto/shared/mutex.h"
#include "proto/shared/status.h"
#include "server/cluster/nats_connection.h"

namespace dim {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::nanoseconds kHeartbeat = std::chrono::milliseconds(500);
constexpr int kHeartbeatsMissed = 4;

using OwnedMessage = Owned<natsMsg, natsMsg_Destroy>;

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

// The deliveries of a push consumer. The library's own ordered consumer would start again unasked,
// and so hide the moments at which the stream's history must be checked.
class Deliveries final : public Nats::Subscription {
 public:
  explicit Deliveries(OwnedSubscription subscription) : subscription_(std::move(subscription)) {}

  absl::StatusOr<std::optional<Nats::Message>> Next(std::chrono::milliseconds wait) override {
    const NatsConnection& link = ConnectionOf(subscription_);
    if (link.is_replaced()) return absl::UnavailableError("the connection to NATS was replaced");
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
      if (reply != nullptr) natsConnection_Publish(link.handle(), reply, nullptr, 0);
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

  const OwnedSubscription subscription_;
  Clock::time_point heard_ = Clock::now();
  uint64_t delivered_ = 0;
};

absl::StatusOr<Nats::Extent> DescribeStream(const NatsConnection& link, const std::string& stream) {
  jsStreamInfo* found = nullptr;
  jsErrCode error{};
  const natsStatus status =
      js_GetStreamInfo(&found, link.jetstream(), stream.c_str(), nullptr, &error);
  if (error == JSStreamNotFoundErr) return absl::NotFoundError("there is no stream " + stream);
  DIM_RETURN_IF_ERROR(FromNats(status));
  const Owned<jsStreamInfo, jsStreamInfo_Destroy> info(found);
  // Without a leader any server may answer, from what it happens to have.
  if (info->Config->Replicas > 1 && LeaderOf(info->Cluster).empty())
    return absl::UnavailableError("the stream has no leader");
  Nats::Extent extent{
      .first = info->State.FirstSeq,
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

absl::StatusOr<std::string> ReadAccessFiles(const ClusterOptions& options) {
  std::string all;
  for (const std::string& path : {options.nats_tls_ca, options.nats_tls_cert, options.nats_tls_key,
                                  options.nats_secret_file, options.nats_creds}) {
    DIM_ASSIGN_OR_RETURN(const std::string contents, ReadFile(path));
    absl::StrAppend(&all, contents.size(), ":", contents);
  }
  return all;
}

}  // namespace

class Nats::Broadcasts final : public Subscription {
 public:
  explicit Broadcasts(const Nats& nats) : nats_(nats) {}

  absl::Status FollowConnection() {
    if (subscription_ != nullptr && !ConnectionOf(subscription_).is_replaced())
      return absl::OkStatus();
    DIM_ASSIGN_OR_RETURN(subscription_, nats_.Current()->Subscribe(nats_.members_subject_.c_str()));
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<Message>> Next(std::chrono::milliseconds wait) override {
    DIM_RETURN_IF_ERROR(FollowConnection());
    DIM_ASSIGN_OR_RETURN(const OwnedMessage message, Receive(subscription_.get(), wait));
    if (message == nullptr) return std::nullopt;
    return std::optional(Message{BytesOf(message.get())});
  }

 private:
  const Nats& nats_;
  OwnedSubscription subscription_;
};

Nats::Nats(const ClusterOptions& options)
    : options_(options),
      stream_("dimd_" + options.name),
      log_subject_("dimd." + options.name + ".log"),
      members_subject_("dimd." + options.name + ".members") {}

Nats::~Nats() = default;

bool Nats::UsesTls(const ClusterOptions& options) {
  return !options.nats_tls_ca.empty() || !options.nats_tls_cert.empty() ||
         options.urls[0].starts_with("tls://");
}

absl::StatusOr<std::unique_ptr<Nats>> Nats::Connect(const ClusterOptions& options) {
  std::unique_ptr<Nats> nats(new Nats(options));
  DIM_ASSIGN_OR_RETURN(nats->access_files_, ReadAccessFiles(options));
  const MutexLock lock(nats->mutex_);
  DIM_ASSIGN_OR_RETURN(nats->connection_, NatsConnection::Open(options));
  return nats;
}

absl::StatusOr<bool> Nats::ReloadAccess() {
  DIM_ASSIGN_OR_RETURN(std::string files, ReadAccessFiles(options_));
  if (files == access_files_ && CheckOpen().ok()) return false;
  DIM_ASSIGN_OR_RETURN(std::shared_ptr<NatsConnection> connection, NatsConnection::Open(options_));
  if (!connection->is_connected())
    return absl::UnavailableError("no NATS server takes a connection with them");
  // The credentials may be of another account, or lack permissions.
  DIM_RETURN_IF_ERROR(DescribeStream(*connection, stream_).status());
  access_files_ = std::move(files);
  const MutexLock lock(mutex_);
  connection_.swap(connection);
  connection->MarkReplaced();
  return true;
}

std::shared_ptr<NatsConnection> Nats::Current() const {
  const MutexLock lock(mutex_);
  return connection_;
}

size_t Nats::max_payload() const { return natsConnection_GetMaxPayload(Current()->handle()); }

absl::Status Nats::CheckOpen() const {
  const std::shared_ptr<NatsConnection> link = Current();
  if (!natsConnection_IsClosed(link->handle())) return absl::OkStatus();
  const char* detail = nullptr;
  natsConnection_GetLastError(link->handle(), &detail);
  return absl::FailedPreconditionError(
      absl::StrCat("NATS has closed the connection for good: ", detail != nullptr ? detail : ""));
}

absl::Status Nats::CheckPermitted() const {
  const char* detail = nullptr;
  const std::shared_ptr<NatsConnection> link = Current();
  if (natsConnection_GetLastError(link->handle(), &detail) != NATS_NOT_PERMITTED)
    return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("NATS: ", detail != nullptr ? detail : "",
                   "; docs/scaling.md lists the permissions that a member needs"));
}

absl::StatusOr<std::shared_ptr<NatsConnection>> Nats::Connected() const {
  std::shared_ptr<NatsConnection> link = Current();
  if (!link->is_connected()) return absl::UnavailableError("no NATS server can be reached");
  return link;
}

absl::Status Nats::CreateStream() {
  DIM_ASSIGN_OR_RETURN(const auto link, Connected());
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
  const natsStatus status = js_AddStream(nullptr, link->jetstream(), &config, nullptr, &error);
  if (error != JSStreamReplicasNotSupportedErr) return FromNats(status);
  return absl::FailedPreconditionError(
      "this NATS server is no cluster, and so needs --stream-replicas 1");
}

absl::StatusOr<Nats::Extent> Nats::Describe() {
  DIM_ASSIGN_OR_RETURN(const auto link, Connected());
  return DescribeStream(*link, stream_);
}

absl::StatusOr<uint64_t> Nats::Append(absl::string_view bytes) {
  DIM_ASSIGN_OR_RETURN(const auto link, Connected());
  link->FreeRetiredSubscriptions();
  jsPubAck* reply = nullptr;
  DIM_RETURN_IF_ERROR(
      FromNats(js_Publish(&reply, link->jetstream(), log_subject_.c_str(), bytes.data(),
                          static_cast<int>(bytes.size()), nullptr, nullptr)));
  return Owned<jsPubAck, jsPubAck_Destroy>(reply)->Sequence;
}

absl::StatusOr<std::string> Nats::Get(uint64_t sequence) {
  DIM_ASSIGN_OR_RETURN(const auto link, Connected());
  natsMsg* message = nullptr;
  jsErrCode error{};
  const natsStatus status =
      js_GetMsg(&message, link->jetstream(), stream_.c_str(), sequence, nullptr, &error);
  if (error == JSNoMessageFoundErr) return absl::NotFoundError("the stream lacks the message");
  DIM_RETURN_IF_ERROR(FromNats(status));
  return BytesOf(OwnedMessage(message).get());
}

absl::Status Nats::Trim(uint64_t sequence) {
  // NATS would take 0 to mean every message.
  if (sequence <= 1) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(const auto link, Connected());
  jsOptions request;
  jsOptions_Init(&request);
  request.Stream.Purge.Sequence = sequence;
  absl::Status status =
      FromNats(js_PurgeStream(link->jetstream(), stream_.c_str(), &request, nullptr));
  if (!status.ok()) DIM_RETURN_IF_ERROR(CheckPermitted());
  return status;
}

absl::StatusOr<Nats::Copy> Nats::Read(uint64_t first) {
  DIM_ASSIGN_OR_RETURN(const auto link, Connected());
  natsInbox* named = nullptr;
  DIM_RETURN_IF_ERROR(FromNats(natsInbox_Create(&named)));
  const Owned<natsInbox, natsInbox_Destroy> inbox(named);
  DIM_ASSIGN_OR_RETURN(OwnedSubscription subscription, link->Subscribe(named));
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
  DIM_RETURN_IF_ERROR(FromNats(
      js_AddConsumer(&made, link->jetstream(), stream_.c_str(), &config, &request, nullptr)));
  const Owned<jsConsumerInfo, jsConsumerInfo_Destroy> consumer(made);
  return Copy{LeaderOf(consumer->Cluster), std::make_unique<Deliveries>(std::move(subscription))};
}

void Nats::Broadcast(absl::string_view bytes) {
  if (const auto link = Connected(); link.ok())
    natsConnection_Publish((*link)->handle(), members_subject_.c_str(), bytes.data(),
                           static_cast<int>(bytes.size()));
}

absl::StatusOr<std::unique_ptr<Nats::Subscription>> Nats::Listen() {
  auto broadcasts = std::make_unique<Broadcasts>(*this);
  DIM_RETURN_IF_ERROR(broadcasts->FollowConnection());
  return broadcasts;
}

}  // namespace dim
