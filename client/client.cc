#include "client/client.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <filesystem>
#include <thread>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/channels.h"
#include "client/retry.h"
#include "google/protobuf/wrappers.pb.h"
#include "grpcpp/client_context.h"
#include "grpcpp/impl/client_unary_call.h"
#include "grpcpp/impl/codegen/proto_utils.h"
#include "grpcpp/support/sync_stream.h"
#include "proto/shared/methods.h"
#include "proto/shared/mutex.h"
#include "proto/shared/status.h"

namespace dim::client {

struct Connection {
  std::unique_ptr<Channels> servers;
  std::atomic<size_t> preferred = 0;  // Where the next call begins.
  std::string token;
  std::shared_ptr<WriterIds> writers = std::make_shared<WriterIds>();
};

// The server that one call is using.
struct Route {
  grpc::Channel& channel() const { return *current; }
  void MoveOn() {
    Channels& servers = *connection->servers;
    // A channel that is not connected makes a new connection by itself.
    if (current->GetState(false) == GRPC_CHANNEL_READY) servers.Replace(index, *current);
    connection->preferred = index = (index + 1) % servers.size();
    current = servers.Get(index);
  }

  std::shared_ptr<Connection> connection;
  size_t index = 0;
  std::shared_ptr<grpc::Channel> current = connection->servers->Get(index);
};

// Of one call, with all its attempts.
struct CallSettings {
  Backoff::Clock::time_point deadline;
  std::shared_ptr<Route> route;
  Backoff backoff;
};

namespace {

// A century, which still fits a clock that counts nanoseconds.
constexpr std::chrono::milliseconds kLongestRetry = std::chrono::hours(876'000);
constexpr std::chrono::seconds kHealthTimeout{4};

using google::protobuf::Message;
using grpc::internal::RpcMethod;

// gRPC's standard health check. Its two messages each have only a field number 1, so protobuf's
// wrappers read and write the same bytes, and the build needs no copy of the health proto.
constexpr const char* kHealthCheckPath = "/grpc.health.v1.Health/Check";
using HealthRequest = google::protobuf::StringValue;  // The service's name.
using HealthResponse = google::protobuf::Int32Value;  // An index into kHealthStates.
constexpr std::array kHealthStates = {"UNKNOWN", "SERVING", "NOT_SERVING", "SERVICE_UNKNOWN"};
constexpr int kServing = 1;

// The path of the RPC that takes this request.
template <class Request>
const char* PathFor() {
  static const std::string& path = *new std::string(PathOf(MethodOf(*Request::descriptor())));
  return path.c_str();
}

// The one place where a status enters the client. The two libraries number their codes alike.
absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

// The one place where a call is set up.
void Prepare(grpc::ClientContext& context, const CallSettings& settings) {
  context.set_deadline(settings.deadline);
  const std::string& token = settings.route->connection->token;
  if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
}

absl::Status CallOnce(const char* path, const Route& route, grpc::ClientContext& context,
                      const Message& request, Message& response) {
  return FromGrpc(grpc::internal::BlockingUnaryCall(&route.channel(), {path, RpcMethod::NORMAL_RPC},
                                                    &context, request, &response));
}

bool Serves(const CallSettings& settings) {
  grpc::ClientContext context;
  context.set_deadline(std::min(settings.deadline, Backoff::Clock::now() + kHealthTimeout));
  HealthResponse response;
  return CallOnce(kHealthCheckPath, *settings.route, context, HealthRequest(), response).ok() &&
         response.value() == kServing;
}

template <class Request>
Request About(const std::string& graph) {
  Request request;
  request.set_graph(graph);
  return request;
}

template <class Request>
Request About(const std::string& graph, bool allow_stale) {
  auto request = About<Request>(graph);
  request.set_allow_stale(allow_stale);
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

absl::Status CallWithRetries(const char* path, CallSettings& settings, const Message& request,
                             Message& response) {
  while (true) {
    grpc::ClientContext context;
    Prepare(context, settings);
    response.Clear();
    absl::Status status = CallOnce(path, *settings.route, context, request, response);
    if (status.ok() || !settings.backoff.Retry(status)) return status;
  }
}

template <class Response, class Request>
absl::StatusOr<Response> Call(CallSettings settings, const Request& request) {
  Response response;
  DIM_RETURN_IF_ERROR(CallWithRetries(PathFor<Request>(), settings, request, response));
  return response;
}

// `resumes` says that the stream may start again after some of its messages.
template <class Request, class Response>
absl::Status Receive(CallSettings settings, const Request& request,
                     const Client::Receiver<Response>& receiver, bool resumes) {
  while (true) {
    grpc::ClientContext context;
    Prepare(context, settings);
    const std::unique_ptr<grpc::ClientReader<Message>> reader(
        grpc::internal::ClientReaderFactory<Message>::Create<Message>(
            &settings.route->channel(), {PathFor<Request>(), RpcMethod::SERVER_STREAMING}, &context,
            request));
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
  GrpcUpdateStream(const CallSettings& settings, std::string graph, size_t window)
      : channel_(settings.route->current),
        graph_(std::move(graph)),
        window_(std::max<size_t>(window, 1)) {
    Prepare(context_, settings);
    stream_.reset(grpc::internal::ClientReaderWriterFactory<Message, Message>::Create(
        &settings.route->channel(),
        {PathFor<v1::StreamUpdatesRequest>(), RpcMethod::BIDI_STREAMING}, &context_));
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
    const uint64_t acknowledged = progress().acknowledged;
    if (status_.ok() && acknowledged != sent_) {
      status_ = absl::InternalError(absl::StrCat("the server acknowledged ", acknowledged, " of ",
                                                 sent_, " batches, and gave no error"));
    }
    return status_;
  }

  Progress progress() const override {
    const MutexLock lock(mutex_);
    return progress_;
  }

 private:
  // False if the stream has ended.
  bool WaitForRoom(size_t unacknowledged) {
    const MutexLock lock(mutex_);
    while (!ended_ && sent_ - progress_.acknowledged > unacknowledged) changed_.Wait(mutex_);
    return !ended_;
  }

  void ReadAcknowledgements() {
    v1::StreamUpdatesResponse response;
    while (stream_->Read(&response)) {
      const MutexLock lock(mutex_);
      ++progress_.acknowledged;
      if (response.duplicate()) ++progress_.duplicates;
      progress_.revision = response.revision();
      progress_.unknown_deletions += response.unknown_deletions();
      changed_.NotifyOne();
    }
    const MutexLock lock(mutex_);
    ended_ = true;
    changed_.NotifyOne();
  }

  const std::shared_ptr<grpc::Channel> channel_;  // The call needs it.
  const std::string graph_;
  const size_t window_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<Message, Message>> stream_;
  std::thread reader_;  // Joinable until Finish.
  uint64_t sent_ = 0;
  absl::Status status_;

  mutable Mutex mutex_;
  CondVar changed_;
  Progress progress_ ABSL_GUARDED_BY(mutex_);
  bool ended_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace

Client::Client(std::shared_ptr<Connection> connection, std::chrono::milliseconds retry_for)
    : connection_(std::move(connection)), retry_for_(retry_for) {}

Client::Client(const std::string& address) : Client(Connect({.address = address}).value()) {}

absl::StatusOr<Client> Client::Connect(const Options& options) {
  // gRPC would abort on any other character in a header.
  if (!std::ranges::all_of(options.token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError("a token is printable ASCII, without spaces");
  }

  auto connection = std::make_shared<Connection>();
  DIM_ASSIGN_OR_RETURN(connection->servers, Channels::Open(options));
  connection->token = options.token;
  return Client(std::move(connection), options.retry_for);
}

CallSettings Client::call_settings() const {
  using Clock = Backoff::Clock;
  const Clock::time_point deadline = timeout_ ? Clock::now() + *timeout_ : Clock::time_point::max();
  const auto route = std::make_shared<Route>(connection_, connection_->preferred);
  const auto move_on = [route](Clock::time_point until) {
    route->MoveOn();
    // gRPC connects promptly only while some thread waits on the channel.
    route->channel().WaitForConnected(until);
    std::this_thread::sleep_until(until);
  };
  return {deadline, route,
          Backoff(std::min(retry_for_, kLongestRetry), deadline, connection_->servers->size() - 1,
                  move_on)};
}

// Passing over a server that does not serve is safe, as the call has not been sent to it. After a
// failure, the next call begins elsewhere.
CallSettings Client::one_attempt() const {
  CallSettings settings = call_settings();
  for (size_t i = 1; i < connection_->servers->size(); ++i) {
    if (Serves(settings)) break;
    settings.route->MoveOn();
  }
  settings.backoff.Forbid();
  return settings;
}

bool Client::repeats() const { return retry_for_.count() > 0 || connection_->servers->size() > 1; }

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
  return Call<v1::CreateGraphResponse>(call_settings(), request);
}

absl::StatusOr<v1::DropGraphResponse> Client::DropGraph(const std::string& graph) const {
  // A second attempt could drop a graph that someone has created since the first.
  return Call<v1::DropGraphResponse>(one_attempt(), About<v1::DropGraphRequest>(graph));
}

absl::StatusOr<v1::ListGraphsResponse> Client::ListGraphs(bool allow_stale) const {
  v1::ListGraphsRequest request;
  request.set_allow_stale(allow_stale);
  return Call<v1::ListGraphsResponse>(call_settings(), request);
}

absl::StatusOr<v1::GraphStats> Client::GetStats(const std::string& graph, bool allow_stale) const {
  auto response =
      Call<v1::GetStatsResponse>(call_settings(), About<v1::GetStatsRequest>(graph, allow_stale));
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_stats());
}

absl::StatusOr<v1::ApplyUpdatesResponse> Client::ApplyUpdates(const std::string& graph,
                                                              const v1::Batch& batch) const {
  const auto apply = [&](const v1::Batch& sent) {
    return Call<v1::ApplyUpdatesResponse>(call_settings(),
                                          BatchRequest<v1::ApplyUpdatesRequest>(graph, sent).get());
  };
  if (!repeats()) return apply(batch);
  WriterIds::Lease writer(connection_->writers);
  return apply(writer.Numbered(batch));
}

std::unique_ptr<UpdateStream> Client::StreamUpdates(const std::string& graph, size_t window) const {
  const CallSettings settings = call_settings();
  const auto open = [settings, graph, window] {
    return std::make_unique<GrpcUpdateStream>(settings, graph, window);
  };
  if (!repeats()) return open();
  return MakeRetryingStream(open, settings.backoff, connection_->writers);
}

absl::StatusOr<v1::Answer> Client::GetSeeds(const v1::GetSeedsRequest& request) const {
  auto response = Call<v1::GetSeedsResponse>(call_settings(), request);
  if (!response.ok()) return response.status();
  return std::move(*response->mutable_answer());
}

absl::StatusOr<v1::Answer> Client::GetSeeds(const std::string& graph) const {
  return GetSeeds(About<v1::GetSeedsRequest>(graph));
}

absl::StatusOr<v1::EstimateSpreadResponse> Client::EstimateSpread(
    const v1::EstimateSpreadRequest& request) const {
  return Call<v1::EstimateSpreadResponse>(call_settings(), request);
}

absl::StatusOr<v1::SimulateSpreadResponse> Client::SimulateSpread(
    const v1::SimulateSpreadRequest& request) const {
  return Call<v1::SimulateSpreadResponse>(call_settings(), request);
}

absl::StatusOr<v1::RunBacktestResponse> Client::RunBacktest(
    const v1::RunBacktestRequest& request) const {
  return Call<v1::RunBacktestResponse>(call_settings(), request);
}

absl::StatusOr<v1::CompareSeedsResponse> Client::CompareSeeds(
    const v1::CompareSeedsRequest& request) const {
  return Call<v1::CompareSeedsResponse>(call_settings(), request);
}

absl::Status Client::WatchSeeds(const v1::WatchSeedsRequest& request,
                                const Receiver<v1::WatchSeedsResponse>& receiver) const {
  return Receive(call_settings(), request, receiver,
                 /*resumes=*/true);
}

absl::StatusOr<v1::Plan> Client::PlanRounds(const v1::PlanRoundsRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response, Call<v1::PlanRoundsResponse>(call_settings(), request));
  return std::move(*response.mutable_plan());
}

absl::StatusOr<v1::Plan> Client::ScorePlan(const v1::ScorePlanRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response, Call<v1::ScorePlanResponse>(call_settings(), request));
  return std::move(*response.mutable_plan());
}

absl::StatusOr<v1::CreateCampaignResponse> Client::CreateCampaign(
    const v1::CreateCampaignRequest& request) const {
  return Call<v1::CreateCampaignResponse>(call_settings(), request);
}

absl::StatusOr<v1::NextRoundResponse> Client::NextRound(const v1::NextRoundRequest& request) const {
  return Call<v1::NextRoundResponse>(call_settings(), request);
}

absl::StatusOr<v1::ReportRoundResponse> Client::ReportRound(
    const v1::ReportRoundRequest& request) const {
  return Call<v1::ReportRoundResponse>(call_settings(), request);
}

absl::StatusOr<v1::GetCampaignResponse> Client::GetCampaign(const std::string& graph,
                                                            const std::string& campaign) const {
  auto request = About<v1::GetCampaignRequest>(graph);
  request.set_campaign(campaign);
  return Call<v1::GetCampaignResponse>(call_settings(), request);
}

absl::StatusOr<v1::CloseCampaignResponse> Client::CloseCampaign(const std::string& graph,
                                                                const std::string& campaign) const {
  auto request = About<v1::CloseCampaignRequest>(graph);
  request.set_campaign(campaign);
  return Call<v1::CloseCampaignResponse>(one_attempt(), request);
}

absl::StatusOr<v1::ListCampaignsResponse> Client::ListCampaigns(const std::string& graph) const {
  return Call<v1::ListCampaignsResponse>(call_settings(), About<v1::ListCampaignsRequest>(graph));
}

absl::StatusOr<v1::RobustAnswer> Client::GetRobustSeeds(
    const v1::GetRobustSeedsRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response, Call<v1::GetRobustSeedsResponse>(call_settings(), request));
  return std::move(*response.mutable_answer());
}

absl::StatusOr<v1::RobustAnswer> Client::EstimateWorstCase(
    const v1::EstimateWorstCaseRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response,
                       Call<v1::EstimateWorstCaseResponse>(call_settings(), request));
  return std::move(*response.mutable_answer());
}

absl::StatusOr<v1::CreateSurveyResponse> Client::CreateSurvey(
    const v1::CreateSurveyRequest& request) const {
  return Call<v1::CreateSurveyResponse>(call_settings(), request);
}

absl::StatusOr<v1::AnswerSurveyResponse> Client::AnswerSurvey(
    const v1::AnswerSurveyRequest& request) const {
  return Call<v1::AnswerSurveyResponse>(call_settings(), request);
}

absl::StatusOr<v1::Findings> Client::GetSurveySeeds(
    const v1::GetSurveySeedsRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response, Call<v1::GetSurveySeedsResponse>(call_settings(), request));
  return std::move(*response.mutable_findings());
}

absl::StatusOr<v1::Findings> Client::GetCascadeSeeds(
    const v1::GetCascadeSeedsRequest& request) const {
  DIM_ASSIGN_OR_RETURN(auto response, Call<v1::GetCascadeSeedsResponse>(call_settings(), request));
  return std::move(*response.mutable_findings());
}

absl::StatusOr<v1::GetSurveyResponse> Client::GetSurvey(const std::string& graph,
                                                        const std::string& survey) const {
  auto request = About<v1::GetSurveyRequest>(graph);
  request.set_survey(survey);
  return Call<v1::GetSurveyResponse>(call_settings(), request);
}

absl::StatusOr<v1::CloseSurveyResponse> Client::CloseSurvey(const std::string& graph,
                                                            const std::string& survey) const {
  auto request = About<v1::CloseSurveyRequest>(graph);
  request.set_survey(survey);
  return Call<v1::CloseSurveyResponse>(one_attempt(), request);
}

absl::StatusOr<v1::ListSurveysResponse> Client::ListSurveys(const std::string& graph) const {
  return Call<v1::ListSurveysResponse>(call_settings(), About<v1::ListSurveysRequest>(graph));
}

absl::Status Client::ExportGraph(const std::string& graph,
                                 const Receiver<v1::ExportGraphResponse>& receiver,
                                 bool allow_stale) const {
  return ExportGraph(About<v1::ExportGraphRequest>(graph, allow_stale), receiver);
}

absl::Status Client::ExportGraph(const v1::ExportGraphRequest& request,
                                 const Receiver<v1::ExportGraphResponse>& receiver) const {
  return Receive(call_settings(), request, receiver, /*resumes=*/false);
}

absl::StatusOr<v1::VerifyIndexResponse> Client::VerifyIndex(const std::string& graph) const {
  return Call<v1::VerifyIndexResponse>(call_settings(), About<v1::VerifyIndexRequest>(graph));
}

absl::StatusOr<v1::ResampleIndexResponse> Client::ResampleIndex(const std::string& graph) const {
  return Call<v1::ResampleIndexResponse>(call_settings(), About<v1::ResampleIndexRequest>(graph));
}

absl::StatusOr<v1::GetDigestResponse> Client::GetDigest(const std::string& graph,
                                                        bool allow_stale) const {
  return Call<v1::GetDigestResponse>(call_settings(),
                                     About<v1::GetDigestRequest>(graph, allow_stale));
}

absl::StatusOr<v1::GetClusterResponse> Client::GetCluster() const {
  return Call<v1::GetClusterResponse>(call_settings(), v1::GetClusterRequest());
}

absl::StatusOr<v1::CreateBackupResponse> Client::CreateBackup(const std::string& folder) const {
  v1::CreateBackupRequest request;
  request.set_folder(folder);
  std::error_code error;
  request.set_working_directory(std::filesystem::current_path(error).string());
  return Call<v1::CreateBackupResponse>(call_settings(), request);
}

absl::StatusOr<v1::PurgeDeletedResponse> Client::PurgeDeleted() const {
  return Call<v1::PurgeDeletedResponse>(call_settings(), v1::PurgeDeletedRequest());
}

absl::Status Client::CheckHealth(const std::string& service) const {
  HealthRequest request;
  request.set_value(service);
  HealthResponse response;
  CallSettings settings = one_attempt();
  DIM_RETURN_IF_ERROR(CallWithRetries(kHealthCheckPath, settings, request, response));
  if (response.value() == kServing) return absl::OkStatus();
  const auto state = static_cast<size_t>(response.value());
  return absl::UnavailableError(
      absl::StrCat("the server is ", kHealthStates.at(state < kHealthStates.size() ? state : 0)));
}

}  // namespace dim::client
