#include "server/planning/robust/extremes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/graph/posteriors.h"
#include "server/graph/reweigh.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

using Interval = std::array<double, 2>;
using IntervalOf = std::function<Interval(NodeId source, NodeId target, double weight)>;

absl::StatusOr<IntervalOf> AroundWeights(RelativeError error) {
  if (!(error.share >= 0 && error.share <= 1)) {
    return absl::InvalidArgumentError(
        absl::StrCat("the relative error is ", error.share, "; it must be in [0, 1]"));
  }
  return [error](NodeId, NodeId, double weight) {
    return Interval{weight * (1 - error.share), std::min(weight * (1 + error.share), 1.0)};
  };
}

absl::StatusOr<IntervalOf> FromTopics(const GraphSnapshot& graph, const GraphSettings& settings,
                                      const TopicInterval& topics) {
  const Names& names = settings.topic_names;
  const size_t lower = std::ranges::find(names, topics.lower_topic) - names.begin();
  const size_t upper = std::ranges::find(names, topics.upper_topic) - names.begin();
  if (std::max(lower, upper) == names.size()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the graph has no topic \"",
                     Printable(lower == names.size() ? topics.lower_topic : topics.upper_topic),
                     "\"; create it with one for each end of the intervals"));
  }
  return [lower, upper, rows = RowFinder(graph.topic_weights)](NodeId source, NodeId target,
                                                               double weight) mutable {
    const std::span<const double> row = rows.Find(source, target);
    return row.empty() ? Interval{weight, weight} : Interval{row[lower], row[upper]};
  };
}

absl::StatusOr<IntervalOf> OverBox(const GraphSnapshot& graph, const GraphSettings& settings) {
  if (settings.diffusion.weighting != Weighting::kFeatures)
    return absl::FailedPreconditionError(
        "the graph has no box, as its weights do not come from features");
  return [&](NodeId source, NodeId target, double) {
    const Theta& center = settings.diffusion.center;
    const std::array features = {graph.attributes.features(source),
                                 graph.attributes.features(target)};
    double norm = center.intercept ? 1 : 0;
    for (const std::span<const double> half : features) {
      for (const double feature : half) norm += std::abs(feature);
    }
    const double reach = settings.box.radius * norm;
    return Interval{center.Weight(features[0], features[1], -reach),
                    center.Weight(features[0], features[1], reach)};
  };
}

absl::StatusOr<IntervalOf> FromEvidence(const GraphSnapshot& graph, LearnedIntervals learned,
                                        MemoryBudget& memory, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const auto intervals,
                       WeightIntervals::Find(graph, learned.confidence, memory, interrupt));
  return [intervals](NodeId source, NodeId target, double weight) {
    const WeightInterval interval = intervals->Of(source, target, weight);
    return Interval{interval.lower, interval.upper};
  };
}

absl::StatusOr<IntervalOf> IntervalsFor(const GraphSnapshot& graph, const GraphSettings& settings,
                                        const Uncertainty& uncertainty, MemoryBudget& memory,
                                        const Interrupt& interrupt) {
  // Raised weights would sum to more than 1.
  if (!HasIndependentEdges(settings.diffusion.model))
    return absl::FailedPreconditionError("uncertain weights need Independent Cascade");
  if (const auto* error = std::get_if<RelativeError>(&uncertainty)) return AroundWeights(*error);
  if (const auto* topics = std::get_if<TopicInterval>(&uncertainty))
    return FromTopics(graph, settings, *topics);
  if (const auto* learned = std::get_if<LearnedIntervals>(&uncertainty))
    return FromEvidence(graph, *learned, memory, interrupt);
  return OverBox(graph, settings);
}

}  // namespace

absl::StatusOr<Extremes> SampleExtremes(const LiveGraph& graph, const GraphSnapshot& snapshot,
                                        const GraphSettings& settings,
                                        const Uncertainty& uncertainty,
                                        const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const IntervalOf interval_of,
                       IntervalsFor(snapshot, settings, uncertainty, graph.memory(), interrupt));
  Extremes extremes;
  DIM_ASSIGN_OR_RETURN(extremes.edges_charge,
                       graph.memory().Reserve(2 * ReweighedBytes(snapshot.edges)));
  const size_t budget = graph.memory().Available(graph.limits().index_bytes);
  DIM_ASSIGN_OR_RETURN(extremes.charge, graph.memory().Reserve(budget));
  for (const size_t end : {0, 1}) {
    absl::Status ordered;
    const auto weigh = [&](NodeId source, NodeId target, double weight) {
      const Interval interval = interval_of(source, target, weight);
      if (interval[0] > interval[1] && ordered.ok()) {
        ordered = absl::FailedPreconditionError(
            absl::StrCat("the interval of ", Printable(NameIn(snapshot.names, source)), " -> ",
                         Printable(NameIn(snapshot.names, target)), " ends before it begins"));
      }
      return interval[end];
    };
    DIM_ASSIGN_OR_RETURN(const InEdgeEditor weighed, Reweigh(snapshot.edges, weigh, interrupt));
    DIM_RETURN_IF_ERROR(ordered);
    DIM_ASSIGN_OR_RETURN(Sizer::Sized sized,
                         Sizer(settings, graph.workers())
                             .Size(weighed.edges(), Combine(snapshot.counters.changes, end),
                                   Sizer::NewPhase(weighed.edges()), budget / 2, interrupt));
    if (!sized.pools[kEstimation].spec().sentinels.empty())
      extremes.edges[end] = weighed.edges().Snapshot();
    extremes.ends.push_back(std::move(sized));
  }
  return extremes;
}

}  // namespace dim
