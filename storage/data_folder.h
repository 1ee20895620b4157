#ifndef STORAGE_DATA_FOLDER_H_
#define STORAGE_DATA_FOLDER_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"

namespace dim {

// The version of all that is stored. docs/storage.md describes it.
inline constexpr uint32_t kFormatVersion = 1;

// The folder of a store, which this process has to itself while the object lives.
class DataFolder {
 public:
  // Creates the folder if it is missing. FAILED_PRECONDITION, with nothing touched, if another
  // server has it or a newer version wrote it.
  static absl::StatusOr<std::unique_ptr<DataFolder>> Open(const std::string& path);
  ~DataFolder();
  DataFolder(const DataFolder&) = delete;
  DataFolder& operator=(const DataFolder&) = delete;

  // The paths of the two databases: the graphs with their logs, and the RR sets that are derived
  // from them.
  std::string graphs_path() const { return path_ + "/graphs"; }
  std::string samples_path() const { return path_ + "/samples"; }

  // False until MarkFormatted has been called for this folder, by any process.
  bool is_formatted() const { return formatted_; }
  absl::Status MarkFormatted();
  // Renames a file or a folder in the data folder. The change is on disk when the call returns.
  absl::Status Rename(const std::string& from, const std::string& to);

 private:
  DataFolder(std::string path, int descriptor);

  absl::Status ReadFormat();

  const std::string path_;
  const int descriptor_;
  bool formatted_ = false;
};

}  // namespace dim

#endif  // STORAGE_DATA_FOLDER_H_
