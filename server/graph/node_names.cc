#include "server/graph/node_names.h"

namespace dim {

NodeId NodeNames::Intern(absl::string_view name) {
  if (const std::optional<NodeId> known = Find(name)) return *known;
  NodeId node{next_};
  if (free_.empty()) {
    ++next_;
  } else {
    node = free_.top();
    free_.pop();
  }
  Store(node, name);
  return node;
}

void NodeNames::Forget(NodeId node) {
  if (Name(node).empty()) return;
  index_.Erase(Name(node), node);
  names_.Resize(Index(node), 0);
  free_.push(node);
}

bool NodeNames::Restore(NodeId node, absl::string_view name) {
  if (name.empty() || Index(node) < next_ || Find(name)) return false;
  while (next_ < Index(node)) free_.push(NodeId{next_++});
  ++next_;
  Store(node, name);
  return true;
}

void NodeNames::Store(NodeId node, absl::string_view name) {
  names_.Grow(next_);
  names_.Assign(Index(node), {name.data(), name.size()});
  index_.Insert(name, node);
}

}  // namespace dim
