// Confidence bounds from coverage counts, after Tang et al., "Online Processing Algorithms for
// Influence Maximization" (SIGMOD 2018). The seeds' coverage in H_est bounds their spread from
// below, and a bound on any coverage in H_cv bounds the optimum from above. The ratio of the two is
// the certificate.
//
// Each seed is certain to cover its own sets. The rest of a count is a sum of independent 0/1
// variables with mean rate * spread, so each bound fails with probability at most exp(-confidence).
// Where the count is a large share of its trials, Bernstein's inequality narrows the bounds.

#ifndef SERVER_COVERAGE_CERTIFICATE_H_
#define SERVER_COVERAGE_CERTIFICATE_H_

#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>

#include "server/sampling/pool.h"

namespace dim {

constexpr double Square(double x) { return x * x; }

inline constexpr double kGreedyRatio = 1 - 1 / std::numbers::e;

// The exponent at which three bounds hold together with probability 1 - delta, whichever of a
// sequence of independent pairs of pools is in use. `attempt` counts them from 1.
double Confidence(double delta, uint32_t attempt);

struct SpreadBounds {
  double estimate = 0;
  double lower = 0;
  double upper = 0;
  double standard_error = 0;
};

// Bounds a spread from a count whose mean is `rate` times that spread, with nothing else known. The
// count's terms may lie anywhere in [0, 1], and those that are 1 in any sample sum to `certain`.
SpreadBounds BoundCoverage(double count, double rate, double confidence, double certain = 0);

// The sets that each node of the pool is the root of, at least.
inline double CertainSets(const Pool& pool) { return std::floor(pool.spec().rate); }

// An upper bound on the variance of the pool's count of the sets that some seeds cover, if its mean
// is `coverage`.
double CoverageVariance(const Pool& pool, uint64_t seeds, double coverage);

// Bounds the spread of `seeds` distinct nodes that cover `coverage` sets. The nodes must not have
// been chosen on this pool.
SpreadBounds BoundSpread(const Pool& pool, uint64_t seeds, uint64_t coverage, double confidence);

// An upper bound on the spread of any k nodes, if no k nodes cover more than `coverage` sets of the
// pool.
double BoundOptimum(const Pool& pool, uint64_t k, uint64_t coverage, double confidence);

// The share of the optimum that the seeds are proven to reach.
constexpr double Approximation(double spread_lower, double optimum_upper) {
  return optimum_upper > 0 ? spread_lower / optimum_upper : 1;
}
// The share of the best coverage that the seeds reach in one pool, in which no seeds cover more
// than `upper_bound` sets.
constexpr double CoverageRatio(uint64_t coverage, uint64_t upper_bound) {
  return Approximation(static_cast<double>(coverage), static_cast<double>(upper_bound));
}

// The noise in some seeds' gains, as a share of a Poisson count's, by how far two pools disagree on
// them. It is 0 if all cascades are certain, however many nodes are tied, and 1 for too few seeds
// to tell. `rate_ratio` is the first pool's rate over the second's.
double RelativeNoise(std::span<const uint64_t> gains, std::span<const uint64_t> other_gains,
                     double rate_ratio);

// Greedy errs where gains are within their noise, sqrt(gain), of the last seed's, so its loss is in
// proportion to k sqrt(last gain) / coverage. Returns the factor by which a pool would have to grow
// for that ratio to be 1 / quality. Of the last gain, `certain` sets have no noise.
double SelectionDemand(double quality, size_t seeds, double coverage, uint64_t last_gain,
                       double certain);

}  // namespace dim

#endif  // SERVER_COVERAGE_CERTIFICATE_H_
