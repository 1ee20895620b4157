#include "server/graph/thresholds.h"

#include <algorithm>
#include <cmath>

namespace dim {
namespace {

// The most darts that a row expects. It keeps exp(-darts) well inside 32 bits, and lets a node
// under weighted cascade have a single row, as at least a quarter of its slots are full.
constexpr double kMaxRowDarts = 4.25;
// Above this probability one coin per edge is cheaper than darts.
constexpr double kCoinProbability = 0.5;

double ClassTop(uint16_t weight_class) { return std::ldexp(1.0, -2 * weight_class); }

// Poisson darts at this rate hit a slot with the given probability.
double DartRate(double probability) { return -std::log1p(-probability); }

// Whether a group under IC has rows of one slot. Two slots never expect more than kMaxRowDarts.
bool GetsCoins(double probability, uint32_t capacity) {
  return capacity == 1 || probability > kCoinProbability;
}

void SetCascadeThreshold(double probability, Group& group) {
  double miss = 1 - probability;
  group.log_width = 0;
  if (!GetsCoins(probability, group.capacity())) {
    const double rate = DartRate(probability);
    group.log_width = group.log_capacity;
    while (std::ldexp(rate, group.log_width) > kMaxRowDarts) --group.log_width;
    miss = std::exp(-std::ldexp(rate, group.log_width));
  }
  group.threshold = static_cast<uint32_t>(std::min(std::round(miss * 0x1p32), double{kNever}));
}

// The weight of all the group's edges together.
double GroupWeight(const Diffusion& diffusion, const Group& group) {
  if (diffusion.weighting == Weighting::kWeightedCascade) return 1;
  if (diffusion.weighting == Weighting::kConstant) return diffusion.constant_weight * group.edges;
  return static_cast<double>(group.mass) / kMassUnit;
}

double TopWeight(const Diffusion& diffusion, const Group& group) {
  if (diffusion.weighting == Weighting::kWeightedCascade) return 1.0 / group.edges;
  if (diffusion.weighting == Weighting::kConstant) return diffusion.constant_weight;
  return ClassTop(group.weight_class);
}

}  // namespace

uint16_t WeightClass(double weight) {
  uint16_t weight_class = 0;
  for (double next_top = 0.25; weight <= next_top && weight_class + 1 < kWeightClasses;
       next_top /= 4) {
    ++weight_class;
  }
  return weight_class;
}

uint64_t Mass(double weight) { return static_cast<uint64_t>(std::round(weight * kMassUnit)); }

uint32_t Acceptance(Model model, double weight, uint32_t capacity) {
  const double top = ClassTop(WeightClass(weight));
  const bool poisson = HasIndependentEdges(model) && !GetsCoins(top, capacity);
  const double share = poisson ? DartRate(weight) / DartRate(top) : weight / top;
  return static_cast<uint32_t>(std::round(share * kCertain));
}

void SetThresholds(const Diffusion& diffusion, std::span<Group> groups) {
  switch (diffusion.model) {
    case Model::kIndependentCascade:
      for (Group& group : groups) SetCascadeThreshold(TopWeight(diffusion, group), group);
      return;
    case Model::kLinearThreshold:
      break;
  }
  // Rounding in files may leave the sum a little above 1. It is then scaled down.
  double total = 0;
  for (const Group& group : groups) total += GroupWeight(diffusion, group);
  double sum = 0;
  for (Group& group : groups) {
    sum += GroupWeight(diffusion, group);
    group.log_width = group.log_capacity;
    group.threshold = static_cast<uint32_t>(std::round(sum / std::max(total, 1.0) * kCertain));
  }
}

}  // namespace dim
