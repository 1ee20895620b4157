#ifndef CLIENT_FILES_BYTES_BAD_LINE_H_
#define CLIENT_FILES_BYTES_BAD_LINE_H_

#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace dim::files {

// INVALID_ARGUMENT, as "line N: cause".
inline absl::Status BadLine(uint64_t number, absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("line ", number, ": ", cause));
}

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_BAD_LINE_H_
