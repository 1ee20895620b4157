// The usual ways to choose seeds without RR sets. Each returns k nodes, or all if there are fewer,
// best first, and prefers the lower id among equals.

#ifndef SERVER_PLANNING_SIMULATION_BASELINES_H_
#define SERVER_PLANNING_SIMULATION_BASELINES_H_

#include <cstddef>
#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/sampling/forward_graph.h"

namespace dim {

// The nodes with the most out-edges.
std::vector<NodeId> TopDegree(const ForwardGraph& graph, size_t k);

// Chen, Wang and Yang (KDD 2009): a node of out-degree d with t seeds among its sources scores
// d - 2t - (d - t) t p. Here p is the mean weight.
std::vector<NodeId> DegreeDiscount(const ForwardGraph& graph, size_t k);

// PageRank with damping 0.85, where each node votes for its sources in proportion to their weights.
absl::StatusOr<std::vector<NodeId>> TopPageRank(const ForwardGraph& graph, size_t k,
                                                const Interrupt& interrupt);

std::vector<NodeId> RandomNodes(const ForwardGraph& graph, size_t k, uint64_t salt);

// Leskovec et al. (KDD 2007): lazy greedy on gains that are averaged over `runs` worlds. It takes a
// bit for each node and run, and simulates from every node.
absl::StatusOr<std::vector<NodeId>> Celf(const ForwardGraph& graph, size_t k, uint32_t runs,
                                         uint64_t salt, const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_SIMULATION_BASELINES_H_
