#ifndef CLIENT_FILES_BYTES_TEMP_FILE_H_
#define CLIENT_FILES_BYTES_TEMP_FILE_H_

#include <span>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace dim::files {

// The descriptor of a new file in TMPDIR that has no name, and so goes when it is closed.
absl::StatusOr<int> OpenTempFile();
absl::Status AppendToTempFile(int descriptor, std::span<const char> bytes);

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_TEMP_FILE_H_
