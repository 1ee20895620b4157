#ifndef CLIENT_DIMCTL_INPUT_LINE_ERRORS_H_
#define CLIENT_DIMCTL_INPUT_LINE_ERRORS_H_

#include <cstdint>
#include <span>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace dim::dimctl {

// Turns the server's "update N: cause" into "line L: cause", where L is the Nth of `lines` and
// `prefix` is "update ". Any other error is returned as it is.
absl::Status AtLine(const absl::Status& error, absl::string_view prefix,
                    std::span<const uint64_t> lines);

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_INPUT_LINE_ERRORS_H_
