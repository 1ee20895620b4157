#ifndef PROTO_SHARED_FILE_H_
#define PROTO_SHARED_FILE_H_

#include <cerrno>
#include <fstream>
#include <sstream>
#include <string>
#include <system_error>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"

namespace dim {

// Returns the contents of a small file that a setting names, or "" for an empty path.
inline absl::StatusOr<std::string> ReadFile(const std::string& path) {
  if (path.empty()) return "";
  const std::ifstream file(path, std::ios::binary);
  if (!file) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot read ", path, ": ", std::generic_category().message(errno)));
  }
  std::ostringstream contents;
  if (!(contents << file.rdbuf())) {
    return absl::InvalidArgumentError(absl::StrCat(path, " is empty or is not a file"));
  }
  return contents.str();
}

}  // namespace dim

#endif  // PROTO_SHARED_FILE_H_
