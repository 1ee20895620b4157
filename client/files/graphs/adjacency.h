// Adjacency lists and matrices. `rows` has no header of its own.

#ifndef CLIENT_FILES_GRAPHS_ADJACENCY_H_
#define CLIENT_FILES_GRAPHS_ADJACENCY_H_

#include <memory>

#include "client/files/graphs/edge_builder.h"
#include "client/files/tables/table.h"

namespace dim::files {

// Each row is a person, and then all whom they influence: `ann bo cy`, `ann: bo, cy` or
// `ann<TAB>bo,cy`.
EdgeReader OpenAdjacencyList(Source& source, std::unique_ptr<Table> rows);

// The entry in row i and column j is the weight of i -> j, and 0 or nothing is no edge. The first
// row and the first column may be labels. Without any, the nodes are numbered from 0. The labels
// are held in memory.
absl::StatusOr<EdgeReader> OpenMatrix(Source& source, std::unique_ptr<Table> rows,
                                      const EdgeOptions& options);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_ADJACENCY_H_
