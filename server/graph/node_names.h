#ifndef SERVER_GRAPH_NODE_NAMES_H_
#define SERVER_GRAPH_NODE_NAMES_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <queue>
#include <vector>

#include "absl/strings/string_view.h"
#include "server/base/paged_lists.h"
#include "server/graph/in_edges.h"
#include "server/graph/name_index.h"

namespace dim {

// The callers' names of nodes, both ways. A new name gets the lowest free id, so ids depend only
// on the updates so far.
class NodeNames {
 public:
  std::optional<NodeId> Find(absl::string_view name) const { return index_.Find(names_, name); }
  absl::string_view Name(NodeId node) const { return NameIn(names_, node); }
  // The names by id. A free id has an empty name.
  const PagedLists<char>& lists() const { return names_; }
  const NameIndex& index() const { return index_; }

  size_t bytes() const { return names_.bytes() + index_.bytes(); }

  // The id of the name, which must not be empty. An unknown name gets one.
  NodeId Intern(absl::string_view name);
  // Frees an id. Does nothing if it is free.
  void Forget(NodeId node);
  // Adds a stored name under its id. Returns false unless the name is new and not empty, and the id
  // is above all others.
  bool Restore(NodeId node, absl::string_view name);

 private:
  void Store(NodeId node, absl::string_view name);

  NameIndex index_;
  PagedLists<char> names_;
  std::priority_queue<NodeId, std::vector<NodeId>, std::greater<>> free_;
  uint32_t next_ = 0;
};

}  // namespace dim

#endif  // SERVER_GRAPH_NODE_NAMES_H_
