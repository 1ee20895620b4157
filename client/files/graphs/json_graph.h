#ifndef CLIENT_FILES_GRAPHS_JSON_GRAPH_H_
#define CLIENT_FILES_GRAPHS_JSON_GRAPH_H_

#include "client/files/graphs/edge_builder.h"

namespace dim::files {

// JSON in any of the layouts of FindJsonLayout. Links may refer to declared nodes by their ids, or
// by their positions, as D3 has it. `format` may also say that the rows are an adjacency list or a
// matrix.
absl::StatusOr<EdgeReader> OpenJsonGraph(Source& source, Format format, EdgeOptions options);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_JSON_GRAPH_H_
