// Under strong cascades an RR set is either small, or the same giant component again. A sentinel is
// one of the first few seeds, fixed before the sets are drawn. A set that meets one is covered
// whatever else is chosen, so its search ends there (Guo, Wang, Wei and Chen, "Influence
// Maximization Revisited: Efficient Reverse Reachable Set Generation with Bound Tightened", SIGMOD
// 2020).
//
// H_cv is cut at all the sentinels. H_est is cut at the first alone, so that it still gives the
// gain of each seed after those before it.

#ifndef SERVER_INDEX_SENTINELS_H_
#define SERVER_INDEX_SENTINELS_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/graph/in_edges.h"
#include "server/sampling/query_pool.h"

namespace dim {

inline constexpr size_t kMaxSentinels = 16;

// The share of the coverage that sentinels may cost at most: when they are chosen, and later on.
inline constexpr double kNewSentinelWaste = 0.04;
inline constexpr double kKeptSentinelWaste = 0.06;

// False if no graph of this kind has a giant component that many sets share: under LT a set is a
// path, and under weighted cascade a node has one live in-edge on average.
inline bool MayHaveStrongCascades(const Diffusion& diffusion) {
  return HasIndependentEdges(diffusion.model) && diffusion.weighting != Weighting::kWeightedCascade;
}

struct ScoutRules {
  // The sets of one round, with no sentinels. Its rate is not read.
  QuerySpec spec;
  double total_worth;
  size_t most;  // The most sentinels.
  double max_bytes;
  const std::vector<bool>* allowed = nullptr;  // By node. Null means all.
  std::span<const double> costs;               // By node, or empty.
  double budget = std::numeric_limits<double>::infinity();
};

// The most memory that ScoutSentinels uses, whatever its rules allow: room for a few giant sets.
double ScoutBytes(const InEdges& edges);

struct Scouted {
  std::vector<NodeId> sentinels;
  Guide guide;  // To the first of them.
};

// Chooses sentinels by greedy on a few small samples, each of which is cut at the sentinels so far.
// Returns none unless they make the sets much smaller.
absl::StatusOr<Scouted> ScoutSentinels(const InEdges& edges, const ScoutRules& rules,
                                       WorkerPool& workers, const Interrupt& interrupt);

// What a selection that began with sentinels may have lost by them.
struct SentinelCost {
  size_t sentinels;
  uint64_t coverage;
  uint64_t upper_bound;
  double seed_gain;  // What another seed in the place of a sentinel would add.
};

// How many of the sentinels lose at most the share `max_waste` of the coverage together.
size_t AffordableSentinels(const SentinelCost& cost, double max_waste);

}  // namespace dim

#endif  // SERVER_INDEX_SENTINELS_H_
