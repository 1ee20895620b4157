#ifndef CLIENT_FILES_GRAPHS_EDGE_TABLE_H_
#define CLIENT_FILES_GRAPHS_EDGE_TABLE_H_

#include <memory>

#include "client/files/graphs/edge_builder.h"
#include "client/files/graphs/node_names.h"
#include "client/files/tables/table.h"

namespace dim::files {

// Text with an edge in each row. Without a header the columns are
// `source target [weight] [time] [topic weights]`.
absl::StatusOr<EdgeReader> OpenEdgeText(Source& source, const EdgeOptions& options);

// What a file says beside its table of edges.
struct EdgeDeclarations {
  bool undirected = false;
  bool bipartite = false;
  std::shared_ptr<const NodeNames> names;  // If the table refers to nodes that have other names.
};

absl::StatusOr<EdgeReader> OpenEdgeTable(Source& source, std::unique_ptr<Table> table,
                                         const EdgeOptions& options, EdgeDeclarations declared);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_EDGE_TABLE_H_
