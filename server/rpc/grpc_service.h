#ifndef SERVER_RPC_GRPC_SERVICE_H_
#define SERVER_RPC_GRPC_SERVICE_H_

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "server/service/call_admission.h"

namespace dim {

// dim.v1.InfluenceService, which binds each RPC to its handler.
std::unique_ptr<grpc::Service> MakeService(CallAdmission& admission);

}  // namespace dim

#endif  // SERVER_RPC_GRPC_SERVICE_H_
