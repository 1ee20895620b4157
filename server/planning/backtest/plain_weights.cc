#include "server/planning/backtest/plain_weights.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "proto/shared/status.h"

namespace dim {
namespace {

// `cases[k]` counts those with k exposures that did not adopt, and those that did. The likelihood
// has one peak, so a ternary search finds it.
double LikeliestConstant(const std::vector<std::array<double, 2>>& cases, Model model) {
  constexpr double kLeast = 1e-9;
  const auto likelihood = [&](double weight) {
    double sum = 0;
    for (size_t k = 1; k < cases.size(); ++k) {
      const auto count = static_cast<double>(k);
      const double log_miss = HasIndependentEdges(model)
                                  ? count * std::log1p(-weight)
                                  : std::log(std::max(1 - count * weight, kLeast));
      sum += cases[k][0] * log_miss + cases[k][1] * std::log(-std::expm1(log_miss));
    }
    return sum;
  };
  double low = std::log(kLeast);
  double high = std::log1p(-kLeast);
  while (high - low > 1e-6) {
    const double third = (high - low) / 3;
    if (likelihood(std::exp(low + third)) < likelihood(std::exp(high - third))) {
      low += third;
    } else {
      high -= third;
    }
  }
  return std::exp(low);
}

}  // namespace

absl::StatusOr<PlainWeights> PlainWeights::Count(const ForwardGraph& graph, Model model,
                                                 const TrialCounts& rules, const ItemLists& items,
                                                 const Interrupt& interrupt) {
  PlainWeights weights(graph);
  Exposures exposures(graph, rules);
  std::vector<std::array<double, 2>> cases;
  const auto count = [&](const ForwardGraph::Arc& arc, bool succeeded) {
    Tally& tally = weights.tallies_[weights.PositionOf(arc)];
    ++tally.trials;
    tally.successes += succeeded ? 1 : 0;
  };
  for (uint32_t item = 0; item < items.item_bound(); ++item) {
    if (item % 64 == 0) DIM_RETURN_IF_ERROR(Poll(interrupt));
    for (const Exposures::Case& each : exposures.Find(items.Of(ItemId{item}), count)) {
      if (each.exposures >= cases.size()) cases.resize(each.exposures + 1);
      ++cases[each.exposures][each.adopted ? 1 : 0];
    }
  }
  weights.constant_ = LikeliestConstant(cases, model);
  return weights;
}

double PlainWeights::Ratio(NodeId source, NodeId target) const {
  const Tally& tally = tallies_[PositionOf(*std::ranges::lower_bound(
      graph_->ArcsFrom(source), target, std::greater<>(), &ForwardGraph::Arc::target))];
  return tally.trials == 0 ? 0 : static_cast<double>(tally.successes) / tally.trials;
}

}  // namespace dim
