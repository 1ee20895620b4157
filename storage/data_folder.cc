#include "storage/data_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "proto/shared/status.h"
#include "storage/synced_file.h"

namespace dim {
namespace {

constexpr absl::string_view kFormatPrefix = "dimd store format ";

}  // namespace

DataFolder::DataFolder(std::string path, int descriptor)
    : path_(std::move(path)), descriptor_(descriptor) {}

DataFolder::~DataFolder() { close(descriptor_); }

absl::StatusOr<std::unique_ptr<DataFolder>> DataFolder::Open(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) return FileFailure("create the data folder", path, error);
  const int descriptor = open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0) return FileFailure("open the data folder", path, LastError());
  std::unique_ptr<DataFolder> folder(new DataFolder(path, descriptor));
  if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
    if (errno != EWOULDBLOCK) return FileFailure("lock the data folder", path, LastError());
    return absl::FailedPreconditionError(
        absl::StrCat("the data folder ", path, " is in use by another server"));
  }
  DIM_RETURN_IF_ERROR(folder->ReadFormat());
  return folder;
}

absl::Status DataFolder::ReadFormat() {
  const std::string path = path_ + "/FORMAT";
  std::error_code error;
  if (!std::filesystem::exists(path, error)) {
    return error ? FileFailure("read", path, error) : absl::OkStatus();
  }
  std::ifstream file(path);
  if (!file) return FileFailure("read", path, LastError());
  std::string line;
  std::getline(file, line);
  absl::string_view number = line;
  uint32_t version = 0;
  if (!absl::ConsumePrefix(&number, kFormatPrefix) || !absl::SimpleAtoi(number, &version) ||
      version == 0) {
    return absl::DataLossError(absl::StrCat(path, " does not name a format of dimd"));
  }
  if (version > kFormatVersion) {
    return absl::FailedPreconditionError(absl::StrCat("the store in ", path_, " has format ",
                                                      version, ", and this dimd reads up to ",
                                                      kFormatVersion, "; use a newer dimd"));
  }
  formatted_ = true;
  return absl::OkStatus();
}

absl::Status DataFolder::Rename(const std::string& from, const std::string& to) {
  std::error_code error;
  std::filesystem::rename(from, to, error);
  return error ? FileFailure("rename", from, error) : WriteSynced(path_, O_RDONLY, "");
}

absl::Status DataFolder::MarkFormatted() {
  const std::string draft = path_ + "/FORMAT.new";
  DIM_RETURN_IF_ERROR(WriteSynced(draft, O_WRONLY | O_CREAT | O_TRUNC,
                                  absl::StrCat(kFormatPrefix, kFormatVersion, "\n")));
  DIM_RETURN_IF_ERROR(Rename(draft, path_ + "/FORMAT"));
  // The folder itself may be new. Its parent need not be readable, and is then not ours to sync.
  WriteSynced(path_ + "/..", O_RDONLY, "").IgnoreError();
  formatted_ = true;
  return absl::OkStatus();
}

}  // namespace dim
