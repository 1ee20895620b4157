#include "storage/synced_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <utility>

#include "absl/strings/str_cat.h"

namespace dim {

absl::Status FileFailure(absl::string_view action, const std::string& path, std::error_code error) {
  return absl::FailedPreconditionError(
      absl::StrCat("cannot ", action, " ", path, ": ", error.message()));
}

std::error_code LastError() { return {errno, std::generic_category()}; }

absl::Status WriteSynced(const std::string& path, int flags, absl::string_view text, int mode) {
  const int file = open(path.c_str(), flags | O_CLOEXEC, mode);
  if (file < 0) return FileFailure("open", path, LastError());
  const bool written =
      (text.empty() || std::cmp_equal(write(file, text.data(), text.size()), text.size())) &&
      fsync(file) == 0;
  const std::error_code error = LastError();
  close(file);
  return written ? absl::OkStatus() : FileFailure("write", path, error);
}

}  // namespace dim
