#ifndef CLIENT_FILES_TABLES_SEPARATOR_H_
#define CLIENT_FILES_TABLES_SEPARATOR_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "client/files/tables/table.h"

namespace dim::files {

// A header must be within this many rows of the top.
inline constexpr size_t kHeaderSearchRows = 30;

struct Separator {
  char character;
  uint64_t first_line = 0;  // After the line that named the separator, if one did.
};

// The separator that the user or the file gives, or else the one that makes a header of usual
// names, or else the one that splits the first rows most evenly. It is kBlanks for tabs too.
absl::StatusOr<Separator> FindSeparator(Source& source, const TableSchema& schema);

// Whether the cells name all the ids of the schema.
bool NamesIds(std::span<const Cell> cells, const TableSchema& schema);

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_SEPARATOR_H_
