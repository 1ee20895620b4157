#ifndef CLIENT_FILES_GRAPHS_MATRIX_MARKET_H_
#define CLIENT_FILES_GRAPHS_MATRIX_MARKET_H_

#include "client/files/graphs/edge_builder.h"

namespace dim::files {

// Reads the whole of a matrix in coordinate form. Its nodes are 1 to n, and the entry (i, j)
// is the edge i -> j. One that is not square is bipartite.
absl::Status ReadMatrixMarket(Source& source, const EdgeOptions& options, EdgeBuilder& builder);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_MATRIX_MARKET_H_
