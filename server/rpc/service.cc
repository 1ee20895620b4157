#include "server/rpc/service.h"

#include <chrono>
#include <mutex>

#include "dim/v1/influence.grpc.pb.h"
#include "server/rpc/grpc_util.h"
#include "server/rpc/handlers.h"
#include "server/rpc/writes.h"

namespace dim {
namespace {

using grpc::ServerContext;
using grpc::ServerWriter;
using grpc::Status;

absl::Status Interruption(const ServerContext& context) {
  if (std::chrono::system_clock::now() >= context.deadline()) {
    return absl::DeadlineExceededError("the deadline has passed");
  }
  return context.IsCancelled() ? absl::CancelledError("the call was cancelled") : absl::OkStatus();
}

class Service final : public v1::InfluenceService::WithRawCallbackMethod_ApplyUpdates<
                          v1::InfluenceService::WithRawCallbackMethod_StreamUpdates<
                              v1::InfluenceService::Service>> {
 public:
  explicit Service(Gate& gate) : gate_(gate) {}

  grpc::ServerUnaryReactor* ApplyUpdates(grpc::CallbackServerContext* context,
                                         const grpc::ByteBuffer* request,
                                         grpc::ByteBuffer* response) override {
    return StartApplyUpdates(gate_, *context, *request, *response);
  }
  grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StreamUpdates(
      grpc::CallbackServerContext* context) override {
    return StartUpdateStream(gate_, *context);
  }

// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names.
#define DIM_UNARY(Method)                                                              \
  Status Method(ServerContext* context, const v1::Method##Request* request,            \
                v1::Method##Response* response) override {                             \
    return Run(#Method, *context, true, [&](const CallContext& call) {                 \
      return Handle(call, *request, *response);                                        \
    });                                                                                \
  }
#define DIM_STREAM(Method)                                                             \
  Status Method(ServerContext* context, const v1::Method##Request* request,            \
                ServerWriter<v1::Method##Response>* writer) override {                 \
    return Run(#Method, *context, false, [&](const CallContext& call) {                \
      return Handle(call, *request, SenderTo(*writer));                                \
    });                                                                                \
  }
  // NOLINTEND(bugprone-macro-parentheses)

  DIM_UNARY(CreateGraph)
  DIM_UNARY(DropGraph)
  DIM_UNARY(ListGraphs)
  DIM_UNARY(GetStats)
  DIM_UNARY(GetSeeds)
  DIM_UNARY(EstimateSpread)
  DIM_STREAM(WatchSeeds)
  DIM_STREAM(ExportGraph)
  DIM_UNARY(VerifyIndex)
  DIM_UNARY(CreateBackup)
  DIM_UNARY(PurgeDeleted)

 private:
  template <class Response>
  static Sender<Response> SenderTo(ServerWriter<Response>& writer) {
    return [&writer](const Response& response) {
      return writer.Write(response) ? absl::OkStatus() : absl::CancelledError("the client has gone");
    };
  }

  Status Run(const char* method, ServerContext& context, bool timed,
             absl::FunctionRef<absl::Status(const CallContext&)> handle) {
    const auto start = std::chrono::steady_clock::now();
    Gate::Call call(gate_, method, AuthorizationOf(context));
    // Workers poll from several threads, and asking gRPC means a look at the call's own queue.
    std::mutex polling;
    const absl::Status status = handle({call, gate_.options(), [&] {
                                          const std::lock_guard lock(polling);
                                          return Interruption(context);
                                        }});
    if (timed) call.ObserveLatency(start);
    call.Count(status);
    return ToGrpc(status);
  }

  Gate& gate_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(Gate& gate) { return std::make_unique<Service>(gate); }

}  // namespace dim
