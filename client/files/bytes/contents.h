#ifndef CLIENT_FILES_BYTES_CONTENTS_H_
#define CLIENT_FILES_BYTES_CONTENTS_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/files/bytes/input.h"
#include "client/files/options.h"

namespace dim::files {

// The one text that an archive, a workbook or a folder holds. It lies in a temporary file.
struct Contents {
  std::unique_ptr<Input> input;
  std::vector<std::string> notes;
  // If it joins the parts of a table: the first line of each part but the first.
  std::vector<uint64_t> part_lines;
  bool is_csv = false;  // It is known to be UTF-8 with commas between its fields.
};

// The result has no input if `file` is not packed, or only gzipped. `file` must be able to rewind.
absl::StatusOr<Contents> UnpackFile(Input& file, const FileOptions& options);
absl::StatusOr<Contents> UnpackFolder(const std::string& path, const FileOptions& options);

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_CONTENTS_H_
