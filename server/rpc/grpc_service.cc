#include "server/rpc/grpc_service.h"

#include <grpcpp/impl/codegen/proto_utils.h>
#include <grpcpp/impl/codegen/server_callback_handlers.h>
#include <grpcpp/support/method_handler.h>
#include <grpcpp/support/sync_stream.h>

#include <chrono>
#include <deque>
#include <string>

#include "proto/shared/mutex.h"
#include "server/rpc/grpc_util.h"
#include "server/rpc/grpc_writes.h"
#include "server/rpc/handlers.h"

namespace dim {
namespace {

using grpc::ByteBuffer;
using grpc::ServerContext;
using grpc::internal::RpcMethod;
using grpc::internal::RpcServiceMethod;

std::chrono::steady_clock::time_point DeadlineOf(const ServerContext& context) {
  const auto left = context.deadline() - std::chrono::system_clock::now();
  return left > std::chrono::years(1) ? std::chrono::steady_clock::time_point::max()
                                      : std::chrono::steady_clock::now() + left;
}

// Binds each RPC of the proto file as generated code would, but in a loop.
class InfluenceService final : public grpc::Service {
 public:
  explicit InfluenceService(CallAdmission& admission) : admission_(admission) {
    const auto& service = *MethodOf(*v1::GetSeedsRequest::descriptor()).service();
    for (int i = 0; i < service.method_count(); ++i) {
      if (const Handler* handler = FindHandler(*service.method(i))) AddHandler(*handler);
    }
    AddWrite(*v1::ApplyUpdatesRequest::descriptor(), RpcMethod::NORMAL_RPC,
             new grpc::internal::CallbackUnaryHandler<ByteBuffer, ByteBuffer>(
                 [this](grpc::CallbackServerContext* context, const ByteBuffer* request,
                        ByteBuffer* response) {
                   return StartApplyUpdates(admission_, *context, *request, *response);
                 }));
    AddWrite(*v1::StreamUpdatesRequest::descriptor(), RpcMethod::BIDI_STREAMING,
             new grpc::internal::CallbackBidiHandler<ByteBuffer, ByteBuffer>(
                 [this](grpc::CallbackServerContext* context) {
                   return StartUpdateStream(admission_, *context);
                 }));
  }

 private:
  using Message = Handler::Message;
  using Stream = grpc::ServerReaderWriter<Message, Message>;

  // Registers the RPC as a bidirectional stream, so that the handler reads its own request. The
  // token is then checked before anything is parsed, and a request that does not parse gets
  // INVALID_ARGUMENT, where gRPC would give INTERNAL. On the wire there is no difference.
  void AddHandler(const Handler& handler) {
    const auto run = [this, &handler](ServerContext* context, Stream* stream) {
      return Run(handler, *context, *stream);
    };
    Add(*handler.method, RpcMethod::BIDI_STREAMING,
        new grpc::internal::TemplatedBidiStreamingHandler<Stream, false>(run));
  }

  void AddWrite(const google::protobuf::Descriptor& request, RpcMethod::RpcType type,
                grpc::internal::MethodHandler* handler) {
    Add(MethodOf(request), type, handler)
        .SetServerApiType(RpcServiceMethod::ApiType::RAW_CALL_BACK);
  }

  // gRPC takes over `handler`, and owns the result.
  RpcServiceMethod& Add(const google::protobuf::MethodDescriptor& method, RpcMethod::RpcType type,
                        grpc::internal::MethodHandler* handler) {
    auto* added = new RpcServiceMethod(paths_.emplace_back(PathOf(method)).c_str(), type, handler);
    AddMethod(added);
    return *added;
  }

  grpc::Status Run(const Handler& handler, ServerContext& context, Stream& stream) {
    // Workers poll the interrupt from several threads, and IsCancelled reads the call's own
    // completion queue, so they take turns.
    Mutex polling;
    const auto interrupt = [&] {
      const MutexLock lock(polling);
      return Interruption(context);
    };
    const auto read = [&](Message& request) { return stream.Read(&request); };
    const auto send = [&](const Message& response) {
      grpc::WriteOptions options;
      // A last message is held back, so a unary reply leaves together with the status.
      if (!handler.method->server_streaming()) options.set_last_message();
      return stream.Write(response, options) ? absl::OkStatus()
                                             : absl::CancelledError("the client has gone");
    };
    return ToGrpc(Serve(admission_, handler,
                        {CallerOf(context), {interrupt, DeadlineOf(context)}, read, send}));
  }

  CallAdmission& admission_;
  std::deque<std::string> paths_;  // gRPC keeps pointers to them.
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(CallAdmission& admission) {
  return std::make_unique<InfluenceService>(admission);
}

}  // namespace dim
