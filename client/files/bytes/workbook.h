// Workbooks of Office Open XML (.xlsx), which are zip archives of XML files. The format is in
// ECMA-376, part 1, section 18.

#ifndef CLIENT_FILES_BYTES_WORKBOOK_H_
#define CLIENT_FILES_BYTES_WORKBOOK_H_

#include <span>
#include <string>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/files/bytes/archive.h"

namespace dim::files {

bool IsWorkbook(std::span<const Member> members);

struct SheetText {
  std::string name;
  size_t columns = 0;
  Slice csv;
};

// Writes one sheet as CSV, with a line for each row, and dates in ISO 8601. Without `chosen`, the
// workbook must have just one visible sheet with anything in it.
absl::StatusOr<SheetText> ConvertSheet(std::span<const Member> members, const std::string& chosen,
                                       Unpacked& unpacked);

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_WORKBOOK_H_
