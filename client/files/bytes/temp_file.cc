#include "client/files/bytes/temp_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <string>
#include <system_error>

namespace dim::files {
namespace {

absl::Status Failure(int number) {
  return absl::ErrnoToStatus(number, "cannot write to the temporary folder (TMPDIR)");
}

}  // namespace

absl::StatusOr<int> OpenTempFile() {
  std::error_code error;
  std::string path = std::filesystem::temp_directory_path(error) / "dimctl-XXXXXX";
  const int descriptor = error ? -1 : mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) return Failure(error ? error.value() : errno);
  unlink(path.c_str());
  return descriptor;
}

absl::Status AppendToTempFile(int descriptor, std::span<const char> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return Failure(errno);
    bytes = bytes.subspan(std::max<ssize_t>(count, 0));
  }
  return absl::OkStatus();
}

}  // namespace dim::files
