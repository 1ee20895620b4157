#include "storage/backup.h"

#include <filesystem>
#include <memory>
#include <system_error>
#include <vector>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "rocksdb/utilities/backup_engine.h"
#include "storage/data_folder.h"
#include "storage/rocks_status.h"

namespace dim {
namespace {

namespace fs = std::filesystem;

std::string BackupPath(const std::string& folder) { return folder + "/backup"; }

bool Exists(const std::string& path) {
  std::error_code error;
  return fs::exists(path, error);
}

// A freshly formatted volume has a lost+found.
bool IsEmpty(const std::string& folder) {
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    if (entry.path().filename() != "lost+found") return false;
  }
  return true;
}

}  // namespace

bool HoldsBackup(const std::string& folder) { return Exists(BackupPath(folder) + "/meta"); }

absl::StatusOr<uint64_t> WriteBackup(Database& graphs, const std::string& folder,
                                     const Interrupt& interrupt) {
  if (!IsEmpty(folder) && !HoldsBackup(folder)) {
    return absl::FailedPreconditionError(
        absl::StrCat(folder, " is not empty and holds no backup; name a new folder"));
  }
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<DataFolder> destination, DataFolder::Open(folder));
  rocksdb::BackupEngine* opened = nullptr;
  DIM_RETURN_IF_ERROR(FromRocks(rocksdb::BackupEngine::Open(
      rocksdb::BackupEngineOptions(BackupPath(folder)), graphs.env(), &opened)));
  const std::unique_ptr<rocksdb::BackupEngine> engine(opened);
  DIM_RETURN_IF_ERROR(destination->MarkFormatted());

  rocksdb::CreateBackupOptions options;
  options.progress_callback = [&] {
    if (!Poll(interrupt).ok()) engine->StopBackup();
  };
  rocksdb::BackupID id = 0;
  const absl::Status copied = graphs.WhilePagesRest(
      [&](rocksdb::DB* db) { return FromRocks(engine->CreateNewBackup(options, db, &id)); });
  if (!copied.ok()) return Poll(interrupt).ok() ? copied : Poll(interrupt);
  DIM_RETURN_IF_ERROR(FromRocks(engine->PurgeOldBackups(1)));
  rocksdb::BackupInfo info;
  DIM_RETURN_IF_ERROR(FromRocks(engine->GetBackupInfo(id, &info)));
  return info.size;
}

absl::Status RestoreBackup(const std::string& folder, const std::string& data_dir) {
  if (!HoldsBackup(folder)) {
    return absl::NotFoundError(absl::StrCat(folder, " holds no backup"));
  }
  // Opening it refuses a newer format, and a backup that is being written.
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<DataFolder> source, DataFolder::Open(folder));
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<DataFolder> destination, DataFolder::Open(data_dir));
  if (destination->is_formatted() || Exists(destination->graphs_path())) {
    return absl::FailedPreconditionError(
        absl::StrCat(data_dir, " already holds a store; restore into an empty folder"));
  }
  rocksdb::BackupEngineReadOnly* opened = nullptr;
  DIM_RETURN_IF_ERROR(FromRocks(rocksdb::BackupEngineReadOnly::Open(
      rocksdb::BackupEngineOptions(BackupPath(folder)), rocksdb::Env::Default(), &opened)));
  std::unique_ptr<rocksdb::BackupEngineReadOnly> engine(opened);
  const std::string draft = destination->graphs_path() + ".restoring";
  DIM_RETURN_IF_ERROR(Database::Destroy(draft));
  absl::Status restored = FromRocks(engine->RestoreDBFromLatestBackup(draft, draft));
  engine.reset();  // After an error it may still be copying.
  // A backup leaves out an empty write-ahead log, and a start takes a missing one for damage.
  if (restored.ok()) restored = Database::Open(draft, /*create=*/true, nullptr).status();
  if (!restored.ok()) {
    Database::Destroy(draft).IgnoreError();
    return {restored.code(), absl::StrCat("cannot restore ", folder, ": ", restored.message())};
  }
  DIM_RETURN_IF_ERROR(Database::Destroy(destination->samples_path()));
  DIM_RETURN_IF_ERROR(destination->Rename(draft, destination->graphs_path()));
  return destination->MarkFormatted();
}

}  // namespace dim
