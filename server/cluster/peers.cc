#include "server/cluster/peers.h"

#include <grpcpp/completion_queue.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <algorithm>
#include <chrono>
#include <utility>

#include "dim/cluster/v1/cluster.grpc.pb.h"
#include "proto/shared/secret.h"
#include "proto/shared/status.h"

namespace dim {
namespace {

using Stub = cluster::v1::PeerService::Stub;

// Servers take a ping every ten seconds at most.
constexpr int kKeepaliveMs = 15'000;

// One call, with one operation at a time. It is asynchronous only so that a wait can be
// interrupted.
class Call {
 public:
  Call(const std::shared_ptr<grpc::Channel>& channel, const std::string& token, Interrupt interrupt)
      : stub(channel), interrupt_(std::move(interrupt)) {
    if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
  }
  ~Call() {
    queue.Shutdown();
    void* tag = nullptr;
    for (bool ok = false; queue.Next(&tag, &ok);) continue;
  }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

  // Returns whether the operation succeeded.
  bool Wait() {
    void* tag = nullptr;
    bool ok = false;
    while (queue.AsyncNext(&tag, &ok, std::chrono::system_clock::now() + kInterruptPeriod) ==
           grpc::CompletionQueue::TIMEOUT) {
      if (const absl::Status reason = Poll(interrupt_); !reason.ok()) Cancel(reason);
    }
    return ok;
  }

  void Cancel(const absl::Status& reason) {
    cancelled_.Update(reason);
    context.TryCancel();
  }

  // The outcome of a call that has finished with `status`.
  absl::Status Outcome() const {
    if (!cancelled_.ok()) return cancelled_;
    // A member that stops cancels its calls.
    if (status.error_code() == grpc::CANCELLED) return absl::UnavailableError("it has stopped");
    return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
  }

  template <class Stream>
  absl::Status Finish(Stream& stream) {
    stream.Finish(&status, this);
    Wait();
    return Outcome();
  }

  Stub stub;
  grpc::CompletionQueue queue;
  grpc::ClientContext context;
  grpc::Status status;

 private:
  const Interrupt interrupt_;
  absl::Status cancelled_;
};

class RemoteLink final : public ShardLink {
 public:
  RemoteLink(const std::shared_ptr<grpc::Channel>& channel, const std::string& token,
             Interrupt interrupt)
      : call_(channel, token, std::move(interrupt)),
        stream_(call_.stub.AsyncCount(&call_.context, &call_.queue, &call_)),
        open_(call_.Wait()) {}

  ~RemoteLink() override {
    if (finished_) return;
    if (open_) {
      stream_->WritesDone(&call_);
      call_.Wait();
    }
    call_.Finish(*stream_).IgnoreError();
  }

  void Send(const CountRequest& request) override {
    if (!open_) return;
    stream_->Write(request, &call_);
    open_ = call_.Wait();
  }

  absl::StatusOr<CountResponse> Receive() override {
    CountResponse response;
    if (open_) {
      stream_->Read(&response, &call_);
      open_ = call_.Wait();
    }
    if (open_) return response;
    finished_ = true;
    DIM_RETURN_IF_ERROR(call_.Finish(*stream_));
    return absl::UnavailableError("it ended the call");
  }

 private:
  Call call_;
  const std::unique_ptr<grpc::ClientAsyncReaderWriter<CountRequest, CountResponse>> stream_;
  bool open_;
  bool finished_ = false;
};

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> PeerCredentials(
    const ClusterOptions& options) {
  grpc::SslCredentialsOptions tls;
  DIM_ASSIGN_OR_RETURN(tls.pem_root_certs, ReadFile(options.peer_tls_ca));
  DIM_ASSIGN_OR_RETURN(tls.pem_cert_chain, ReadFile(options.peer_tls_cert));
  DIM_ASSIGN_OR_RETURN(tls.pem_private_key, ReadFile(options.peer_tls_key));
  return options.peer_tls ? grpc::SslCredentials(tls) : grpc::InsecureChannelCredentials();
}

}  // namespace

absl::StatusOr<std::unique_ptr<Peers>> Peers::Create(const ClusterOptions& options) {
  std::unique_ptr<Peers> peers(new Peers(options));
  DIM_ASSIGN_OR_RETURN(peers->token_, ReadSecret(options.peer_token_file));
  // gRPC would abort on any other character in a header.
  if (!std::ranges::all_of(peers->token_, absl::ascii_isgraph))
    return absl::InvalidArgumentError("--peer-token-file must hold one token, and nothing else");
  const MutexLock lock(peers->mutex_);
  DIM_ASSIGN_OR_RETURN(peers->credentials_, PeerCredentials(options));
  return peers;
}

std::shared_ptr<grpc::Channel> Peers::ChannelTo(const std::string& address) {
  const MutexLock lock(mutex_);
  // A new channel tries at once, where one that has failed would wait.
  std::erase_if(channels_, [](const auto& entry) {
    return entry.second->GetState(false) == GRPC_CHANNEL_TRANSIENT_FAILURE;
  });
  std::shared_ptr<grpc::Channel>& channel = channels_[address];
  if (channel != nullptr) return channel;
  // The certificate may have been renewed.
  credentials_ = PeerCredentials(options_).value_or(credentials_);
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  if (!options_.peer_tls_server_name.empty())
    arguments.SetSslTargetNameOverride(options_.peer_tls_server_name);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // In spite of its name, this limits the time to connect.
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, static_cast<int>(options_.timeout.count()));
  // Without a scheme, gRPC would take a host such as "unix" for one.
  return channel = grpc::CreateCustomChannel("dns:///" + address, credentials_, arguments);
}

absl::Status Peers::TakeSnapshot(const std::string& address, uint64_t cluster, const PartSink& sink,
                                 const Interrupt& interrupt) {
  Call call(ChannelTo(address), token_, interrupt);
  cluster::v1::SendSnapshotRequest request;
  request.set_cluster(cluster);
  const auto stream = call.stub.AsyncSendSnapshot(&call.context, request, &call.queue, &call);
  for (bool open = call.Wait(); open;) {
    cluster::v1::SendSnapshotResponse part;
    stream->Read(&part, &call);
    if (!call.Wait()) break;
    absl::Status status = sink(part);
    status.Update(Poll(interrupt));
    open = status.ok();
    if (!open) call.Cancel(status);
  }
  return call.Finish(*stream);
}

std::unique_ptr<ShardLink> Peers::Count(const std::string& address, Interrupt interrupt) {
  return std::make_unique<RemoteLink>(ChannelTo(address), token_, std::move(interrupt));
}

absl::StatusOr<uint64_t> Peers::Scrub(const std::string& address, uint64_t cluster,
                                      uint64_t sequence, const Interrupt& interrupt) {
  Call call(ChannelTo(address), token_, interrupt);
  cluster::v1::ScrubRequest request;
  request.set_cluster(cluster);
  request.set_sequence(sequence);
  cluster::v1::ScrubResponse response;
  const auto reader = call.stub.AsyncScrub(&call.context, request, &call.queue);
  reader->Finish(&response, &call.status, &call);
  call.Wait();
  DIM_RETURN_IF_ERROR(call.Outcome());
  return response.floor();
}

}  // namespace dim
