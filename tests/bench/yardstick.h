#ifndef TESTS_BENCH_YARDSTICK_H_
#define TESTS_BENCH_YARDSTICK_H_

#include <cstdint>
#include <string>
#include <vector>

#include "server/index/results.h"
#include "tests/bench/harness.h"
#include "tests/support/temp_dir.h"

namespace dim::bench {

// Runs the yardstick, an outside program with a forward simulator and a static RR-set baseline.
class Yardstick {
 public:
  Yardstick(const Options& options, const std::vector<Edge>& edges, const Diffusion& diffusion);

  // Has `spread` and `standard_error`.
  Json Simulate(const std::vector<Seed>& seeds, int runs) const;
  // The same for a plan, in which a person counts once.
  Json Simulate(const std::vector<std::vector<std::string>>& rounds, int runs) const;
  // Has `sample_seconds` and `greedy_seconds`.
  Json Solve(uint64_t sets, uint32_t k) const;

 private:
  Json Run(const std::string& command, const std::string& arguments) const;

  std::string program_;
  std::string model_;
  testing::TempDir dir_;
};

}  // namespace dim::bench

#endif  // TESTS_BENCH_YARDSTICK_H_
