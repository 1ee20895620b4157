#include "server/planning/backtest/split.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <random>
#include <span>
#include <utility>

namespace dim {

Split SplitItems(const GraphSnapshot& graph, v1::Holdout holdout, double share, uint64_t salt) {
  std::vector<double> first_times(graph.item_names.size(), INFINITY);
  std::vector<uint32_t> sizes(graph.item_names.size());
  std::vector<ItemId> items;
  for (size_t id = 0; id < graph.actions.size(); ++id) {
    for (const Action action : graph.actions[id]) {
      const uint32_t item = Index(action.item);
      if (sizes[item]++ == 0) items.push_back(ItemId{item});
      if (action.time < first_times[item]) first_times[item] = action.time;
    }
  }
  std::ranges::sort(items, {}, [&](ItemId item) { return NameIn(graph.item_names, item); });
  const auto first_time = [&](ItemId item) { return first_times[Index(item)]; };
  if (holdout == v1::HOLDOUT_TIME) std::ranges::stable_sort(items, {}, first_time);
  if (holdout == v1::HOLDOUT_RANDOM) std::ranges::shuffle(items, std::mt19937_64(salt));

  Split split{.items = items.size(), .held_out = std::vector<bool>(sizes.size())};
  const auto held_among = [share](size_t count) {
    return static_cast<size_t>(static_cast<double>(count) * share + 1e-9);
  };
  for (size_t i = 0; i < items.size(); ++i) {
    const bool is_held = holdout == v1::HOLDOUT_TIME ? items.size() - i <= held_among(items.size())
                                                     : held_among(i + 1) > held_among(i);
    if (!is_held) continue;
    split.held_out[Index(items[i])] = true;
    split.by_size.push_back(items[i]);
    if (holdout == v1::HOLDOUT_TIME) split.until = std::min(split.until, first_time(items[i]));
  }
  std::ranges::sort(split.by_size, {}, [&](ItemId item) {
    return std::pair(sizes[Index(item)], NameIn(graph.item_names, item));
  });
  return split;
}

std::vector<NodeId> ShufflePeople(const InEdges& edges, uint64_t salt) {
  constexpr size_t kLeastGroup = 10;
  std::vector<uint32_t> out_degrees(edges.id_bound());
  std::vector<NodeId> people;
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (!edges.Has(NodeId{id})) continue;
    people.push_back(NodeId{id});
    edges.ForEachInto(NodeId{id}, [&](NodeId source, double) { ++out_degrees[Index(source)]; });
  }
  const auto degree_class = [&](NodeId person) {
    return std::pair(std::bit_width(out_degrees[Index(person)]),
                     std::bit_width(edges[person].degree()));
  };
  std::ranges::stable_sort(people, std::greater<>(), degree_class);
  std::mt19937_64 random(salt);
  std::vector<NodeId> heirs(edges.id_bound());
  for (size_t begin = 0; begin < people.size();) {
    // A class that is too small to shuffle takes people from the next.
    size_t end = begin + 1;
    while (end < people.size() && (end - begin < kLeastGroup || people.size() - end < kLeastGroup ||
                                   degree_class(people[end]) == degree_class(people[begin])))
      ++end;
    const std::span<NodeId> group = std::span(people).subspan(begin, end - begin);
    // Each passes their actions to the next, so that nobody keeps their own.
    std::ranges::shuffle(group, random);
    for (size_t i = 0; i < group.size(); ++i)
      heirs[Index(group[i])] = group[(i + 1) % group.size()];
    begin = end;
  }
  return heirs;
}

}  // namespace dim
