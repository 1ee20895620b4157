#ifndef SERVER_RPC_REFLECTION_H_
#define SERVER_RPC_REFLECTION_H_

#include <memory>
#include <string>
#include <vector>

#include "grpcpp/impl/service_type.h"

namespace dim {

// Reflection v1. It lists these services, the health service and itself, and describes any symbol
// that the program has.
std::unique_ptr<grpc::Service> MakeReflectionService(std::vector<std::string> services);

}  // namespace dim

#endif  // SERVER_RPC_REFLECTION_H_
