#ifndef TESTS_SUPPORT_FORWARD_ORACLE_H_
#define TESTS_SUPPORT_FORWARD_ORACLE_H_

#include <cmath>
#include <cstdint>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "tests/support/model_graph.h"

namespace dim::testing {

// What spread means in a campaign, with none of the product's code.
struct Story {
  std::map<std::string, double> worth;  // Empty means 1 for each.
  std::vector<std::string> given;
  std::vector<std::string> rivals;
  bool block = false;
  int max_hops = 1000;
  double deadline = INFINITY;
  double mean_delay = 0;  // 0 means that each edge takes one step.
};

// Plays campaigns forwards on a graph of at most 64 nodes.
class ForwardOracle {
 public:
  using Names = std::vector<std::string>;

  ForwardOracle(const ModelGraph& graph, Model model, Story story);

  // What the seeds add, on average over `runs` cascades.
  double Spread(const Names& seeds, int runs);
  // The same for each set, from what its members win alone in common worlds.
  std::vector<double> Spreads(const std::vector<Names>& seed_sets, int runs);

 private:
  struct Edge {
    int source;
    int target;
    double weight;
    double delay = 0;  // In the present world. Infinite if the edge is not live.
  };
  struct Outcome {
    uint64_t ours = 0;
    uint64_t theirs = 0;
  };

  uint64_t Mask(const Names& names) const;
  void DrawWorld();
  Outcome Play(uint64_t seeds) const;
  // The people who count because of these seeds.
  uint64_t Won(uint64_t seeds) const;
  double Worth(uint64_t people) const;

  const Model model_;
  const Story story_;
  Names names_;
  std::vector<double> worth_;
  std::vector<Edge> edges_;
  uint64_t given_ = 0;
  uint64_t rivals_ = 0;
  std::mt19937_64 rng_{1};
};

// Every set of at most `size` of the names.
std::vector<std::vector<std::string>> Subsets(const std::vector<std::string>& names, size_t size);

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_FORWARD_ORACLE_H_
