#include "server/rpc/handlers.h"

#include <chrono>
#include <map>
#include <memory>
#include <utility>

namespace dim {
namespace {

using HandlersByMethod = std::map<const google::protobuf::MethodDescriptor*, Handler>;

HandlersByMethod AllHandlers() {
  HandlersByMethod all;
  for (const auto list : {GraphHandlers, SeedHandlers, SimulationHandlers, CampaignHandlers,
                          RobustHandlers, SurveyHandlers, ServerHandlers}) {
    for (const Handler& handler : list()) all.emplace(handler.method, handler);
  }
  return all;
}

}  // namespace

const Handler* FindHandler(const google::protobuf::MethodDescriptor& method) {
  // Never destroyed, as calls may outlive main.
  static const HandlersByMethod& handlers = *new HandlersByMethod(AllHandlers());
  const auto found = handlers.find(&method);
  return found == handlers.end() ? nullptr : &found->second;
}

absl::Status Serve(CallAdmission& admission, const Handler& handler, const IncomingCall& incoming) {
  const auto start = std::chrono::steady_clock::now();
  CallAdmission::Call call(admission, handler.method->name().c_str(), incoming.caller);
  absl::Status status = call.Begin();
  if (status.ok()) {
    const std::unique_ptr<Handler::Message> request(handler.empty_request->New());
    status = incoming.read_request(*request)
                 ? handler.handle({incoming.deadline, call, admission.options()}, *request,
                                  incoming.send)
                 : absl::InvalidArgumentError(
                       "the request is malformed, or has a string that is not UTF-8");
  }
  if (!handler.method->server_streaming()) call.ObserveLatency(start);
  call.End(status);
  return status;
}

}  // namespace dim
