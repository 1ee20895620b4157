#ifndef CLIENT_FILES_GRAPHS_NODE_NAMES_H_
#define CLIENT_FILES_GRAPHS_NODE_NAMES_H_

#include <optional>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "client/files/graphs/edge_builder.h"

namespace dim::files {

// The names that an attribute gives to the nodes of a file, in the place of their ids. They serve
// only if every node has a different one. They are held in memory.
class NodeNames {
 public:
  // `chosen` says that the user asked for this attribute.
  NodeNames(std::string attribute, bool chosen)
      : attribute_(std::move(attribute)), chosen_(chosen) {}

  // Returns false once the names cannot serve.
  bool Add(uint64_t line, const std::string& id, std::string name);
  // Says what names the nodes, or refuses an attribute that was chosen and cannot serve.
  absl::Status Finish(Source& source);

  // These leave an id as it is if the names do not serve.
  absl::Status Rename(uint64_t line, Cell& id) const;
  absl::Status Rename(EdgeText& edge) const;

 private:
  const std::string attribute_;
  const bool chosen_;
  absl::flat_hash_map<std::string, std::string> names_;
  absl::flat_hash_set<std::string> taken_;
  bool differ_ = false;  // Some name is not its node's id.
  absl::Status fault_;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_NODE_NAMES_H_
