#include "storage/snapshot.h"

#include <filesystem>
#include <system_error>
#include <utility>

#include "proto/shared/status.h"

namespace dim {
namespace {

std::string DraftPath(const DataFolder& folder) { return folder.graphs_path() + ".receiving"; }
std::string WholePath(const DataFolder& folder) { return folder.graphs_path() + ".received"; }

}  // namespace

absl::StatusOr<std::unique_ptr<SnapshotReceiver>> SnapshotReceiver::Open(
    const std::string& data_dir) {
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<DataFolder> folder, DataFolder::Open(data_dir));
  DIM_RETURN_IF_ERROR(SettleSnapshot(*folder));
  std::unique_ptr<SnapshotReceiver> receiver(new SnapshotReceiver(std::move(folder)));
  DIM_ASSIGN_OR_RETURN(receiver->draft_,
                       Database::Open(DraftPath(*receiver->folder_), /*create=*/true, nullptr));
  return receiver;
}

SnapshotReceiver::~SnapshotReceiver() {
  draft_.reset();
  Database::Destroy(DraftPath(*folder_)).IgnoreError();
}

absl::Status SnapshotReceiver::Install() {
  draft_.reset();
  DIM_RETURN_IF_ERROR(folder_->Rename(DraftPath(*folder_), WholePath(*folder_)));
  return SettleSnapshot(*folder_);
}

absl::Status SettleSnapshot(DataFolder& folder) {
  DIM_RETURN_IF_ERROR(Database::Destroy(DraftPath(folder)));
  if (std::error_code missing; !std::filesystem::exists(WholePath(folder), missing))
    return absl::OkStatus();
  // The peer numbers its graphs and checkpoints in its own way, so no stored set is of use.
  DIM_RETURN_IF_ERROR(Database::Destroy(folder.samples_path()));
  DIM_RETURN_IF_ERROR(Database::Destroy(folder.graphs_path()));
  DIM_RETURN_IF_ERROR(folder.MarkFormatted());
  return folder.Rename(WholePath(folder), folder.graphs_path());
}

}  // namespace dim
