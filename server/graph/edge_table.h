#ifndef SERVER_GRAPH_EDGE_TABLE_H_
#define SERVER_GRAPH_EDGE_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "server/base/paged_lists.h"
#include "server/graph/in_edges.h"

namespace dim {

// The contents of an EdgeTable, by target.
struct EdgeRows {
  // Calls visit(source, values) for each row of the target.
  template <class Visit>
  void ForEachInto(NodeId target, Visit visit) const {
    if (Index(target) >= sources.size()) return;
    std::span<const double> rest = values[Index(target)];
    for (const NodeId source : sources[Index(target)]) {
      visit(source, rest.first(width));
      rest = rest.subspan(width);
    }
  }

  EdgeRows Snapshot() const { return {width, sources.Snapshot(), values.Snapshot()}; }

  size_t width = 0;
  PagedLists<NodeId> sources;
  PagedLists<double> values;
};

// Finds rows without an EdgeTable's index, quickly if they are asked for target by target.
class RowFinder {
 public:
  explicit RowFinder(const EdgeRows& rows) : rows_(rows) {}

  // Empty if the pair has no row.
  std::span<const double> Find(NodeId source, NodeId target);

 private:
  const EdgeRows& rows_;
  std::optional<NodeId> target_;
  absl::flat_hash_map<NodeId, std::span<const double>> by_source_;
};

// A fixed number of values for some pairs of nodes. Sampling never reads it, so a graph without
// such values pays nothing for them.
class EdgeTable {
 public:
  explicit EdgeTable(size_t width) : rows_{.width = width} {}

  const EdgeRows& rows() const { return rows_; }
  size_t size() const { return positions_.size(); }
  size_t bytes() const;

  // Empty if the pair has no row. Valid until the next change.
  std::span<const double> Find(NodeId source, NodeId target) const;
  void Put(NodeId source, NodeId target, std::span<const double> values);
  // Does nothing if the pair has no row.
  void Erase(NodeId source, NodeId target);

 private:
  EdgeRows rows_;
  absl::flat_hash_map<std::pair<NodeId, NodeId>, uint32_t> positions_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_EDGE_TABLE_H_
