#ifndef TESTS_SUPPORT_UPDATE_GENERATOR_H_
#define TESTS_SUPPORT_UPDATE_GENERATOR_H_

#include <cstddef>
#include <cstdint>
#include <ostream>
#include <random>
#include <string>
#include <vector>

#include "server/graph/settings.h"
#include "server/graph/update.h"
#include "tests/support/model_graph.h"

namespace dim::testing {

struct NamedDiffusion {
  friend std::ostream& operator<<(std::ostream& out, const NamedDiffusion& named) {
    return out << named.name;
  }

  std::string name;
  Diffusion diffusion;
};

// Both models under every weighting, with constants from 0 to 1.
std::vector<NamedDiffusion> AllDiffusions();

// Makes random valid updates of all four kinds, and keeps the graph that they lead to. A few nodes
// become hubs, many edges close cycles, and given weights include 0 and 1.
class UpdateGenerator {
 public:
  UpdateGenerator(const Diffusion& diffusion, size_t nodes, uint64_t rng_seed)
      : diffusion_(diffusion), nodes_(nodes), rng_(rng_seed), model_(diffusion) {}

  const ModelGraph& model() const { return model_; }

  // Only puts edges.
  std::vector<Update> Grow(size_t count);
  // Keeps the graph at about its size.
  std::vector<Update> Mix(size_t count);
  // Mostly deletes edges.
  std::vector<Update> Shrink(size_t count);
  // Deletes every node.
  std::vector<Update> Empty();

  size_t Below(size_t bound) { return rng_() % bound; }

 private:
  std::vector<Update> Make(size_t count, size_t put_percent);
  std::string AnyNode();
  ModelGraph::Edges::const_iterator AnyEdge();
  Update PutEdge();
  Update Removal();

  Diffusion diffusion_;
  size_t nodes_;
  std::mt19937_64 rng_;
  ModelGraph model_;
};

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_UPDATE_GENERATOR_H_
