#ifndef CLIENT_FILES_TABLES_JSON_ARRAY_H_
#define CLIENT_FILES_TABLES_JSON_ARRAY_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/tables/json_row.h"
#include "client/files/tables/table.h"

namespace dim::files {

// An item of an array, as a row of JSON Lines. A string or a number is a row of one cell.
struct JsonItem {
  uint64_t line = 0;
  std::string row;
};

// The items of a file of people that is one JSON array, or one object around an array. Unset for
// any other file, such as JSON Lines. It starts at the top of the file, and holds such a file in
// memory.
absl::StatusOr<std::optional<std::vector<JsonItem>>> ReadJsonArray(Source& source,
                                                                   const TableSchema& schema);

JsonRows RowsOf(std::vector<JsonItem> items);

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_JSON_ARRAY_H_
