#include "server/coverage/certificate.h"

#include <algorithm>
#include <cmath>

namespace dim {
namespace {

// A spread is at least the number of seeds, and each other person reached takes an edge.
double WithinCertainty(const Pool& pool, uint64_t seeds, double spread) {
  const uint64_t least = std::min(seeds, pool.node_count());
  const uint64_t most = seeds == 0 ? 0 : std::min(seeds + pool.edge_count(), pool.node_count());
  return std::clamp(spread, static_cast<double>(least), static_cast<double>(most));
}

// With few seeds the errors do not average out, which kSpareSeeds allows for. kSpareGain allows for
// small gains, which thousands of nodes reach by chance.
constexpr double kSpareSeeds = 3;
constexpr double kSpareGain = 50;

}  // namespace

// Attempt g gets the share 1 / (g (g + 1)) of delta, and these sum to 1.
double Confidence(double delta, uint32_t attempt) {
  return std::log(3.0 * attempt * (attempt + 1.0)) - std::log(delta);
}

SpreadBounds BoundCoverage(double count, double rate, double confidence) {
  const double a = confidence;
  const double lower = Square(std::sqrt(count + 2 * a / 9) - std::sqrt(a / 2)) - a / 18;
  const double upper = Square(std::sqrt(count + a / 2) + std::sqrt(a / 2));
  return {count / rate, std::clamp(lower, 0.0, count) / rate, upper / rate};
}

SpreadBounds BoundSpread(const Pool& pool, uint64_t seeds, uint64_t coverage, double confidence) {
  const SpreadBounds bounds =
      BoundCoverage(static_cast<double>(coverage), pool.spec().rate, confidence);
  return {WithinCertainty(pool, seeds, bounds.estimate), WithinCertainty(pool, seeds, bounds.lower),
          WithinCertainty(pool, seeds, bounds.upper)};
}

double BoundOptimum(const Pool& pool, uint64_t k, uint64_t coverage, double confidence) {
  return BoundSpread(pool, k, coverage, confidence).upper;
}

// The x at which (x coverage)^2 = (quality seeds)^2 (x last_gain + kSpareGain).
double SelectionDemand(double quality, size_t seeds, double coverage, uint64_t last_gain) {
  const double noise = Square(quality * (static_cast<double>(seeds) + kSpareSeeds) / coverage);
  const double half = noise * static_cast<double>(last_gain) / 2;
  return half + std::sqrt(Square(half) + noise * kSpareGain);
}

}  // namespace dim
