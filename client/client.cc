#include "client/client.h"

#include <algorithm>
#include <condition_variable>
#include <filesystem>
#include <mutex>
#include <thread>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/retry.h"
#include "dim/v1/influence.grpc.pb.h"
#include "grpc/health/v1/health.grpc.pb.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/security/credentials.h"
#include "server/base/file.h"
#include "server/base/status.h"

namespace dim::client {

// Of one call, with all its attempts.
struct CallSettings {
  Backoff::Clock::time_point deadline;
  std::string token;
  Backoff backoff;
};

namespace {

using Stub = v1::InfluenceService::Stub;
using HealthStub = grpc::health::v1::Health::Stub;

// A century, which still fits a clock that counts nanoseconds.
constexpr std::chrono::milliseconds kLongestRetry = std::chrono::hours(876'000);

// The one place where a status enters the client. The two libraries number their codes alike.
absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// The one place where a call is set up.
void Prepare(grpc::ClientContext& context, const CallSettings& settings) {
  context.set_deadline(settings.deadline);
  if (!settings.token.empty()) context.AddMetadata("authorization", "Bearer " + settings.token);
}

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

std::shared_ptr<grpc::Channel> OpenChannel(
    const Options& options, const std::shared_ptr<grpc::ChannelCredentials>& credentials) {
  const std::string& address = options.address;
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);  // The server's limits bound its replies.
  if (!options.tls_server_name.empty()) arguments.SetSslTargetNameOverride(options.tls_server_name);
  // Otherwise a new client would inherit the back-off of an old one whose server went away.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // By default gRPC waits up to two minutes between attempts to connect.
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 2000);
  // gRPC would send even these to the proxy that the environment names.
  if (address.starts_with("127.") || address.starts_with("localhost:") ||
      address.starts_with("[::1]:")) {
    arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  }
  return grpc::CreateCustomChannel(address, credentials, arguments);
}

template <class Request>
Request About(const std::string& graph) {
  Request request;
  request.set_graph(graph);
  return request;
}

// A write request that refers to the caller's batch instead of copying it.
template <class Request>
class BatchRequest {
 public:
  BatchRequest(const std::string& graph, const v1::Batch& batch) {
    request_.set_graph(graph);
    // The request is only read, and gives the batch up before it is destroyed.
    request_.unsafe_arena_set_allocated_batch(const_cast<v1::Batch*>(&batch));
  }
  ~BatchRequest() { request_.unsafe_arena_release_batch(); }
  BatchRequest(const BatchRequest&) = delete;
  BatchRequest& operator=(const BatchRequest&) = delete;

  const Request& get() const { return request_; }

 private:
  Request request_;
};

template <class AnyStub, class Request, class Response>
absl::StatusOr<Response> Call(AnyStub& stub,
                              grpc::Status (AnyStub::*method)(grpc::ClientContext*, const Request&,
                                                              Response*),
                              CallSettings settings, const Request& request) {
  while (true) {
    grpc::ClientContext context;
    Prepare(context, settings);
    Response response;
    absl::Status status = FromGrpc((stub.*method)(&context, request, &response));
    if (status.ok()) return response;
    if (!settings.backoff.Retry(status)) return status;
  }
}

// `resumes` says that the stream may start again after some of its messages.
template <class Request, class Response>
absl::Status Receive(Stub& stub,
                     std::unique_ptr<grpc::ClientReader<Response>> (Stub::*method)(
                         grpc::ClientContext*, const Request&),
                     CallSettings settings, const Request& request,
                     const Client::Receiver<Response>& receiver, bool resumes) {
  while (true) {
    grpc::ClientContext context;
    Prepare(context, settings);
    const auto reader = (stub.*method)(&context, request);
    Response response;
    bool wanted = true;
    bool begun = false;
    while (reader->Read(&response)) {
      begun = true;
      if (wanted && !receiver(response)) {
        wanted = false;
        context.TryCancel();
      }
    }
    absl::Status status = FromGrpc(reader->Finish());
    if (!wanted) return absl::OkStatus();
    if (begun) settings.backoff.Reset();
    if ((begun && !resumes) || !settings.backoff.Retry(status)) return status;
  }
}

// A thread reads the acknowledgements, so that progress is current while the sender is idle.
class GrpcUpdateStream final : public UpdateStream {
 public:
  GrpcUpdateStream(Stub& stub, const CallSettings& settings, std::string graph, size_t window)
      : graph_(std::move(graph)), window_(std::max<size_t>(window, 1)) {
    Prepare(context_, settings);
    stream_ = stub.StreamUpdates(&context_);
    reader_ = std::thread([this] { ReadAcknowledgements(); });
  }

  ~GrpcUpdateStream() override {
    if (!reader_.joinable()) return;
    context_.TryCancel();
    Finish().IgnoreError();
  }

  absl::Status Send(const v1::Batch& batch) override {
    if (!reader_.joinable()) {
      return status_.ok() ? absl::FailedPreconditionError("the stream is finished") : status_;
    }
    const bool open = WaitForRoom(window_ - 1);
    ++sent_;
    if (open && stream_->Write(BatchRequest<v1::StreamUpdatesRequest>(graph_, batch).get())) {
      return absl::OkStatus();
    }
    return Finish();
  }

  absl::Status Await(size_t unacknowledged) override {
    return WaitForRoom(unacknowledged) ? absl::OkStatus() : Finish();
  }

  absl::Status Finish() override {
    if (!reader_.joinable()) return status_;
    stream_->WritesDone();
    reader_.join();
    status_ = FromGrpc(stream_->Finish());
    if (status_.ok() && progress_.acknowledged != sent_) {
      status_ = absl::InternalError(absl::StrCat("the server acknowledged ", progress_.acknowledged,
                                                 " of ", sent_, " batches, and gave no error"));
    }
    return status_;
  }

  Progress progress() const override {
    const std::lock_guard lock(mutex_);
    return progress_;
  }

 private:
  // False if the stream has ended.
  bool WaitForRoom(size_t unacknowledged) {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return ended_ || sent_ - progress_.acknowledged <= unacknowledged; });
    return !ended_;
  }

  void ReadAcknowledgements() {
    v1::StreamUpdatesResponse response;
    while (stream_->Read(&response)) {
      const std::lock_guard lock(mutex_);
      ++progress_.acknowledged;
      if (response.duplicate()) ++progress_.duplicates;
      progress_.revision = response.revision();
      changed_.notify_one();
    }
    const std::lock_guard lock(mutex_);
    ended_ = true;
    changed_.notify_one();
  }

  const std::string graph_;
  const size_t window_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::StreamUpdatesRequest, v1::StreamUpdatesResponse>>
      stream_;
  std::thread reader_;  // Joinable until Finish.
  uint64_t sent_ = 0;
  absl::Status status_;

  mutable std::mutex mutex_;  // Guards the rest.
  std::condition_variable changed_;
  Progress progress_;
  bool ended_ = false;
};

}  // namespace

struct Client::Connection {
  Connection(std::shared_ptr<grpc::Channel> opened, std::string bearer)
      : channel(std::move(opened)), stub(channel), health(channel), token(std::move(bearer)) {}

  std::shared_ptr<grpc::Channel> channel;
  Stub stub;
  HealthStub health;
  std::string token;
  std::shared_ptr<WriterIds> writers = std::make_shared<WriterIds>();
};

Client::Client(std::shared_ptr<Connection> connection, std::chrono::milliseconds retry_for)
    : connection_(std::move(connection)), retry_for_(retry_for) {}

Client::Client(const std::string& address) : Client(Connect({.address = address}).value()) {}

absl::StatusOr<Client> Client::Connect(const Options& options) {
  // gRPC would abort on any other character in a header.
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("a token is printable ASCII, without spaces");
  }
  DIM_ASSIGN_OR_RETURN(const auto credentials, Credentials(options));
  return Client(std::make_shared<Connection>(OpenChannel(options, credentials), options.token),
                options.retry_for);
}

CallSettings Client::call_settings() const {
  using Clock = Backoff::Clock;
  const Clock::time_point deadline = timeout_ ? Clock::now() + *timeout_ : Clock::time_point::max();
  const auto wait = [channel = connection_->channel](Clock::time_point until) {
    // gRPC connects promptly only while some thread waits on the channel.
    channel->WaitForConnected(until);
    std::this_thread::sleep_until(until);
  };
  return {deadline, connection_->token,
          Backoff(std::min(retry_for_, kLongestRetry), deadline, wait)};
}

Client Client::WithRetries(std::chrono::milliseconds retry_for) const {
  Client copy = *this;
  copy.retry_for_ = retry_for;
  return copy;
}

Client Client::WithTimeout(std::chrono::milliseconds timeout) const {
  Client copy = *this;
  copy.timeout_ = timeout;
  return copy;
}

absl::StatusOr<v1::CreateGraphResponse> Client::CreateGraph(
    const std::string& graph, const v1::GraphSettings& settings) const {
  auto request = About<v1::CreateGraphRequest>(graph);
  *request.mutable_settings() = settings;
  return Call(connection_->stub, &Stub::CreateGraph, call_settings(), request);
}

absl::StatusOr<v1::DropGraphResponse> Client::DropGraph(const std::string& graph) const {
  // A second attempt could drop a graph that someone has created since the first.
  return Call(connection_->stub, &Stub::DropGraph, WithRetries({}).call_settings(),
              About<v1::DropGraphRequest>(graph));
}

absl::StatusOr<v1::ListGraphsResponse> Client::ListGraphs() const {
  return Call(connection_->stub, &Stub::ListGraphs, call_settings(), v1::ListGraphsRequest());
}

absl::StatusOr<v1::GraphStats> Client::GetStats(const std::string& graph) const {
  auto response =
      Call(connection_->stub, &Stub::GetStats, call_settings(), About<v1::GetStatsRequest>(graph));
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_stats());
}

absl::StatusOr<v1::ApplyUpdatesResponse> Client::ApplyUpdates(const std::string& graph,
                                                              const v1::Batch& batch) const {
  const auto apply = [&](const v1::Batch& sent) {
    return Call(connection_->stub, &Stub::ApplyUpdates, call_settings(),
                BatchRequest<v1::ApplyUpdatesRequest>(graph, sent).get());
  };
  if (retry_for_.count() <= 0) return apply(batch);
  WriterIds::Lease writer(connection_->writers);
  return apply(writer.Numbered(batch));
}

std::unique_ptr<UpdateStream> Client::StreamUpdates(const std::string& graph, size_t window) const {
  const CallSettings settings = call_settings();
  const auto open = [connection = connection_, settings, graph, window] {
    return std::make_unique<GrpcUpdateStream>(connection->stub, settings, graph, window);
  };
  if (retry_for_.count() <= 0) return open();
  return MakeRetryingStream(open, settings.backoff, connection_->writers);
}

absl::StatusOr<v1::Answer> Client::GetSeeds(const v1::GetSeedsRequest& request) const {
  auto response = Call(connection_->stub, &Stub::GetSeeds, call_settings(), request);
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_answer());
}

absl::StatusOr<v1::Answer> Client::GetSeeds(const std::string& graph) const {
  return GetSeeds(About<v1::GetSeedsRequest>(graph));
}

absl::StatusOr<v1::EstimateSpreadResponse> Client::EstimateSpread(
    const v1::EstimateSpreadRequest& request) const {
  return Call(connection_->stub, &Stub::EstimateSpread, call_settings(), request);
}

absl::StatusOr<v1::SimulateSpreadResponse> Client::SimulateSpread(
    const v1::SimulateSpreadRequest& request) const {
  return Call(connection_->stub, &Stub::SimulateSpread, call_settings(), request);
}

absl::StatusOr<v1::CompareSeedsResponse> Client::CompareSeeds(
    const v1::CompareSeedsRequest& request) const {
  return Call(connection_->stub, &Stub::CompareSeeds, call_settings(), request);
}

absl::Status Client::WatchSeeds(const v1::WatchSeedsRequest& request,
                                const Receiver<v1::WatchSeedsResponse>& receiver) const {
  return Receive(connection_->stub, &Stub::WatchSeeds, call_settings(), request, receiver,
                 /*resumes=*/true);
}

absl::StatusOr<v1::Plan> Client::PlanRounds(const v1::PlanRoundsRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response,
                       Call(connection_->stub, &Stub::PlanRounds, call_settings(), request));
  return std::move(*response.mutable_plan());
}

absl::StatusOr<v1::Plan> Client::ScorePlan(const v1::ScorePlanRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response,
                       Call(connection_->stub, &Stub::ScorePlan, call_settings(), request));
  return std::move(*response.mutable_plan());
}

absl::StatusOr<v1::CreateCampaignResponse> Client::CreateCampaign(
    const v1::CreateCampaignRequest& request) const {
  return Call(connection_->stub, &Stub::CreateCampaign, call_settings(), request);
}

absl::StatusOr<v1::NextRoundResponse> Client::NextRound(const v1::NextRoundRequest& request) const {
  return Call(connection_->stub, &Stub::NextRound, call_settings(), request);
}

absl::StatusOr<v1::ReportRoundResponse> Client::ReportRound(
    const v1::ReportRoundRequest& request) const {
  return Call(connection_->stub, &Stub::ReportRound, call_settings(), request);
}

absl::StatusOr<v1::GetCampaignResponse> Client::GetCampaign(const std::string& graph,
                                                            const std::string& campaign) const {
  auto request = About<v1::GetCampaignRequest>(graph);
  request.set_campaign(campaign);
  return Call(connection_->stub, &Stub::GetCampaign, call_settings(), request);
}

absl::StatusOr<v1::CloseCampaignResponse> Client::CloseCampaign(const std::string& graph,
                                                                const std::string& campaign) const {
  auto request = About<v1::CloseCampaignRequest>(graph);
  request.set_campaign(campaign);
  return Call(connection_->stub, &Stub::CloseCampaign, WithRetries({}).call_settings(), request);
}

absl::StatusOr<v1::ListCampaignsResponse> Client::ListCampaigns(const std::string& graph) const {
  return Call(connection_->stub, &Stub::ListCampaigns, call_settings(),
              About<v1::ListCampaignsRequest>(graph));
}

absl::StatusOr<v1::RobustAnswer> Client::GetRobustSeeds(
    const v1::GetRobustSeedsRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response,
                       Call(connection_->stub, &Stub::GetRobustSeeds, call_settings(), request));
  return std::move(*response.mutable_answer());
}

absl::StatusOr<v1::RobustAnswer> Client::EstimateWorstCase(
    const v1::EstimateWorstCaseRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response,
                       Call(connection_->stub, &Stub::EstimateWorstCase, call_settings(), request));
  return std::move(*response.mutable_answer());
}

absl::StatusOr<v1::CreateSurveyResponse> Client::CreateSurvey(
    const v1::CreateSurveyRequest& request) const {
  return Call(connection_->stub, &Stub::CreateSurvey, call_settings(), request);
}

absl::StatusOr<v1::AnswerSurveyResponse> Client::AnswerSurvey(
    const v1::AnswerSurveyRequest& request) const {
  return Call(connection_->stub, &Stub::AnswerSurvey, call_settings(), request);
}

absl::StatusOr<v1::Findings> Client::GetSurveySeeds(
    const v1::GetSurveySeedsRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response,
                       Call(connection_->stub, &Stub::GetSurveySeeds, call_settings(), request));
  return std::move(*response.mutable_findings());
}

absl::StatusOr<v1::Findings> Client::GetCascadeSeeds(
    const v1::GetCascadeSeedsRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response,
                       Call(connection_->stub, &Stub::GetCascadeSeeds, call_settings(), request));
  return std::move(*response.mutable_findings());
}

absl::StatusOr<v1::GetSurveyResponse> Client::GetSurvey(const std::string& graph,
                                                        const std::string& survey) const {
  auto request = About<v1::GetSurveyRequest>(graph);
  request.set_survey(survey);
  return Call(connection_->stub, &Stub::GetSurvey, call_settings(), request);
}

absl::StatusOr<v1::CloseSurveyResponse> Client::CloseSurvey(const std::string& graph,
                                                            const std::string& survey) const {
  auto request = About<v1::CloseSurveyRequest>(graph);
  request.set_survey(survey);
  return Call(connection_->stub, &Stub::CloseSurvey, WithRetries({}).call_settings(), request);
}

absl::StatusOr<v1::ListSurveysResponse> Client::ListSurveys(const std::string& graph) const {
  return Call(connection_->stub, &Stub::ListSurveys, call_settings(),
              About<v1::ListSurveysRequest>(graph));
}

absl::Status Client::ExportGraph(const std::string& graph,
                                 const Receiver<v1::ExportGraphResponse>& receiver) const {
  return Receive(connection_->stub, &Stub::ExportGraph, call_settings(),
                 About<v1::ExportGraphRequest>(graph), receiver, /*resumes=*/false);
}

absl::StatusOr<v1::VerifyIndexResponse> Client::VerifyIndex(const std::string& graph) const {
  return Call(connection_->stub, &Stub::VerifyIndex, call_settings(),
              About<v1::VerifyIndexRequest>(graph));
}

absl::StatusOr<v1::CreateBackupResponse> Client::CreateBackup(const std::string& folder) const {
  v1::CreateBackupRequest request;
  request.set_folder(folder);
  std::error_code error;
  request.set_working_directory(std::filesystem::current_path(error).string());
  return Call(connection_->stub, &Stub::CreateBackup, call_settings(), request);
}

absl::StatusOr<v1::PurgeDeletedResponse> Client::PurgeDeleted() const {
  return Call(connection_->stub, &Stub::PurgeDeleted, call_settings(), v1::PurgeDeletedRequest());
}

absl::Status Client::CheckHealth(const std::string& service) const {
  using Response = grpc::health::v1::HealthCheckResponse;
  grpc::health::v1::HealthCheckRequest request;
  request.set_service(service);
  DIM_ASSIGN_OR_RETURN(const Response response, Call(connection_->health, &HealthStub::Check,
                                                     WithRetries({}).call_settings(), request));
  if (response.status() == Response::SERVING) return absl::OkStatus();
  return absl::UnavailableError("the server is " + Response::ServingStatus_Name(response.status()));
}

}  // namespace dim::client
