#include "server/graph/posteriors.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <utility>

#include "absl/random/beta_distribution.h"
#include "proto/shared/status.h"
#include "server/base/check_share.h"
#include "server/graph/reweigh.h"

namespace dim {
namespace {

struct ChargedCounts {
  std::unique_ptr<MemoryBudget::Charge> charge;
  TrialCounts counts;
};

absl::StatusOr<ChargedCounts> CountSnapshot(const GraphSnapshot& graph, MemoryBudget& memory,
                                            const Interrupt& interrupt) {
  const Diffusion& diffusion = graph.edges.diffusion();
  if (diffusion.weighting != Weighting::kLearned)
    return absl::FailedPreconditionError(
        "the graph's weights are not learned, so they have no intervals");
  DIM_ASSIGN_OR_RETURN(auto charge, memory.Reserve(TrialCounts::BytesFor(graph.edges) +
                                                   ItemLists::BytesFor(graph.counters.actions)));
  TrialCounts counts(diffusion.learning, graph.counters.action_time.value_or(0));
  DIM_RETURN_IF_ERROR(
      counts.Count(graph.edges, graph.starts, ItemLists(graph.actions, ItemLists::All), interrupt));
  charge->Set(counts.bytes());
  return ChargedCounts{std::move(charge), std::move(counts)};
}

// The z for which a standard normal variable is within z of 0 with this chance.
double DeviationsFor(double confidence) {
  double low = 0;
  double high = 10;
  while (high - low > 1e-9) {
    const double middle = (low + high) / 2;
    (std::erf(middle / std::numbers::sqrt2) < confidence ? low : high) = middle;
  }
  return high;
}

}  // namespace

absl::StatusOr<std::shared_ptr<const WeightIntervals>> WeightIntervals::Find(
    const GraphSnapshot& graph, double confidence, MemoryBudget& memory,
    const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(CheckShare("the confidence", confidence));
  DIM_ASSIGN_OR_RETURN(ChargedCounts counted, CountSnapshot(graph, memory, interrupt));
  return std::make_shared<const WeightIntervals>(
      std::move(counted.counts), DeviationsFor(confidence),
      1 - graph.edges.diffusion().learning.spontaneous, std::move(counted.charge));
}

WeightInterval WeightIntervals::Of(NodeId source, NodeId target, double weight) const {
  const double chance = std::min(weight / ceiling_, 1.0);
  const double slack = deviations_ * deviations_ / counts_.PosteriorOf(source, target).trials;
  const double center = (chance + slack / 2) / (1 + slack);
  const double radius = std::sqrt(slack * (chance * (1 - chance) + slack / 4)) / (1 + slack);
  return {std::clamp((center - radius) * ceiling_, 0.0, weight),
          std::clamp((center + radius) * ceiling_, weight, 1.0)};
}

absl::StatusOr<InEdges> DrawWeights(const GraphSnapshot& graph, uint64_t salt, MemoryBudget& memory,
                                    const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const ChargedCounts counted, CountSnapshot(graph, memory, interrupt));
  std::mt19937_64 random(salt);
  // The draw is scaled as the published weight is: by the spontaneous share, and under LT by the
  // sum.
  const auto draw = [&](NodeId source, NodeId target, double weight) {
    const Posterior posterior = counted.counts.PosteriorOf(source, target);
    absl::beta_distribution<double> chance(posterior.mean * posterior.trials,
                                           (1 - posterior.mean) * posterior.trials);
    return std::min(chance(random) * weight / posterior.mean, 1.0);
  };
  DIM_ASSIGN_OR_RETURN(const InEdgeEditor drawn, Reweigh(graph.edges, draw, interrupt));
  return drawn.edges().Snapshot();
}

}  // namespace dim
