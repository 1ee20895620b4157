// The RPCs of dim.v1, for any transport. A handler authorises, converts its request, makes one
// call, and converts the result. It holds no rule of its own, knows nothing of gRPC, and may block.

#ifndef SERVER_RPC_HANDLERS_H_
#define SERVER_RPC_HANDLERS_H_

#include <functional>
#include <optional>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "dim/v1/influence.pb.h"
#include "proto/shared/methods.h"
#include "proto/shared/status.h"
#include "server/rpc/answer_age.h"
#include "server/service/call_context.h"

namespace dim {

// Sends one message of a reply. It fails when the caller has gone.
template <class Response>
using Sender = std::function<absl::Status(const Response&)>;

struct Handler {
  using Message = google::protobuf::Message;

  const google::protobuf::MethodDescriptor* method;
  const Message* empty_request;
  // `request` must be of the method's type.
  std::function<absl::Status(const CallContext&, const Message& request, const Sender<Message>&)>
      handle;
};

// Returns the handler of an RPC, or null for the two RPCs that take batches, which a transport
// passes to ParseWrite and OpenWrites.
const Handler* FindHandler(const google::protobuf::MethodDescriptor& method);

// What a transport knows of a call that has come in.
struct IncomingCall {
  Caller caller;
  QueryDeadline deadline;
  absl::FunctionRef<bool(Handler::Message&)> read_request;  // False if it is malformed.
  Sender<Handler::Message> send;
};
// Checks the token, and only then reads the request. Handles it, and counts it in the metrics. A
// unary reply should leave only with the returned status: by then the call's slots are free again.
absl::Status Serve(CallAdmission& admission, const Handler& handler, const IncomingCall& incoming);

// The rest of this header is for the *_handlers.cc files. Each defines one of these lists.
using Handlers = std::vector<Handler>;
Handlers GraphHandlers();
Handlers SeedHandlers();
Handlers SimulationHandlers();
Handlers CampaignHandlers();
Handlers RobustHandlers();
Handlers SurveyHandlers();
Handlers ServerHandlers();

// Whether a cluster's member catches up with the stream before it looks at a request.
enum class CatchUp : uint8_t { kUnlessStale, kNotNeeded };

template <class Request>
const Request& BeginRequest(const CallContext& context, const Handler::Message& message,
                            CatchUp catch_up) {
  const auto& request = static_cast<const Request&>(message);
  bool stale = false;
  if constexpr (requires { request.freshness(); }) stale = request.freshness().allow_stale();
  if constexpr (requires { request.allow_stale(); }) stale = request.allow_stale();
  context.call.AllowWaits(context.interrupt, catch_up == CatchUp::kUnlessStale && !stale);
  return request;
}

// Unary and Streaming make a Handler of a function. They find the RPC by the type of the function's
// request.
template <class Request, class Response>
Handler Unary(absl::Status (*handle)(const CallContext&, const Request&, Response&),
              CatchUp catch_up = CatchUp::kUnlessStale) {
  return {&MethodOf(*Request::descriptor()), &Request::default_instance(),
          [=](const CallContext& context, const Handler::Message& request,
              const Sender<Handler::Message>& send) {
            Response response;
            const auto& typed = BeginRequest<Request>(context, request, catch_up);
            DIM_RETURN_IF_ERROR(handle(context, typed, response));
            if constexpr (requires { typed.freshness(); }) {
              if (typed.freshness().allow_stale()) SetAge(context.call.graph(), response);
            }
            return send(response);
          }};
}

template <class Request, class Response>
Handler Streaming(absl::Status (*handle)(const CallContext&, const Request&,
                                         const Sender<Response>&)) {
  return {&MethodOf(*Request::descriptor()), &Request::default_instance(),
          [=](const CallContext& context, const Handler::Message& request,
              const Sender<Handler::Message>& send) {
            return handle(context, BeginRequest<Request>(context, request, CatchUp::kUnlessStale),
                          send);
          }};
}

// An optional field of a message: its value if `is_set`.
template <class Value>
std::optional<Value> IfSet(bool is_set, Value value) {
  return is_set ? std::optional(value) : std::nullopt;
}

}  // namespace dim

#endif  // SERVER_RPC_HANDLERS_H_
