#ifndef SERVER_GRAPH_EXPIRY_H_
#define SERVER_GRAPH_EXPIRY_H_

#include <cstddef>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "server/graph/graph.h"
#include "server/graph/update.h"

namespace dim {

// Rewrites a checked batch for a graph with a window, so that applying it leaves nothing older than
// the window, and the log needs no rule of its own. The updates keep their positions: a put that
// would expire at once only moves the clock, and the deletions of what expires are appended.
//
// `check_room` is asked about the memory of those deletions. Its error leaves the updates as they
// were.
absl::Status AddExpiry(const Graph& graph, std::vector<Update>& updates,
                       absl::FunctionRef<absl::Status(size_t bytes)> check_room);

}  // namespace dim

#endif  // SERVER_GRAPH_EXPIRY_H_
