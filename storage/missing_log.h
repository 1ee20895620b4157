#ifndef STORAGE_MISSING_LOG_H_
#define STORAGE_MISSING_LOG_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace dim {

// Calls `open`, and again if it reports a missing write-ahead log that may not be needed any more.
// A log that is needed stays an error.
//
// RocksDB before 7.9 can record a log as present after it has deleted it, when a sync meets the
// start of a new manifest (its pull request 10892). The log is then stood in for by a file that
// cannot be read: RocksDB passes over a log whose writes are all in its tables, and fails on any
// other.
absl::Status OpenDespiteObsoleteLogs(const std::string& database_path,
                                     absl::FunctionRef<absl::Status()> open);

}  // namespace dim

#endif  // STORAGE_MISSING_LOG_H_
