#include "server/service/backup_folder.h"

#include <algorithm>
#include <filesystem>
#include <system_error>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

namespace fs = std::filesystem;

absl::StatusOr<fs::path> Resolve(const fs::path& path) {
  std::error_code error;
  fs::path resolved = fs::absolute(path, error);
  // Each `..` is removed first: after a part that does not exist yet, it could lead back to a link
  // that weakly_canonical would leave unresolved.
  if (!error) resolved = fs::weakly_canonical(resolved.lexically_normal(), error);
  if (error) {
    return absl::InvalidArgumentError(
        absl::StrCat("cannot resolve ", Printable(path.string()), ": ", error.message()));
  }
  return resolved.has_filename() ? resolved : resolved.parent_path();
}

bool IsWithin(const fs::path& path, const fs::path& root) {
  return std::mismatch(root.begin(), root.end(), path.begin(), path.end()).first == root.end();
}

absl::StatusOr<std::string> OutsideDataFolder(const fs::path& path, const ServerOptions& options) {
  DIM_ASSIGN_OR_RETURN(const fs::path data, Resolve(options.catalog.data_dir));
  if (IsWithin(path, data)) {
    return absl::InvalidArgumentError("the backup's folder must not lie inside the data folder");
  }
  return path.string();
}

}  // namespace

absl::StatusOr<std::string> ResolveBackupFolder(const ServerOptions& options,
                                                const std::string& folder,
                                                const std::string& working_directory) {
  if (folder.empty() || (folder + working_directory).find('\0') != std::string::npos) {
    return absl::InvalidArgumentError("the backup's folder is empty or has a NUL character");
  }
  const bool confined = !options.backup_dir.empty();
  if (!confined && options.has_access_control()) {
    return absl::PermissionDeniedError("with access control on, backups need dimd's --backup-dir");
  }
  DIM_ASSIGN_OR_RETURN(
      const fs::path path,
      Resolve(fs::path(confined ? options.backup_dir : working_directory) / folder));
  if (confined) {
    DIM_ASSIGN_OR_RETURN(const fs::path root, Resolve(options.backup_dir));
    if (!IsWithin(path, root)) {
      return absl::PermissionDeniedError(
          absl::StrCat("the backup's folder must lie inside ", root.string(), " (--backup-dir)"));
    }
  }
  if (options.backup_every.count() > 0) {
    DIM_ASSIGN_OR_RETURN(const std::string schedule, ResolveScheduleFolder(options));
    if (IsWithin(path, schedule))
      return absl::PermissionDeniedError(
          absl::StrCat(schedule, " belongs to the scheduled backups; name another folder"));
  }
  return OutsideDataFolder(path, options);
}

absl::StatusOr<std::string> ResolveScheduleFolder(const ServerOptions& options) {
  DIM_ASSIGN_OR_RETURN(const fs::path path, Resolve(fs::path(options.backup_dir) / "scheduled"));
  return OutsideDataFolder(path, options);
}

}  // namespace dim
