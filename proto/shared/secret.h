#ifndef PROTO_SHARED_SECRET_H_
#define PROTO_SHARED_SECRET_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/ascii.h"
#include "proto/shared/file.h"
#include "proto/shared/settings_text.h"
#include "proto/shared/status.h"

namespace dim {

// The token or password that a file holds, without the space around it. An empty path gives "".
inline absl::StatusOr<std::string> ReadSecret(const std::string& path) {
  DIM_ASSIGN_OR_RETURN(const std::string bytes, ReadFile(path));
  const absl::StatusOr<std::string> text = SettingsText(bytes);
  if (!text.ok()) return WithContext(text.status(), path);
  return std::string(absl::StripAsciiWhitespace(*text));
}

}  // namespace dim

#endif  // PROTO_SHARED_SECRET_H_
