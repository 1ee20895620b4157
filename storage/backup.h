// A backup is a folder with a FORMAT file and, in `backup/`, a RocksDB backup of the graphs and
// their logs. The RR sets are left out: a restored server samples the same ones again.

#ifndef STORAGE_BACKUP_H_
#define STORAGE_BACKUP_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "storage/database.h"

namespace dim {

bool HoldsBackup(const std::string& folder);

// Copies the database while it is in use, and returns the backup's size. The folder must be new,
// empty, or hold a backup, which is then replaced, but only once the new one is complete.
absl::StatusOr<uint64_t> WriteBackup(Database& graphs, const std::string& folder,
                                     const Interrupt& interrupt);

// Fills a data folder that holds no store. The files are checked against their checksums, and after
// a failure the data folder still holds no store.
absl::Status RestoreBackup(const std::string& folder, const std::string& data_dir);

}  // namespace dim

#endif  // STORAGE_BACKUP_H_
