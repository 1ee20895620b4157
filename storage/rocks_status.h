#ifndef STORAGE_ROCKS_STATUS_H_
#define STORAGE_ROCKS_STATUS_H_

#include "absl/status/status.h"
#include "rocksdb/status.h"

namespace dim {

// DATA_LOSS for damaged or missing files, RESOURCE_EXHAUSTED for a full disk, and otherwise
// UNAVAILABLE.
inline absl::Status FromRocks(const rocksdb::Status& status) {
  if (status.ok()) return absl::OkStatus();
  if (status.IsCorruption() || status.IsPathNotFound() || status.IsNotFound() ||
      status.IsInvalidArgument()) {
    return absl::DataLossError(status.ToString());
  }
  return status.IsNoSpace() ? absl::ResourceExhaustedError("the disk is full")
                            : absl::UnavailableError(status.ToString());
}

}  // namespace dim

#endif  // STORAGE_ROCKS_STATUS_H_
