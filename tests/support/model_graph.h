#ifndef TESTS_SUPPORT_MODEL_GRAPH_H_
#define TESTS_SUPPORT_MODEL_GRAPH_H_

#include <cstddef>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "server/graph/settings.h"
#include "server/graph/update.h"

namespace dim::testing {

// The oracle: a graph and its diffusion as the definitions give them, with none of the product's
// algorithms.
class ModelGraph {
 public:
  using Edges = std::map<std::pair<std::string, std::string>, double>;

  explicit ModelGraph(const Diffusion& diffusion) : diffusion_(diffusion) {}

  void Apply(const Update& update);
  void Apply(const std::vector<Update>& updates);

  const std::set<std::string>& nodes() const { return nodes_; }
  // With the weights that were given, or 0.
  const Edges& edges() const { return edges_; }

  // The weight of each edge into a node, under the graph's weighting.
  std::map<std::string, double> WeightsInto(const std::string& node) const;
  double Inflow(const std::string& node) const;

  // The expected spread of each set, by enumerating every live-edge graph. For a dozen edges.
  std::vector<double> ExactSpreads(const std::vector<std::vector<std::string>>& seed_sets) const;
  double ExactSpread(const std::vector<std::string>& seeds) const {
    return ExactSpreads({seeds})[0];
  }
  // The same for each node: the chance that it is reached.
  std::vector<std::vector<double>> ExactChances(
      const std::vector<std::vector<std::string>>& seed_sets) const;
  // The largest spread of k nodes, by trying all.
  double BestSpread(size_t k) const;

 private:
  Diffusion diffusion_;
  std::set<std::string> nodes_;
  Edges edges_;
  std::map<std::string, std::set<std::string>> sources_;
};

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_MODEL_GRAPH_H_
