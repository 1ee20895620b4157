#ifndef CLIENT_FILES_TABLES_JSON_TABLE_H_
#define CLIENT_FILES_TABLES_JSON_TABLE_H_

#include <memory>
#include <optional>
#include <vector>

#include "client/files/tables/json_array.h"
#include "client/files/tables/table.h"

namespace dim::files {

// JSON Lines. A row is an object, whose keys are the columns, or an array. A nested key is named
// "outer.inner", an array within an object is its items joined by semicolons, null is an empty
// cell, and a number is the text that the file has for it. `items`, if given, replace the lines.
absl::StatusOr<std::unique_ptr<Table>> OpenJsonTable(
    Source& source, const TableSchema& schema,
    std::optional<std::vector<JsonItem>> items = std::nullopt);

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_JSON_TABLE_H_
