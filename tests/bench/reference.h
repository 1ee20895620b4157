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

// Independent Cascade in the plainest way, with none of the product's code, to judge answers by.
class Reference {
 public:
  using Worth = std::map<uint32_t, double>;
  using Names = std::vector<std::string>;

  Reference(const std::vector<Edge>& edges, const Diffusion& diffusion);

  // The people whom one cascade reaches.
  std::vector<uint32_t> Cascade(const Names& seeds, std::mt19937_64& rng) const;
  // The mean worth that 10,000 cascades reach.
  double Spread(const Names& seeds, const Worth& worth) const;
  // Greedy on this many RR sets, with roots in proportion to their worth.
  Names Solve(const Worth& worth, size_t sets, size_t k) const;

 private:
  struct Arc {
    uint32_t node;
    uint64_t threshold;
  };
  using Arcs = std::vector<std::vector<Arc>>;

  void Search(const Arcs& arcs, std::mt19937_64& rng, std::vector<uint32_t>& reached) const;

  Arcs forward_;
  Arcs backward_;
  mutable std::vector<bool> seen_;
};

}  // namespace dim::bench

#endif  // TESTS_BENCH_REFERENCE_H_
