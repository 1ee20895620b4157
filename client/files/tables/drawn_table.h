#ifndef CLIENT_FILES_TABLES_DRAWN_TABLE_H_
#define CLIENT_FILES_TABLES_DRAWN_TABLE_H_

#include <memory>
#include <string_view>

#include "client/files/tables/table.h"

namespace dim::files {

// A table with rules and bars, as mysql, psql, sqlite3 and Markdown draw it. Null if the file does
// not begin as one.
absl::StatusOr<std::unique_ptr<Table>> OpenDrawnTable(Source& source, const TableSchema& schema);

// Whether a line is such as "(4 rows)", "4 rows in set (0.00 sec)" or "Time: 0.4 ms".
bool IsRowCount(std::string_view line);

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_DRAWN_TABLE_H_
