#ifndef TESTS_SUPPORT_CASCADE_ORACLE_H_
#define TESTS_SUPPORT_CASCADE_ORACLE_H_

#include <cstdint>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "server/graph/update.h"
#include "tests/support/forward_oracle.h"
#include "tests/support/model_graph.h"

namespace dim::testing {

// Plays Independent Cascade forwards on a graph of any size, a coin for each edge, with none of the
// product's code. Of a story it reads the worth, the given seeds and the hops.
class CascadeOracle {
 public:
  using Names = std::vector<std::string>;

  struct Mean {
    double value;
    double error;
  };

  // The model's weights must be given. Each is multiplied by `scale`.
  explicit CascadeOracle(const ModelGraph& graph, const Story& story = {}, double scale = 1);

  // What the seeds of some rounds reach together, each round in a world of its own.
  Mean Spread(const std::vector<Names>& rounds, int runs = 1500);

 private:
  void Reach(const Names& seeds, int hops, std::vector<bool>& active);

  const Story story_;
  std::map<std::string, size_t> ids_;
  std::vector<double> worth_;
  std::vector<std::vector<std::pair<size_t, double>>> arcs_;
  std::mt19937_64 rng_{1};
};

// Edges among `size` people called prefix0, prefix1 and so on. Each has `degree` random sources,
// which are more often the first few people.
std::vector<Update> Community(const std::string& prefix, int size, int degree, double weight);

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_CASCADE_ORACLE_H_
