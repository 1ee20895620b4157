#include "server/graph/node_names.h"

namespace dim {

std::optional<NodeId> NodeNames::Find(absl::string_view name) const {
  const auto found = ids_.find(name);
  if (found == ids_.end()) return std::nullopt;
  return found->second;
}

NodeId NodeNames::Intern(absl::string_view name) {
  const auto [entry, is_new] = ids_.try_emplace(name);
  if (!is_new) return entry->second;
  if (free_.empty()) {
    entry->second = NodeId{next_++};
  } else {
    entry->second = free_.top();
    free_.pop();
  }
  Store(entry->second, name);
  return entry->second;
}

void NodeNames::Forget(NodeId node) {
  if (ids_.erase(Name(node)) == 0) return;
  names_.Resize(Index(node), 0);
  free_.push(node);
}

bool NodeNames::Restore(NodeId node, absl::string_view name) {
  if (name.empty() || Index(node) < next_ || !ids_.try_emplace(name, node).second) return false;
  while (next_ < Index(node)) free_.push(NodeId{next_++});
  ++next_;
  Store(node, name);
  return true;
}

void NodeNames::Store(NodeId node, absl::string_view name) {
  names_.Grow(next_);
  names_.Assign(Index(node), {name.data(), name.size()});
}

}  // namespace dim
