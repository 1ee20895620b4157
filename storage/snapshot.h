// A snapshot is every key and value of `graphs/` at one moment. As each change is stored with its
// place in the stream, that is a store from which a member can go on.

#ifndef STORAGE_SNAPSHOT_H_
#define STORAGE_SNAPSHOT_H_

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "storage/data_folder.h"
#include "storage/database.h"

namespace dim {

// Puts a snapshot in the place of a folder's store, which is untouched until the snapshot is
// complete.
class SnapshotReceiver {
 public:
  // No store may be open on the folder.
  static absl::StatusOr<std::unique_ptr<SnapshotReceiver>> Open(const std::string& data_dir);
  // Deletes what was not installed.
  ~SnapshotReceiver();
  SnapshotReceiver(const SnapshotReceiver&) = delete;
  SnapshotReceiver& operator=(const SnapshotReceiver&) = delete;

  absl::Status Add(const Mutation& part) { return draft_->Commit(part); }
  // Replaces the folder's store by the snapshot. No other call may follow.
  absl::Status Install();

 private:
  explicit SnapshotReceiver(std::unique_ptr<DataFolder> folder) : folder_(std::move(folder)) {}

  const std::unique_ptr<DataFolder> folder_;
  std::unique_ptr<Database> draft_;
};

// Completes an Install that a crash cut short, or deletes a snapshot that was not whole.
absl::Status SettleSnapshot(DataFolder& folder);

}  // namespace dim

#endif  // STORAGE_SNAPSHOT_H_
