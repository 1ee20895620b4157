// Greedy by gain over cost can reach a target dearly: its last seed may be far more than was
// needed, and may make earlier ones needless. Finding the cheapest seeds is NP-hard, so this tries
// a few.

#ifndef SERVER_PLANNING_TARGETING_CHEAPEN_H_
#define SERVER_PLANNING_TARGETING_CHEAPEN_H_

#include <span>
#include <vector>

#include "server/planning/targeting/refine.h"

namespace dim {

// For each prefix of greedy's order, at most this many seed sets are proposed, by the sets for
// selection alone. The sets for estimation choose among them, so the bounds must hold for all.
inline constexpr int kVariantsPerPrefix = 10;

double CostOf(std::span<const double> costs, std::span<const NodeId> seeds);

// Returns allowed seeds, no more than in `prefix`, that cost no more and also reach the target in
// the sets for estimation. They are a shorter prefix and one cheap seed, less any that are
// needless.
std::vector<NodeId> Cheapen(const Trial& trial, const std::vector<bool>& allowed,
                            std::span<const double> costs, std::span<const NodeId> prefix,
                            double target);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_CHEAPEN_H_
