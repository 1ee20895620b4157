#include "server/service/audit_log.h"

#include <fcntl.h>

#include <filesystem>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "storage/synced_file.h"

namespace dim {

absl::Status AuditLog::Write(absl::string_view event, std::span<const LogField> fields) {
  if (path_.empty()) return absl::OkStatus();
  constexpr int kOwnerWritesAndGroupReads = 0640;
  const MutexLock lock(mutex_);
  std::string line = LogLine(absl::StrCat("event=", event), fields);
  // A full disk or a crash may have left half a line.
  char last = '\n';
  const bool has_lines = static_cast<bool>(std::ifstream(path_).seekg(-1, std::ios::end).get(last));
  if (last != '\n') line.insert(0, "\n");
  absl::Status status =
      WriteSynced(path_, O_WRONLY | O_CREAT | O_APPEND, line, kOwnerWritesAndGroupReads);
  if (!status.ok()) {
    Log(Severity::kError, "the audit log cannot be written", {{"error", status.message()}});
  } else if (!has_lines) {
    // A folder that may not be read is not ours to sync.
    WriteSynced(std::filesystem::path(path_).parent_path() / ".", O_RDONLY, "").IgnoreError();
  }
  return status;
}

}  // namespace dim
