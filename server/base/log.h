#ifndef SERVER_BASE_LOG_H_
#define SERVER_BASE_LOG_H_

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/string_view.h"

namespace dim {

enum class Severity : uint8_t { kInfo, kWarning, kError };

struct LogField {
  LogField(absl::string_view field_key, const absl::AlphaNum& field_value)
      : key(field_key), value(field_value.Piece()) {}
  absl::string_view key;
  std::string value;
};

// Writes one line of key=value pairs (logfmt) to standard error. Values are quoted and escaped, so
// none can forge a line. Thread-safe.
void Log(Severity severity, absl::string_view message, std::initializer_list<LogField> fields = {});

// Makes a line as Log does, with its newline. `kind` is the pair that follows the time.
std::string LogLine(absl::string_view kind, std::span<const LogField> fields);

// Drops the lines below `severity`. The default is kInfo.
void SetLogThreshold(Severity severity);

}  // namespace dim

#endif  // SERVER_BASE_LOG_H_
