#include "server/graph/edge_counts.h"

namespace dim {
namespace {

// Makes the change to the list, and keeps `bytes` in step with its memory.
template <class T, class Change>
void ChangeList(std::vector<T>& list, size_t& bytes, Change change) {
  bytes -= list.capacity() * sizeof(T);
  change(list);
  bytes += list.capacity() * sizeof(T);
}

template <class T>
void AppendTo(std::vector<T>& list, size_t& bytes, T value) {
  ChangeList(list, bytes, [&](std::vector<T>&) {
    if (list.size() == list.capacity()) list.reserve(list.size() + list.size() / 4 + 1);
    list.push_back(value);
  });
}

// The last element takes its place.
template <class T>
void RemoveFrom(std::vector<T>& list, size_t& bytes, uint32_t position) {
  ChangeList(list, bytes, [&](std::vector<T>&) {
    list[position] = list.back();
    list.pop_back();
    if (list.size() <= list.capacity() / 4) list.shrink_to_fit();
  });
}

}  // namespace

size_t EdgeCounts::bytes() const {
  return list_bytes_ + 2 * into_.capacity() * sizeof(std::vector<Edge>) +
         in_positions_.capacity() * (sizeof(*in_positions_.begin()) + 1);
}

void EdgeCounts::Grow(size_t people) {
  into_.resize(people);
  from_.resize(people);
}

void EdgeCounts::Reserve(const InEdges& edges) {
  in_positions_.reserve(edges.edge_count());
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (!edges.Has(NodeId{id})) continue;
    ChangeList(into_[id], list_bytes_,
               [&](std::vector<Edge>& list) { list.reserve(edges[NodeId{id}].degree()); });
  }
}

EdgeCounts::Edge& EdgeCounts::Add(NodeId source, NodeId target) {
  std::vector<Edge>& into = into_[Index(target)];
  std::vector<OutEdge>& from = from_[Index(source)];
  const auto in_position = static_cast<uint32_t>(into.size());
  in_positions_[std::pair(source, target)] = in_position;
  AppendTo(into, list_bytes_,
           {.source = source, .out_position = static_cast<uint32_t>(from.size()) & kNoSlot});
  AppendTo(from, list_bytes_, {target, in_position});
  return into.back();
}

void EdgeCounts::Remove(NodeId source, NodeId target) {
  std::vector<Edge>& into = into_[Index(target)];
  std::vector<OutEdge>& from = from_[Index(source)];
  const uint32_t in_position = in_positions_[std::pair(source, target)];
  const uint32_t out_position = into[in_position].out_position;
  const Edge& last = into.back();
  in_positions_[std::pair(last.source, target)] = in_position;
  from_[Index(last.source)][last.out_position].in_position = in_position;
  At(from.back()).out_position = out_position & kNoSlot;
  in_positions_.erase(std::pair(source, target));
  RemoveFrom(into, list_bytes_, in_position);
  RemoveFrom(from, list_bytes_, out_position);
}

}  // namespace dim
