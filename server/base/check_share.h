#ifndef SERVER_BASE_CHECK_SHARE_H_
#define SERVER_BASE_CHECK_SHARE_H_

#include <optional>

#include "absl/status/status.h"
#include "absl/strings/str_format.h"

namespace dim {

// INVALID_ARGUMENT, naming `what`, if the share is set and not above 0 and below 1.
inline absl::Status CheckShare(const char* what, std::optional<double> share) {
  if (!share || (*share > 0 && *share < 1)) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrFormat("%s is %g; it must be above 0 and below 1", what, *share));
}

}  // namespace dim

#endif  // SERVER_BASE_CHECK_SHARE_H_
