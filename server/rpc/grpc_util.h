#ifndef SERVER_RPC_GRPC_UTIL_H_
#define SERVER_RPC_GRPC_UTIL_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/status.h>

#include <chrono>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "server/service/call_admission.h"

namespace dim {

// Abseil and gRPC number their codes alike.
inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), std::string(status.message())};
}

inline absl::Status Interruption(const grpc::ServerContext& context) {
  if (std::chrono::system_clock::now() >= context.deadline()) {
    return absl::DeadlineExceededError("the deadline has passed");
  }
  return context.IsCancelled() ? absl::CancelledError("the call was cancelled") : absl::OkStatus();
}

inline Caller CallerOf(const grpc::ServerContextBase& context) {
  Caller caller{.describe = [&context] {
    std::vector<LogField> fields = {{"peer", context.peer()}};
    if (const auto transport = context.auth_context()) {
      for (const grpc::string_ref& name : transport->FindPropertyValues("x509_subject"))
        fields.emplace_back("certificate", absl::string_view(name.data(), name.size()));
    }
    return fields;
  }};
  const auto found = context.client_metadata().find("authorization");
  if (found != context.client_metadata().end())
    caller.authorization = {found->second.data(), found->second.size()};
  return caller;
}

}  // namespace dim

#endif  // SERVER_RPC_GRPC_UTIL_H_
