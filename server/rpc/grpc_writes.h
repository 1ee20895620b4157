// The two RPCs that write. They hold no thread while the writer works, and take raw bytes, for
// ParseWrite. Each reactor deletes itself.

#ifndef SERVER_RPC_GRPC_WRITES_H_
#define SERVER_RPC_GRPC_WRITES_H_

#include <grpcpp/server_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/server_callback.h>

#include "server/service/call_admission.h"

namespace dim {

grpc::ServerUnaryReactor* StartApplyUpdates(CallAdmission& admission,
                                            grpc::CallbackServerContext& context,
                                            const grpc::ByteBuffer& request,
                                            grpc::ByteBuffer& response);

grpc::ServerBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer>* StartUpdateStream(
    CallAdmission& admission, grpc::CallbackServerContext& context);

}  // namespace dim

#endif  // SERVER_RPC_GRPC_WRITES_H_
