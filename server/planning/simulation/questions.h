// The questions that forward simulation answers. The messages of dim.v1 explain the fields. Each
// holds up writers only while it takes a snapshot, or selects seeds.

#ifndef SERVER_PLANNING_SIMULATION_QUESTIONS_H_
#define SERVER_PLANNING_SIMULATION_QUESTIONS_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/catalog/live_graph.h"
#include "server/planning/simulation/outcomes.h"

namespace dim {

struct Cascades {
  uint32_t runs = 1000;
  uint64_t rng_seed = 0;
};

struct Reach {
  std::string node;
  double probability = 0;
};

struct Simulation {
  uint64_t revision = 0;
  Outcomes outcomes;
  uint64_t people_reached = 0;
  std::vector<Reach> people;  // The likeliest first.
};

absl::StatusOr<Simulation> Simulate(LiveGraph& graph, std::span<const std::string> nodes,
                                    const Cascades& cascades, uint64_t max_people,
                                    const Interrupt& interrupt);

// The values are those of dim.v1.Method.
enum class Method : uint8_t { kDimd = 1, kDegree, kDegreeDiscount, kPageRank, kRandom, kCelf };

struct Comparison {
  struct Entry {
    Method method;
    std::vector<std::string> seeds;
    double spread = 0;
    double standard_error = 0;
  };

  Answer answer;
  std::vector<Estimate> curve;  // For the answer's first seed, its first two, and so on.
  std::vector<Entry> entries;
  uint64_t nodes = 0;
  uint64_t edges = 0;
};

// No `methods` means all that suit the graph's size.
absl::StatusOr<Comparison> Compare(LiveGraph& graph, std::optional<uint32_t> k,
                                   std::vector<Method> methods, const Cascades& cascades,
                                   const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_PLANNING_SIMULATION_QUESTIONS_H_
