#include "server/planning/common/nodes.h"

#include <optional>

#include "server/graph/validator.h"

namespace dim {

absl::StatusOr<std::vector<NodeId>> FindNodes(const LockedIndexView& view,
                                              std::span<const std::string> names,
                                              bool ignore_unknown) {
  std::vector<NodeId> nodes;
  std::vector<bool> seen(names.empty() ? 0 : view.graph.edges().id_bound());
  for (const std::string& name : names) {
    const std::optional<NodeId> node = view.graph.Find(name);
    if (!node && ignore_unknown) continue;
    if (!node) return UnknownNode(name, view.revision);
    if (!seen[Index(*node)]) nodes.push_back(*node);
    seen[Index(*node)] = true;
  }
  return nodes;
}

}  // namespace dim
