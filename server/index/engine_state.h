// The state of an Engine as a checkpoint takes it (EngineSnapshot), and as a start loads it
// (EngineState).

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

// All that is needed, beside the graph, to sample the same index again.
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

// An engine at one revision. It shares its memory with the engine, and any thread may read it.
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
  // When the snapshots of the graph and of the rest were taken, for PagedLists::ChangedSince.
  uint64_t graph_epoch = 0;
  uint64_t epoch = 0;
};

struct StoredIndex {
  IndexRecipe recipe;
  std::optional<Pools> pools;
  std::vector<ThetaIndexState<InEdgeEditor>> theta_indexes;  // All, or none.
  RobustSeeds robust;
};

struct EngineState {
  explicit EngineState(const Diffusion& diffusion) : graph(diffusion) {}

  uint64_t revision = 0;
  bool in_bulk_load = false;
  Graph graph;
  std::optional<StoredIndex> index;
};

}  // namespace dim

#endif  // SERVER_INDEX_ENGINE_STATE_H_
