#ifndef CLIENT_FILES_GRAPHS_EDGE_TABLE_H_
#define CLIENT_FILES_GRAPHS_EDGE_TABLE_H_

#include "client/files/graphs/edge_builder.h"

namespace dim::files {

// A table with an edge in each row.
// Without a header the columns are `source target [weight] [time]`.
absl::StatusOr<EdgeReader> OpenEdgeTable(Source& source, const EdgeOptions& options);

// Refuses a file whose two columns number different nodes, unless the user has said how to take it.
absl::Status RefuseBipartite(uint64_t line, const EdgeOptions& options);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_EDGE_TABLE_H_
