#ifndef SERVER_SERVICE_BACKUP_FOLDER_H_
#define SERVER_SERVICE_BACKUP_FOLDER_H_

#include <string>

#include "absl/status/statusor.h"
#include "server/service/options.h"

namespace dim {

// The absolute path, without links, of the folder that a backup request names. PERMISSION_DENIED
// if it lies outside the server's backup folder or inside the schedule's, or if access control is
// on and there is none.
absl::StatusOr<std::string> ResolveBackupFolder(const ServerOptions& options,
                                                const std::string& folder,
                                                const std::string& working_directory);

// Likewise, the folder inside the backup folder that belongs to the scheduled backups.
absl::StatusOr<std::string> ResolveScheduleFolder(const ServerOptions& options);

}  // namespace dim

#endif  // SERVER_SERVICE_BACKUP_FOLDER_H_
