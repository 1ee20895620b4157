#ifndef STORAGE_TORN_TAIL_H_
#define STORAGE_TORN_TAIL_H_

#include <string>

#include "absl/status/status.h"

namespace dim {

// Cuts off the last record of the database's write-ahead log, and of its manifest, if a power cut
// has left zeros in it, and logs a warning. RocksDB recovers only from a file that is too short. It
// refuses such a record, and passes in silence over one whose header is zero, with all that follow
// in its block.
//
// Each record of the log, and each group of the manifest, is synced before the next is written. So
// damage before a whole record is in a write that was acknowledged, and gives DATA_LOSS. Other
// damage is left for RocksDB to report.
absl::Status CutTornTails(const std::string& database_path);

}  // namespace dim

#endif  // STORAGE_TORN_TAIL_H_
