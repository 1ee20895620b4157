#include "server/graph/edge_table.h"

#include <algorithm>

namespace dim {

std::span<const double> RowFinder::Find(NodeId source, NodeId target) {
  if (std::exchange(target_, target) != target) {
    by_source_.clear();
    rows_.ForEachInto(target,
                      [&](NodeId from, std::span<const double> row) { by_source_[from] = row; });
  }
  const auto found = by_source_.find(source);
  return found == by_source_.end() ? std::span<const double>() : found->second;
}

size_t EdgeTable::bytes() const {
  return rows_.sources.bytes() + rows_.values.bytes() +
         positions_.capacity() * (sizeof(*positions_.begin()) + 1);
}

std::span<const double> EdgeTable::Find(NodeId source, NodeId target) const {
  const auto found = positions_.find(std::pair(source, target));
  if (found == positions_.end()) return {};
  return rows_.values[Index(target)].subspan(found->second * rows_.width, rows_.width);
}

void EdgeTable::Put(NodeId source, NodeId target, std::span<const double> values) {
  const size_t list = Index(target);
  rows_.sources.Grow(list + 1);
  rows_.values.Grow(list + 1);
  const auto [entry, is_new] =
      positions_.try_emplace(std::pair(source, target), rows_.sources[list].size());
  if (is_new) rows_.sources.Append(list, source);
  const std::span<double> all = rows_.values.Resize(list, rows_.sources[list].size() * rows_.width);
  std::ranges::copy(values, all.subspan(entry->second * rows_.width).begin());
}

void EdgeTable::Erase(NodeId source, NodeId target) {
  const auto erased = positions_.extract(std::pair(source, target));
  if (erased.empty()) return;
  const size_t list = Index(target);
  const size_t last = rows_.sources[list].size() - 1;
  if (const uint32_t gap = erased.mapped(); gap != last) {
    const std::span<NodeId> sources = rows_.sources.Mutable(list);
    const std::span<double> values = rows_.values.Mutable(list);
    sources[gap] = sources[last];
    std::ranges::copy(values.last(rows_.width), values.subspan(gap * rows_.width).begin());
    positions_[std::pair(sources[gap], target)] = gap;
  }
  rows_.sources.Resize(list, last);
  rows_.values.Resize(list, last * rows_.width);
}

}  // namespace dim
