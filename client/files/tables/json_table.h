#ifndef CLIENT_FILES_TABLES_JSON_TABLE_H_
#define CLIENT_FILES_TABLES_JSON_TABLE_H_

#include <memory>

#include "client/files/tables/json_layout.h"
#include "client/files/tables/table.h"

namespace dim::files {

// A table whose rows are JSON objects, with their keys as its columns, or JSON arrays. The cells
// are as in JsonRow.
absl::StatusOr<std::unique_ptr<Table>> OpenJsonTable(Source& source, const TableSchema& schema,
                                                     JsonLayout layout);

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_JSON_TABLE_H_
