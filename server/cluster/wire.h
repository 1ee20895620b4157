// Between a Change and its bytes in the stream.

#ifndef SERVER_CLUSTER_WIRE_H_
#define SERVER_CLUSTER_WIRE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "server/engine/change.h"

namespace dim {

// Raised when an older member would come to another verdict on a change than this one.
inline constexpr uint32_t kChangeVersion = 1;

std::string EncodeChange(const Change& change);
// It takes any bytes. DATA_LOSS if they are malformed, and FAILED_PRECONDITION if they are newer.
absl::StatusOr<Change> DecodeChange(const std::string& bytes);

}  // namespace dim

#endif  // SERVER_CLUSTER_WIRE_H_
