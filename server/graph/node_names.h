#ifndef SERVER_GRAPH_NODE_NAMES_H_
#define SERVER_GRAPH_NODE_NAMES_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <queue>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "server/base/paged_lists.h"
#include "server/graph/in_edges.h"

namespace dim {

inline absl::string_view NameIn(const PagedLists<char>& names, NodeId node) {
  const std::span<const char> name = names[Index(node)];
  return {name.data(), name.size()};
}

// The callers' names of nodes, both ways. A new name gets the lowest free id, so ids depend only
// on the updates so far.
class NodeNames {
 public:
  std::optional<NodeId> Find(absl::string_view name) const;
  void Prefetch(absl::string_view name) const { ids_.prefetch(name); }
  absl::string_view Name(NodeId node) const { return NameIn(names_, node); }
  // The names by id. A free id has an empty name.
  const PagedLists<char>& lists() const { return names_; }

  // An estimate of the memory. Names count twice, as long ones are also on the heap as keys.
  size_t bytes() const { return 2 * names_.bytes() + ids_.capacity() * sizeof(*ids_.begin()); }

  // The id of the name, which must not be empty. An unknown name gets one.
  NodeId Intern(absl::string_view name);
  // Frees an id. Does nothing if it is free.
  void Forget(NodeId node);
  // Adds a stored name under its id. Returns false unless the name is new and not empty, and the id
  // is above all others.
  bool Restore(NodeId node, absl::string_view name);

 private:
  void Store(NodeId node, absl::string_view name);

  absl::flat_hash_map<std::string, NodeId> ids_;
  PagedLists<char> names_;
  std::priority_queue<NodeId, std::vector<NodeId>, std::greater<>> free_;
  uint32_t next_ = 0;
};

}  // namespace dim

#endif  // SERVER_GRAPH_NODE_NAMES_H_
