#ifndef CLIENT_FILES_GRAPHS_EDGE_COLUMNS_H_
#define CLIENT_FILES_GRAPHS_EDGE_COLUMNS_H_

#include <cstddef>

#include "client/files/tables/table.h"

namespace dim::files {

// What a table of edges is expected to have.
TableSchema EdgeSchema(const EdgeOptions& options);

struct EdgeColumns {
  size_t source = 0;  // Who influences, before --reverse.
  size_t target = 1;
  bool by_position = false;      // Neither the names nor the user chose these two columns.
  bool by_meaning = false;       // The names say who influences whom.
  bool against_meaning = false;  // --reverse or the user's choice goes against what the names say.
};

// Finds the two columns of people, and takes the direction from what their names mean. Names that
// say nothing of it leave the order of the file. It refuses names that leave a doubt.
//
// --reverse does not turn that result round. It says that a row reads "u follows v", where u is the
// column with one of kSourceNames, or else the earlier one.
absl::StatusOr<EdgeColumns> FindEdgeColumns(const Table& table, const Sample& sample,
                                            const EdgeOptions& options, Source& source);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_EDGE_COLUMNS_H_
