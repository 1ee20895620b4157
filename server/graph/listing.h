#ifndef SERVER_GRAPH_LISTING_H_
#define SERVER_GRAPH_LISTING_H_

#include "absl/functional/function_ref.h"
#include "server/graph/graph.h"
#include "server/graph/update.h"

namespace dim {

// Gives `take` the graph's time, its nodes and then its edges, as updates, until it returns false.
// They come in order of id, so that a copy made from them has the same ids.
void ListUpdates(const GraphSnapshot& graph, absl::FunctionRef<bool(Update)> take);

}  // namespace dim

#endif  // SERVER_GRAPH_LISTING_H_
