#include "server/graph/theta.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace dim {

std::vector<double> Theta::Coordinates() const {
  std::vector<double> coordinates = coefficients;
  if (intercept) coordinates.push_back(*intercept);
  return coordinates;
}

// Only a damaged store can hold features that do not fit. They must still give a valid weight.
double Theta::Weight(std::span<const double> source, std::span<const double> target,
                     double shift) const {
  double score = intercept.value_or(0) + shift;
  for (size_t i = 0; i < std::min({features(), source.size(), target.size()}); ++i)
    score += coefficients[i] * source[i] + coefficients[features() + i] * target[i];
  if (std::isnan(score)) return 0;
  switch (link) {
    case Link::kLogistic:
      return 1 / (1 + std::exp(-score));
    case Link::kProbit:
      return std::erfc(-score / std::numbers::sqrt2) / 2;
    case Link::kLinear:
      break;
  }
  return std::clamp(score, 0.0, 1.0);
}

}  // namespace dim
