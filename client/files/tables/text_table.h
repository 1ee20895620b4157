#ifndef CLIENT_FILES_TABLES_TEXT_TABLE_H_
#define CLIENT_FILES_TABLES_TEXT_TABLE_H_

#include <memory>

#include "client/files/tables/table.h"

namespace dim::files {

// Delimited text: an edge list, CSV or TSV.
absl::StatusOr<std::unique_ptr<Table>> OpenTextTable(Source& source, const TableSchema& schema);

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_TEXT_TABLE_H_
