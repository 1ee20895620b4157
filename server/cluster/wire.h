// Converts between a Change and its bytes in the stream.

#ifndef SERVER_CLUSTER_WIRE_H_
#define SERVER_CLUSTER_WIRE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "server/cluster/change.h"

namespace dim {

// Raised when an older member would come to another outcome or state on a change than this one. A
// change carries the least version that it needs, so that members can be upgraded one by one.
// Version 2 is that of a batch that resamples, 3 that of a creation with a max_lag, 4 that of
// pools with sentinels, and 5 that of actions and of a creation with settings for them.
inline constexpr uint32_t kChangeVersion = 5;

std::string EncodeChange(const Change& change);
// Accepts any bytes. DATA_LOSS if they are malformed, and FAILED_PRECONDITION if their version is
// above kChangeVersion.
absl::StatusOr<Change> DecodeChange(const std::string& bytes);

}  // namespace dim

#endif  // SERVER_CLUSTER_WIRE_H_
