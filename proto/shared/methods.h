// Finds an RPC from its request. Client and server call and serve by these descriptors, in place of
// generated stubs, so no list of the RPCs has to be kept or compiled beside the proto file.

#ifndef PROTO_SHARED_METHODS_H_
#define PROTO_SHARED_METHODS_H_

#include <google/protobuf/descriptor.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace dim {

// The RPC that takes this request message. RPC X takes XRequest, which `buf lint` enforces.
inline const google::protobuf::MethodDescriptor& MethodOf(
    const google::protobuf::Descriptor& request) {
  return *request.file()->service(0)->FindMethodByName(
      std::string(absl::StripSuffix(request.name(), "Request")));
}

// The gRPC path of a method, such as "/dim.v1.InfluenceService/GetSeeds".
inline std::string PathOf(const google::protobuf::MethodDescriptor& method) {
  return absl::StrCat("/", method.service()->full_name(), "/", method.name());
}

}  // namespace dim

#endif  // PROTO_SHARED_METHODS_H_
