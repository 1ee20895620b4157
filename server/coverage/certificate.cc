#include "server/coverage/certificate.h"

#include <algorithm>
#include <cmath>

namespace dim {
namespace {

double CertainCoverage(const Pool& pool, uint64_t seeds) {
  return static_cast<double>(std::min(seeds, pool.node_count())) * CertainSets(pool);
}

// The number of 0/1 variables in a count, beside the certain ones: each set id of a present root
// either holds a covered set or does not.
double Trials(const Pool& pool, uint64_t seeds) {
  return static_cast<double>(pool.node_count()) * pool.keys().replicas() -
         CertainCoverage(pool, seeds);
}

// With few seeds the errors do not average out, which kSpareSeeds allows for. kSpareGain allows for
// small gains, which thousands of nodes reach by chance.
constexpr double kSpareSeeds = 3;
constexpr double kSpareGain = 50;

// The variance of the gains is taken to be this many times what this many seeds or more show of it.
constexpr double kNoiseSafety = 4;
constexpr size_t kSeedsToShowNoise = 8;

// A spread is at least the number of seeds, and each other person reached takes an edge.
SpreadBounds WithinCertainty(SpreadBounds bounds, uint64_t seeds, uint64_t nodes, uint64_t edges) {
  const auto least = static_cast<double>(std::min(seeds, nodes));
  const auto most = static_cast<double>(seeds == 0 ? 0 : std::min(seeds + edges, nodes));
  for (double* spread : {&bounds.estimate, &bounds.lower, &bounds.upper})
    *spread = std::clamp(*spread, least, most);
  if (least == most) bounds.standard_error = 0;
  return bounds;
}

}  // namespace

// Attempt g gets the share 1 / (g (g + 1)) of delta, and these sum to 1.
double Confidence(double delta, uint32_t attempt) {
  return std::log(3.0 * attempt * (attempt + 1.0)) - std::log(delta);
}

SpreadBounds BoundCoverage(double count, double rate, double confidence, double certain) {
  certain = std::min(certain, count);
  count -= certain;
  const double a = confidence;
  const double lower = Square(std::sqrt(count + 2 * a / 9) - std::sqrt(a / 2)) - a / 18;
  const double upper = Square(std::sqrt(count + a / 2) + std::sqrt(a / 2));
  return {(certain + count) / rate, (certain + std::clamp(lower, 0.0, count)) / rate,
          (certain + upper) / rate, std::sqrt(std::max(count, 1.0)) / rate};
}

double CoverageVariance(const Pool& pool, uint64_t seeds, double coverage) {
  const double rest = std::max(coverage - CertainCoverage(pool, seeds), 0.0);
  return rest * (1 - rest / std::max({Trials(pool, seeds), rest, 1.0}));
}

SpreadBounds BoundSpread(const Pool& pool, uint64_t seeds, uint64_t coverage, double confidence) {
  const auto count = static_cast<double>(coverage);
  const double rate = pool.spec().rate;
  SpreadBounds bounds = BoundCoverage(count, rate, confidence, CertainCoverage(pool, seeds));
  const double rest = count - CertainCoverage(pool, seeds);
  if (const double trials = Trials(pool, seeds); rest > 0 && rest <= trials) {
    // The t at which t^2 = 2a (t/3 + the variance at a mean of count + side * t).
    const double variance = CoverageVariance(pool, seeds, count);
    const auto distance = [&](double side) {
      const double square = 1 + 2 * confidence / trials;
      const double half = confidence * (1.0 / 3 + side * (1 - 2 * rest / trials));
      return (half + std::sqrt(Square(half) + 2 * confidence * square * variance)) / square;
    };
    bounds.lower = std::max(bounds.lower, (count - distance(-1)) / rate);
    bounds.upper = std::min(bounds.upper, (count + distance(1)) / rate);
    bounds.standard_error = std::sqrt(variance) / rate;
  }
  return WithinCertainty(bounds, seeds, pool.node_count(), pool.edge_count());
}

double BoundOptimum(const Pool& pool, uint64_t k, uint64_t coverage, double confidence) {
  return BoundSpread(pool, k, coverage, confidence).upper;
}

double RelativeNoise(std::span<const uint64_t> gains, std::span<const uint64_t> other_gains,
                     double rate_ratio) {
  if (gains.size() < kSeedsToShowNoise || gains.size() != other_gains.size()) return 1;
  double squares = 0;
  double expected = 1;
  for (size_t i = 0; i < gains.size(); ++i) {
    const auto gain = static_cast<double>(gains[i]);
    squares += Square(gain - rate_ratio * static_cast<double>(other_gains[i]));
    expected += gain * (1 + rate_ratio);
  }
  return std::sqrt(std::min(kNoiseSafety * squares / expected, 1.0));
}

// The x at which (x coverage)^2 = (quality seeds)^2 (x (last_gain - certain) + kSpareGain).
double SelectionDemand(double quality, size_t seeds, double coverage, uint64_t last_gain,
                       double certain) {
  const double noise = Square(quality * (static_cast<double>(seeds) + kSpareSeeds) / coverage);
  const double half = noise * std::max(static_cast<double>(last_gain) - certain, 0.0) / 2;
  return half + std::sqrt(Square(half) + noise * kSpareGain);
}

}  // namespace dim
