#include "tests/statistics/exact_chances.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "tests/support/models.h"

namespace dim::testing {
namespace {

struct LiveGraphChance {
  std::array<NodeSet, kSmallNodes> targets = {};
  double chance = 1;
};

// Under LT an edge is live only if no earlier one into its target is, and then with its share of
// the weight that those have left.
std::vector<LiveGraphChance> LiveGraphs(const std::vector<WeightedEdge>& edges, Model model) {
  std::vector<LiveGraphChance> graphs(1);
  PerNode spent = {};
  for (const auto& [source, target, weight] : edges) {
    const bool lt = IsLinearThreshold(model);
    const double live = weight > 0 ? weight / std::max(lt ? 1 - spent[target] : 1, weight) : 0;
    spent[target] += weight;
    for (size_t i = graphs.size(); i-- > 0;) {
      NodeSet listening = 0;
      for (const NodeSet targets : graphs[i].targets) listening |= targets;
      if (lt && Contains(listening, target)) continue;
      LiveGraphChance with = graphs[i];
      with.targets[source] |= 1U << target;
      with.chance *= live;
      graphs[i].chance *= 1 - live;
      graphs.push_back(with);
    }
    std::erase_if(graphs, [](const LiveGraphChance& graph) { return graph.chance == 0; });
  }
  return graphs;
}

// The nodes that we reach, and those that the rivals do. `next` has the targets of each set.
std::pair<NodeSet, NodeSet> Play(const std::array<NodeSet, kNodeSets>& next, NodeSet seeds,
                                 const CascadeRules& rules) {
  NodeSet theirs = rules.rivals;
  NodeSet ours = seeds & ~theirs;
  for (int hop = 0; hop < rules.max_hops; ++hop) {
    const NodeSet before = ours | theirs;
    theirs |= next[theirs] & ~ours;
    ours |= next[ours] & ~theirs;
    if ((ours | theirs) == before) break;
  }
  return {ours, theirs};
}

// The chance that this many exponential delays of mean 1 end by `time`.
double ErlangChance(int delays, double time) {
  double late = 0;
  for (int done = 0; done < delays; ++done)
    late += std::exp(-time) * std::pow(time, done) / std::tgamma(done + 1);
  return 1 - late;
}

}  // namespace

Chances EnumerateChances(const std::vector<WeightedEdge>& edges, Model model,
                         const CascadeRules& rules) {
  Chances chances(kNodeSets);
  for (const LiveGraphChance& graph : LiveGraphs(edges, model)) {
    std::array<NodeSet, kNodeSets> next = {};
    for (NodeSet set = 1; set < kNodeSets; ++set)
      next[set] = next[set & (set - 1)] | graph.targets[std::countr_zero(set)];
    const NodeSet unopposed = Play(next, 0, rules).second;
    for (NodeSet seeds = 1; seeds < kNodeSets; ++seeds) {
      const auto [ours, theirs] = Play(next, seeds, rules);
      for (NodeSet won = rules.block ? unopposed & ~theirs : ours; won != 0; won &= won - 1)
        chances[seeds][std::countr_zero(won)] += graph.chance;
    }
  }
  return chances;
}

// The nearest seed on the one path into a node reaches it first, if any does.
Chances ChancesByDeadline(const std::vector<WeightedEdge>& edges, double deadline, int max_hops) {
  Chances chances(kNodeSets);
  for (int node = 0; node < kSmallNodes; ++node) {
    int ancestor = node;
    double live = 1;
    NodeSet nearer = 0;
    for (int hops = 0; hops <= max_hops; ++hops) {
      const double chance = live * ErlangChance(hops, deadline);
      for (NodeSet seeds = 1; seeds < kNodeSets; ++seeds) {
        if (Contains(seeds, ancestor) && (seeds & nearer) == 0) chances[seeds][node] = chance;
      }
      nearer |= 1U << ancestor;
      const auto edge = std::ranges::find(edges, ancestor, &WeightedEdge::target);
      if (edge == edges.end()) break;
      live *= edge->weight;
      ancestor = edge->source;
    }
  }
  return chances;
}

}  // namespace dim::testing
