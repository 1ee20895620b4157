#ifndef SERVER_GRAPH_LISTING_H_
#define SERVER_GRAPH_LISTING_H_

#include "absl/functional/function_ref.h"
#include "server/graph/graph.h"
#include "server/graph/posteriors.h"
#include "server/graph/update.h"

namespace dim {

// Gives `take` the graph's time, its nodes and then its edges, as updates, until it returns false.
// They come in order of id, so that a copy made from them has the same ids.
//
// `with_actions` adds the actions at the end, and without a window gives the edges that have a
// start that as their time. With `intervals`, each edge has its interval as two topic weights.
void ListUpdates(const GraphSnapshot& graph, bool with_actions, const WeightIntervals* intervals,
                 absl::FunctionRef<bool(Update)> take);

}  // namespace dim

#endif  // SERVER_GRAPH_LISTING_H_
