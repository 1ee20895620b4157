#ifndef TESTS_BENCH_REFERENCE_H_
#define TESTS_BENCH_REFERENCE_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "tests/bench/workloads.h"

namespace dim::bench {

// The forward oracle for graphs of any size: both models by their definitions, with none of the
// product's code, to judge answers by. Not thread-safe.
class Reference {
 public:
  using Worth = std::map<uint32_t, double>;
  using Names = std::vector<std::string>;

  Reference(const std::vector<Edge>& edges, const Diffusion& diffusion);

  // The people whom one cascade reaches.
  std::vector<uint32_t> Cascade(const Names& seeds, std::mt19937_64& rng) const;
  struct Mean {
    double spread;
    double standard_error;
  };
  // The people reached in `runs` campaigns, each with a cascade for each round. A person counts
  // once.
  Mean Simulate(const std::vector<Names>& rounds, int runs) const;
  // The mean worth that 10,000 cascades reach.
  double Spread(const Names& seeds, const Worth& worth) const;
  // Greedy on this many RR sets, with roots in proportion to their worth.
  Names Solve(const Worth& worth, size_t sets, size_t k) const;
  // A worth of 1 for every node with an edge.
  Worth Everyone() const;

 private:
  struct Arc {
    uint32_t node;
    uint64_t weight;  // Times 2^32.
  };
  using Arcs = std::vector<std::vector<Arc>>;

  // Each adds to `reached` those whom its nodes reach, or who reach them.
  void Search(bool forward, std::mt19937_64& rng, std::vector<uint32_t>& reached) const;
  void TossCoins(const Arcs& arcs, std::mt19937_64& rng, std::vector<uint32_t>& reached) const;
  void PassThresholds(std::mt19937_64& rng, std::vector<uint32_t>& reached) const;
  void WalkBack(std::mt19937_64& rng, std::vector<uint32_t>& reached) const;

  Model model_;
  Arcs forward_;
  Arcs backward_;
  mutable std::vector<bool> seen_;
  // Under Linear Threshold, by node: the weight that it still needs, or 0 before any has come.
  mutable std::vector<int64_t> needed_;
};

}  // namespace dim::bench

#endif  // TESTS_BENCH_REFERENCE_H_
