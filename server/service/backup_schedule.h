#ifndef SERVER_SERVICE_BACKUP_SCHEDULE_H_
#define SERVER_SERVICE_BACKUP_SCHEDULE_H_

#include <atomic>
#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <thread>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "server/catalog/catalog.h"
#include "server/service/audit_log.h"
#include "server/service/options.h"

namespace dim {

class DataFolder;

// A thread that takes a backup whenever the newest is --backup-every old, and then deletes all but
// the newest --backup-keep. Each is a whole backup in a folder that is named after its time, and
// those names are the schedule's only state. Thread-safe.
class BackupSchedule {
 public:
  // Takes the schedule's folder, which no other server may have. The audit log must outlive this.
  static absl::StatusOr<std::unique_ptr<BackupSchedule>> Open(const ServerOptions& options,
                                                              AuditLog& audit);
  ~BackupSchedule();
  BackupSchedule(const BackupSchedule&) = delete;
  BackupSchedule& operator=(const BackupSchedule&) = delete;

  // The catalog must last until Stop, which gives up a backup that is under way.
  void Start(Catalog& catalog);
  void Stop() { thread_ = {}; }

  // For how long a backup has been due, or 0.
  uint64_t overdue_seconds() const;
  uint64_t failures() const { return failures_; }

 private:
  BackupSchedule(const ServerOptions& options, std::string path, std::unique_ptr<DataFolder> folder,
                 AuditLog& audit);

  void Run(Catalog& catalog, const std::stop_token& stop);
  absl::Status TakeBackup(Catalog& catalog, absl::Time time, const Interrupt& interrupt);
  absl::Status DeleteOldBackups(absl::Time newest);
  // The paths of the whole backups, by their times.
  std::map<absl::Time, std::string> List() const;

  const absl::Duration period_;
  const size_t keep_;
  const std::string path_;
  const std::unique_ptr<DataFolder> folder_;
  AuditLog& audit_;
  std::atomic<int64_t> due_ = 0;  // In Unix seconds.
  std::atomic<uint64_t> failures_ = 0;
  std::jthread thread_;
};

}  // namespace dim

#endif  // SERVER_SERVICE_BACKUP_SCHEDULE_H_
