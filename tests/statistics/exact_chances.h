// The chance that any set of seeds reaches each node of a tiny graph, from the definitions and with
// none of the product's code. Nodes are numbers, and sets of them are bit masks.

#ifndef TESTS_STATISTICS_EXACT_CHANCES_H_
#define TESTS_STATISTICS_EXACT_CHANCES_H_

#include <array>
#include <cstdint>
#include <vector>

#include "server/graph/settings.h"

namespace dim::testing {

inline constexpr int kSmallNodes = 7;
using NodeSet = uint32_t;
inline constexpr NodeSet kNodeSets = 1U << kSmallNodes;
using PerNode = std::array<double, kSmallNodes>;

inline bool Contains(NodeSet set, int node) { return (set >> node & 1) != 0; }

struct WeightedEdge {
  int source;
  int target;
  double weight;
};

struct CascadeRules {
  int max_hops = kSmallNodes;
  // They start with the seeds, take the same live edges, and win ties.
  NodeSet rivals = 0;
  // Whether a node counts if the seeds keep the rivals from it, and not if they reach it.
  bool block = false;
};

// By set of seeds.
using Chances = std::vector<PerNode>;

// Plays every set of seeds forwards in every live-edge graph. For about ten edges.
Chances EnumerateChances(const std::vector<WeightedEdge>& edges, Model model,
                         const CascadeRules& rules = {});

// Under IC, with exponential delays of mean 1. No node may have two in-edges.
Chances ChancesByDeadline(const std::vector<WeightedEdge>& edges, double deadline, int max_hops);

}  // namespace dim::testing

#endif  // TESTS_STATISTICS_EXACT_CHANCES_H_
