#ifndef SERVER_RPC_PEER_SERVICE_H_
#define SERVER_RPC_PEER_SERVICE_H_

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "server/service/call_admission.h"

namespace dim {

// dim.cluster.v1.PeerService, which only a cluster's member has.
std::unique_ptr<grpc::Service> MakePeerService(CallAdmission& admission);

}  // namespace dim

#endif  // SERVER_RPC_PEER_SERVICE_H_
