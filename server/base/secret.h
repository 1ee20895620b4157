#ifndef SERVER_BASE_SECRET_H_
#define SERVER_BASE_SECRET_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/ascii.h"
#include "server/base/file.h"
#include "server/base/settings_text.h"
#include "server/base/status.h"

namespace dim {

// The token or password that a file holds, without the space around it. An empty path gives
// nothing.
inline absl::StatusOr<std::string> ReadSecret(const std::string& path) {
  DIM_ASSIGN_OR_RETURN(const std::string bytes, ReadFile(path));
  const absl::StatusOr<std::string> text = SettingsText(bytes);
  if (!text.ok()) return WithContext(text.status(), path);
  return std::string(absl::StripAsciiWhitespace(*text));
}

}  // namespace dim

#endif  // SERVER_BASE_SECRET_H_
