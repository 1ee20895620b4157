#ifndef SERVER_SERVICE_AUDIT_LOG_H_
#define SERVER_SERVICE_AUDIT_LOG_H_

#include <span>
#include <string>
#include <utility>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "proto/shared/mutex.h"
#include "server/base/log.h"

namespace dim {

// The file of --audit-log. Thread-safe.
class AuditLog {
 public:
  // With an empty path nothing is written.
  explicit AuditLog(std::string path) : path_(std::move(path)) {}

  // Appends a line, and syncs it. The file is opened each time, so it may be rotated without
  // notice. A failure is also logged.
  absl::Status Write(absl::string_view event, std::span<const LogField> fields = {});

 private:
  const std::string path_;
  Mutex mutex_;
};

}  // namespace dim

#endif  // SERVER_SERVICE_AUDIT_LOG_H_
