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

double Upper(const Pool& pool, uint64_t seeds, uint64_t coverage, double a) {
  const double mean = Square(std::sqrt(static_cast<double>(coverage) + a / 2) + std::sqrt(a / 2));
  return WithinCertainty(pool, seeds, mean / pool.spec().rate);
}

}  // namespace

// Attempt g gets the share 1 / (g (g + 1)) of delta, and these sum to 1.
double Confidence(double delta, uint32_t attempt) {
  return std::log(3.0 * attempt * (attempt + 1.0)) - std::log(delta);
}

SpreadBounds BoundSpread(const Pool& pool, uint64_t seeds, uint64_t coverage, double confidence) {
  const auto count = static_cast<double>(coverage);
  const double a = confidence;
  const double lower = Square(std::sqrt(count + 2 * a / 9) - std::sqrt(a / 2)) - a / 18;
  return {WithinCertainty(pool, seeds, count / pool.spec().rate),
          WithinCertainty(pool, seeds, std::min(lower, count) / pool.spec().rate),
          Upper(pool, seeds, coverage, a)};
}

double BoundOptimum(const Pool& pool, uint64_t k, uint64_t coverage, double confidence) {
  return Upper(pool, k, coverage, confidence);
}

}  // namespace dim
