#include "server/base/log.h"

#include <array>
#include <atomic>
#include <cstdio>

#include "absl/strings/escaping.h"
#include "absl/time/clock.h"
#include "absl/time/time.h"

namespace dim {
namespace {

std::atomic<Severity> threshold = Severity::kInfo;

}  // namespace

std::string LogLine(absl::string_view kind, std::span<const LogField> fields) {
  std::string line = absl::StrCat(
      "time=", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone()), " ",
      kind);
  for (const LogField& field : fields) {
    absl::StrAppend(&line, " ", field.key, "=\"", absl::CEscape(field.value), "\"");
  }
  return line + '\n';
}

void Log(Severity severity, absl::string_view message, std::initializer_list<LogField> fields) {
  if (severity < threshold.load()) return;
  static constexpr std::array kLevels = {"info", "warning", "error"};
  const std::string line = LogLine(absl::StrCat("level=", kLevels.at(static_cast<size_t>(severity)),
                                                " msg=\"", absl::CEscape(message), "\""),
                                   fields);
  // A log that cannot be written has nowhere to say so.
  static_cast<void>(std::fwrite(line.data(), 1, line.size(), stderr));
}

void SetLogThreshold(Severity severity) { threshold = severity; }

}  // namespace dim
