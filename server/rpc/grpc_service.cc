#include "server/rpc/grpc_service.h"

#include <chrono>
#include <mutex>
#include <type_traits>

#include "dim/v1/influence.grpc.pb.h"
#include "proto/shared/status.h"
#include "server/rpc/grpc_util.h"
#include "server/rpc/grpc_writes.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

using grpc::ServerContext;
using grpc::Status;

// Whether a cluster's member must catch up with the stream before it looks at the request. A
// creation or a drop goes through the stream itself.
template <class Request>
bool NeedsSync(const Request& request) {
  if constexpr (requires { request.freshness(); }) return !request.freshness().allow_stale();
  if constexpr (requires { request.allow_stale(); }) return !request.allow_stale();
  return !std::is_same_v<Request, v1::CreateGraphRequest> &&
         !std::is_same_v<Request, v1::DropGraphRequest> &&
         !std::is_same_v<Request, v1::GetClusterRequest>;
}

std::chrono::steady_clock::time_point DeadlineOf(const ServerContext& context) {
  const auto left = context.deadline() - std::chrono::system_clock::now();
  return left > std::chrono::years(1) ? std::chrono::steady_clock::time_point::max()
                                      : std::chrono::steady_clock::now() + left;
}

template <class Base, template <class> class... Mixins>
struct Mixed {
  using Type = Base;
};
template <class Base, template <class> class First, template <class> class... Rest>
struct Mixed<Base, First, Rest...> : Mixed<First<Base>, Rest...> {};

// Every method reads its own request. So the token is checked before anything is parsed, and a
// request that does not parse gets INVALID_ARGUMENT, where gRPC would give INTERNAL.
using Api = v1::InfluenceService;
using ServiceBase =
    Mixed<Api::Service, Api::WithRawCallbackMethod_ApplyUpdates,
          Api::WithRawCallbackMethod_StreamUpdates, Api::WithSplitStreamingMethod_WatchSeeds,
          Api::WithSplitStreamingMethod_ExportGraph, Api::WithStreamedUnaryMethod_CreateGraph,
          Api::WithStreamedUnaryMethod_DropGraph, Api::WithStreamedUnaryMethod_ListGraphs,
          Api::WithStreamedUnaryMethod_GetStats, Api::WithStreamedUnaryMethod_GetSeeds,
          Api::WithStreamedUnaryMethod_EstimateSpread, Api::WithStreamedUnaryMethod_VerifyIndex,
          Api::WithStreamedUnaryMethod_CreateBackup, Api::WithStreamedUnaryMethod_PlanRounds,
          Api::WithStreamedUnaryMethod_ScorePlan, Api::WithStreamedUnaryMethod_CreateCampaign,
          Api::WithStreamedUnaryMethod_NextRound, Api::WithStreamedUnaryMethod_ReportRound,
          Api::WithStreamedUnaryMethod_GetCampaign, Api::WithStreamedUnaryMethod_ListCampaigns,
          Api::WithStreamedUnaryMethod_CloseCampaign, Api::WithStreamedUnaryMethod_SimulateSpread,
          Api::WithStreamedUnaryMethod_CompareSeeds, Api::WithStreamedUnaryMethod_GetRobustSeeds,
          Api::WithStreamedUnaryMethod_EstimateWorstCase, Api::WithStreamedUnaryMethod_CreateSurvey,
          Api::WithStreamedUnaryMethod_AnswerSurvey, Api::WithStreamedUnaryMethod_GetSurveySeeds,
          Api::WithStreamedUnaryMethod_GetSurvey, Api::WithStreamedUnaryMethod_ListSurveys,
          Api::WithStreamedUnaryMethod_CloseSurvey, Api::WithStreamedUnaryMethod_GetCascadeSeeds,
          Api::WithStreamedUnaryMethod_GetDigest, Api::WithStreamedUnaryMethod_GetCluster,
          Api::WithStreamedUnaryMethod_ResampleIndex,
          Api::WithStreamedUnaryMethod_PurgeDeleted>::Type;

class Service final : public ServiceBase {
 public:
  explicit Service(CallAdmission& admission) : admission_(admission) {}

  grpc::ServerUnaryReactor* ApplyUpdates(grpc::CallbackServerContext* context,
                                         const grpc::ByteBuffer* request,
                                         grpc::ByteBuffer* response) override {
    return StartApplyUpdates(admission_, *context, *request, *response);
  }
  grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StreamUpdates(
      grpc::CallbackServerContext* context) override {
    return StartUpdateStream(admission_, *context);
  }

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names.
#define DIM_METHOD(Method, Streamer)                                                         \
  Status Streamed##Method(ServerContext* context,                                            \
                          grpc::Streamer<v1::Method##Request, v1::Method##Response>* stream) \
      override {                                                                             \
    return Run(#Method, *context, *stream);                                                  \
  }
  // NOLINTEND(bugprone-macro-parentheses)

  DIM_METHOD(CreateGraph, ServerUnaryStreamer)
  DIM_METHOD(DropGraph, ServerUnaryStreamer)
  DIM_METHOD(ListGraphs, ServerUnaryStreamer)
  DIM_METHOD(GetStats, ServerUnaryStreamer)
  DIM_METHOD(GetSeeds, ServerUnaryStreamer)
  DIM_METHOD(EstimateSpread, ServerUnaryStreamer)
  DIM_METHOD(SimulateSpread, ServerUnaryStreamer)
  DIM_METHOD(CompareSeeds, ServerUnaryStreamer)
  DIM_METHOD(PlanRounds, ServerUnaryStreamer)
  DIM_METHOD(ScorePlan, ServerUnaryStreamer)
  DIM_METHOD(CreateCampaign, ServerUnaryStreamer)
  DIM_METHOD(NextRound, ServerUnaryStreamer)
  DIM_METHOD(ReportRound, ServerUnaryStreamer)
  DIM_METHOD(GetCampaign, ServerUnaryStreamer)
  DIM_METHOD(ListCampaigns, ServerUnaryStreamer)
  DIM_METHOD(CloseCampaign, ServerUnaryStreamer)
  DIM_METHOD(GetRobustSeeds, ServerUnaryStreamer)
  DIM_METHOD(EstimateWorstCase, ServerUnaryStreamer)
  DIM_METHOD(CreateSurvey, ServerUnaryStreamer)
  DIM_METHOD(AnswerSurvey, ServerUnaryStreamer)
  DIM_METHOD(GetSurveySeeds, ServerUnaryStreamer)
  DIM_METHOD(GetSurvey, ServerUnaryStreamer)
  DIM_METHOD(ListSurveys, ServerUnaryStreamer)
  DIM_METHOD(CloseSurvey, ServerUnaryStreamer)
  DIM_METHOD(GetCascadeSeeds, ServerUnaryStreamer)
  DIM_METHOD(WatchSeeds, ServerSplitStreamer)
  DIM_METHOD(ExportGraph, ServerSplitStreamer)
  DIM_METHOD(VerifyIndex, ServerUnaryStreamer)
  DIM_METHOD(ResampleIndex, ServerUnaryStreamer)
  DIM_METHOD(GetDigest, ServerUnaryStreamer)
  DIM_METHOD(GetCluster, ServerUnaryStreamer)
  DIM_METHOD(CreateBackup, ServerUnaryStreamer)
  DIM_METHOD(PurgeDeleted, ServerUnaryStreamer)

 private:
  template <template <class, class> class Streamer, class Request, class Response>
  Status Run(const char* method, ServerContext& context, Streamer<Request, Response>& stream) {
    constexpr bool kUnary =
        std::is_same_v<Streamer<Request, Response>, grpc::ServerUnaryStreamer<Request, Response>>;
    const auto start = std::chrono::steady_clock::now();
    CallAdmission::Call call(admission_, method, AuthorizationOf(context));
    // Workers poll from several threads, and asking gRPC means a look at the call's own queue.
    std::mutex polling;
    const CallContext call_context{call, admission_.options(),
                                   [&] {
                                     const std::lock_guard lock(polling);
                                     return Interruption(context);
                                   },
                                   DeadlineOf(context)};
    const auto handle = [&]() -> absl::Status {
      DIM_RETURN_IF_ERROR(call.Authenticate());
      Request request;
      if (!stream.Read(&request)) {
        return absl::InvalidArgumentError(
            "the request is malformed, or has a string that is not UTF-8");
      }
      call.AllowWaits(call_context.interrupt, NeedsSync(request));
      if constexpr (kUnary) {
        Response response;
        DIM_RETURN_IF_ERROR(Handle(call_context, request, response));
        // The hint lets the reply leave together with the status.
        stream.Write(response, grpc::WriteOptions().set_last_message());
        return absl::OkStatus();
      } else {
        return Handle(call_context, request, Sender<Response>([&](const Response& response) {
                        return stream.Write(response) ? absl::OkStatus()
                                                      : absl::CancelledError("the client has gone");
                      }));
      }
    };
    const absl::Status status = handle();
    if (kUnary) call.ObserveLatency(start);
    call.End(status);
    return ToGrpc(status);
  }

  CallAdmission& admission_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(CallAdmission& admission) {
  return std::make_unique<Service>(admission);
}

}  // namespace dim
