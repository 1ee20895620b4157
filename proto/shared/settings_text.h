#ifndef PROTO_SHARED_SETTINGS_TEXT_H_
#define PROTO_SHARED_SETTINGS_TEXT_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"

namespace dim {

// The text of a file of settings or tokens, without a byte-order mark and with LF line ends.
inline absl::StatusOr<std::string> SettingsText(absl::string_view bytes) {
  if (bytes.find('\0') != absl::string_view::npos)
    return absl::InvalidArgumentError("the file is in UTF-16, or is no text; save it as UTF-8");
  return absl::StrReplaceAll(absl::StripPrefix(bytes, "\xEF\xBB\xBF"),
                             {{"\r\n", "\n"}, {"\r", "\n"}});
}

}  // namespace dim

#endif  // PROTO_SHARED_SETTINGS_TEXT_H_
