// Converts the names in a question to the ids of the graph that answers it.

#ifndef SERVER_PLANNING_COMMON_NODES_H_
#define SERVER_PLANNING_COMMON_NODES_H_

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/index/locked_index_view.h"

namespace dim {

// The distinct nodes, in the order of their first mention. NOT_FOUND if one is unknown, unless
// `ignore_unknown` is set.
absl::StatusOr<std::vector<NodeId>> FindNodes(const LockedIndexView& view,
                                              std::span<const std::string> names,
                                              bool ignore_unknown = false);

}  // namespace dim

#endif  // SERVER_PLANNING_COMMON_NODES_H_
