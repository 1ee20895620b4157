#ifndef CLIENT_FILES_TABLES_PLAIN_ROWS_H_
#define CLIENT_FILES_TABLES_PLAIN_ROWS_H_

#include <memory>

#include "client/files/tables/table.h"

namespace dim::files {

// The lines of a text below `header_line`, each split into any number of fields, without a header
// and without a check of their shapes. It suits adjacency lists and matrices.
absl::StatusOr<std::unique_ptr<Table>> OpenPlainRows(Source& source, const TableSchema& schema,
                                                     uint64_t header_line = 0);

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_PLAIN_ROWS_H_
