#include "server/service/backup_schedule.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <system_error>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/time/clock.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "server/catalog/errors.h"
#include "server/service/backup_folder.h"
#include "storage/data_folder.h"
#include "storage/synced_file.h"

namespace dim {
namespace {

// It has no colon, which some file systems refuse.
constexpr const char* kBackupNameFormat = "%Y-%m-%dT%H-%M-%SZ";
// A backup has this name while it is written or deleted, so one with a time's name is whole.
constexpr const char* kUnfinishedBackup = "/unfinished";
constexpr absl::Duration kBackupRetry = absl::Minutes(1);

std::string BackupName(absl::Time time) {
  return absl::FormatTime(kBackupNameFormat, time, absl::UTCTimeZone());
}

absl::Status DeleteFolder(const std::string& path) {
  std::error_code error;
  std::filesystem::remove_all(path, error);
  return error ? FileFailure("delete", path, error) : absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<BackupSchedule>> BackupSchedule::Open(const ServerOptions& options,
                                                                     AuditLog& audit) {
  DIM_ASSIGN_OR_RETURN(std::string path, ResolveScheduleFolder(options));
  absl::StatusOr<std::unique_ptr<DataFolder>> folder = DataFolder::Open(path);
  if (!folder.ok()) {
    return absl::FailedPreconditionError(
        absl::StrCat("--backup-every needs a --backup-dir of this server's own: ",
                     absl::StrReplaceAll(folder.status().message(), {{"data folder", "folder"}})));
  }
  return std::unique_ptr<BackupSchedule>(
      new BackupSchedule(options, std::move(path), *std::move(folder), audit));
}

BackupSchedule::BackupSchedule(const ServerOptions& options, std::string path,
                               std::unique_ptr<DataFolder> folder, AuditLog& audit)
    : period_(absl::FromChrono(options.backup_every)),
      keep_(options.backup_keep),
      path_(std::move(path)),
      folder_(std::move(folder)),
      audit_(audit) {
  // A backup from the future, which a wrong clock has made, must not put off the next.
  const absl::Time now = absl::Now();
  const std::map<absl::Time, std::string> backups = List();
  const auto later = backups.upper_bound(now);
  due_ = absl::ToUnixSeconds(later == backups.begin() ? now : std::prev(later)->first + period_);
}

BackupSchedule::~BackupSchedule() = default;

void BackupSchedule::Start(Catalog& catalog) {
  thread_ = std::jthread([this, &catalog](const std::stop_token& stop) { Run(catalog, stop); });
}

uint64_t BackupSchedule::overdue_seconds() const {
  return std::max<int64_t>(absl::ToUnixSeconds(absl::Now()) - due_, 0);
}

void BackupSchedule::Run(Catalog& catalog, const std::stop_token& stop) {
  const Interrupt stopped = [&] {
    return stop.stop_requested() ? ShuttingDown() : absl::OkStatus();
  };
  for (auto retry = std::chrono::steady_clock::now(); !stop.stop_requested();
       std::this_thread::sleep_for(kInterruptPeriod)) {
    const int64_t now = absl::ToUnixSeconds(absl::Now());
    const int64_t next = now + absl::ToInt64Seconds(period_);
    due_ = std::min(due_.load(), next);  // The clock may have been set back.
    if (now < due_ || std::chrono::steady_clock::now() < retry) continue;
    // A server that has lost its volume must not replace the backups by empty ones.
    if (catalog.List().empty()) {
      due_ = now;
      continue;
    }
    const absl::Time time = absl::FromUnixSeconds(now);
    absl::Status status = TakeBackup(catalog, time, stopped);
    if (status.ok()) {
      due_ = next;
      status = DeleteOldBackups(time);
    }
    if (status.ok() || stop.stop_requested()) continue;
    ++failures_;
    Log(Severity::kError, "a scheduled backup has failed", {{"error", status.message()}});
    retry =
        std::chrono::steady_clock::now() + absl::ToChronoSeconds(std::min(period_, kBackupRetry));
  }
}

absl::Status BackupSchedule::TakeBackup(Catalog& catalog, absl::Time time,
                                        const Interrupt& interrupt) {
  const std::string unfinished = path_ + kUnfinishedBackup;
  const std::string finished = path_ + "/" + BackupName(time);
  // A graph that turns out to be damaged stops the server before it can replace a good backup.
  DIM_RETURN_IF_ERROR(catalog.AwaitLoaded(interrupt));
  DIM_RETURN_IF_ERROR(DeleteFolder(unfinished));
  const absl::StatusOr<uint64_t> bytes = catalog.Backup(unfinished, interrupt);
  absl::Status status = bytes.ok() ? folder_->Rename(unfinished, finished) : bytes.status();
  if (!status.ok()) {
    DeleteFolder(unfinished).IgnoreError();
    return status;
  }
  Log(Severity::kInfo, "wrote a scheduled backup", {{"folder", finished}, {"bytes", *bytes}});
  audit_.Write("backup_written", std::array{LogField("folder", finished)}).IgnoreError();
  return absl::OkStatus();
}

absl::Status BackupSchedule::DeleteOldBackups(absl::Time newest) {
  const std::string unfinished = path_ + kUnfinishedBackup;
  std::map<absl::Time, std::string> backups = List();
  backups.erase(backups.upper_bound(newest), backups.end());
  for (; backups.size() > keep_; backups.erase(backups.begin())) {
    const std::string& oldest = backups.begin()->second;
    DIM_RETURN_IF_ERROR(folder_->Rename(oldest, unfinished));
    DIM_RETURN_IF_ERROR(DeleteFolder(unfinished));
    audit_.Write("backup_deleted", std::array{LogField("folder", oldest)}).IgnoreError();
  }
  return absl::OkStatus();
}

std::map<absl::Time, std::string> BackupSchedule::List() const {
  std::map<absl::Time, std::string> backups;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(path_, error); !error && entry != end(entry);
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    absl::Time time;
    std::error_code ignored;
    // The parser also takes words such as "infinite-past".
    if (entry->is_directory(ignored) && name.ends_with('Z') &&
        absl::ParseTime(kBackupNameFormat, name, &time, nullptr) && BackupName(time) == name)
      backups[time] = entry->path();
  }
  return backups;
}

}  // namespace dim
