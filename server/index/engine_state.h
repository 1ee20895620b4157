// An Engine on its way to the store, and back.

#ifndef SERVER_INDEX_ENGINE_STATE_H_
#define SERVER_INDEX_ENGINE_STATE_H_

#include <cstdint>
#include <optional>
#include <vector>

#include "server/coverage/max_cover.h"
#include "server/coverage/robust_cover.h"
#include "server/graph/graph.h"
#include "server/index/pools.h"

namespace dim {

// With the graph, this decides the index.
struct IndexRecipe {
  PoolSpecs specs;
  SizingState sizing;
  MaxCover::State threads;
};

// The graph under one sampled theta, with its index.
template <class Edges>
struct ThetaIndexState {
  Edges edges;
  IndexRecipe recipe;
  Pools pools;
};

// Shares its memory with the engine, and any thread may read it.
struct EngineSnapshot {
  uint64_t revision = 0;
  bool in_bulk_load = false;
  GraphSnapshot graph;
  // Both unset while the index is behind the graph.
  std::optional<IndexRecipe> recipe;
  std::optional<Pools> pools;
  // Empty while the index is behind, too.
  std::vector<ThetaIndexState<InEdges>> theta_indexes;
  RobustSeeds robust;
  // For PagedLists::ChangedSince.
  uint64_t epoch = 0;
};

struct EngineState {
  explicit EngineState(const Diffusion& diffusion) : graph(diffusion) {}

  uint64_t revision = 0;
  bool in_bulk_load = false;
  Graph graph;
  std::optional<IndexRecipe> recipe;
  std::optional<Pools> pools;                                // Only with their recipe.
  std::vector<ThetaIndexState<InEdgeEditor>> theta_indexes;  // All, or none.
  RobustSeeds robust;
};

}  // namespace dim

#endif  // SERVER_INDEX_ENGINE_STATE_H_
