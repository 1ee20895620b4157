#ifndef PROTO_SHARED_UTF8_H_
#define PROTO_SHARED_UTF8_H_

#include <google/protobuf/stubs/common.h>

#include "absl/strings/string_view.h"

namespace dim {

// The check that protobuf makes of a string field, so it passes exactly what gRPC can carry.
inline bool IsUtf8(absl::string_view text) {
  return google::protobuf::internal::IsStructurallyValidUTF8(text.data(),
                                                             static_cast<int>(text.size()));
}

}  // namespace dim

#endif  // PROTO_SHARED_UTF8_H_
