#include "server/index/own_samples.h"

#include <algorithm>
#include <cmath>

#include "proto/shared/status.h"
#include "server/coverage/set_prices.h"
#include "server/index/answers.h"
#include "server/index/sizer.h"
#include "server/index/sizing_targets.h"

namespace dim {
namespace {

constexpr double kMaxMeetingGrowth = 64;
constexpr double kMaxMeetingSamples = 2e8;

Estimate BoundMeetings(const MeetingCount& count, double total_worth, double least,
                       double confidence) {
  const auto hits = static_cast<double>(count.hits);
  const auto samples = static_cast<double>(count.samples);
  const double rate = samples / total_worth;
  const SpreadBounds bounds = BoundCoverage(hits, rate, confidence);
  const auto certain = [&](double spread) { return std::clamp(spread, least, total_worth); };
  return {.spread = certain(bounds.estimate),
          .spread_lower = certain(bounds.lower),
          .spread_upper = certain(bounds.upper),
          .standard_error = bounds.standard_error * std::sqrt(1 - hits / samples)};
}

}  // namespace

absl::StatusOr<SampledSeeds> SampleSeeds(const OwnSampling& sampling, uint32_t k) {
  GraphSettings settings = sampling.settings;
  settings.k = k;
  settings.delta /= 2;
  const InEdges& edges = sampling.graph.edges;
  DIM_ASSIGN_OR_RETURN(const auto grant,
                       sampling.memory.Acquire(sampling.max_bytes, sampling.interrupt));
  SamplingProgress progress;
  const auto counting = [&] {
    grant->Use(progress.ModelBytes());
    return Poll(sampling.interrupt);
  };
  DIM_ASSIGN_OR_RETURN(Sizer::Sized sized,
                       Sizer(settings, sampling.workers, &progress)
                           .Size(edges, Combine(sampling.graph.counters.changes, k),
                                 Sizer::NewPhase(edges), grant->bytes(), counting));
  Selection& greedy = sized.greedy;
  greedy.upper_bound = DualBound(CoveredSets(sized.pools[kSelection]), TopK(k), greedy, kIndexDual,
                                 sampling.interrupt);
  const double confidence = Confidence(settings.delta, sized.state.attempts);
  const Pool& estimation = sized.pools[kEstimation];
  const std::vector<uint64_t> gains = OrderedGains(estimation, greedy.seeds);
  Answer answer = AnswerOf(sized.pools, EvidenceOf(k, greedy, gains), confidence);
  for (size_t i = 0; i < greedy.seeds.size(); ++i)
    answer.seeds[i].node = std::string(NameIn(sampling.graph.names, greedy.seeds[i]));
  answer.revision = sampling.revision;
  answer.mode = SeedMode::kGreedy;
  answer.budget_limited = sized.state.budget_limited;
  return SampledSeeds{std::move(answer), greedy.seeds,
                      CurveOf(estimation, greedy.seeds, confidence, sampling.revision)};
}

absl::StatusOr<Estimate> SampleSpread(const OwnSampling& sampling, const MeetingQuestion& question,
                                      const MeetingGoal& goal) {
  using Clock = std::chrono::steady_clock;
  const InEdges& edges = sampling.graph.edges;
  DIM_ASSIGN_OR_RETURN(const auto charge, sampling.memory.Reserve(Meetings::BytesFor(
                                              edges, sampling.workers.threads())));
  const Meetings meetings(edges, question);
  // The caller may have chosen the nodes by the figures of earlier answers.
  uint64_t salt =
      Combine(Combine(sampling.settings.rng_seed, goal.salt), sampling.graph.counters.changes);
  double least = 0;
  for (const NodeId node : question.given) salt += Combine(1, Index(node));
  for (const NodeId node : question.seeds) {
    salt += Combine(0, Index(node));
    if (question.given.empty()) least += question.worth.empty() ? 1 : question.worth[Index(node)];
  }
  least = std::min(least, meetings.total_worth());

  // Each attempt has samples of its own, whose number is fixed before they are drawn.
  double planned = goal.samples;
  for (uint32_t attempt = 1;; ++attempt) {
    const Clock::time_point start = Clock::now();
    DIM_ASSIGN_OR_RETURN(const MeetingCount count,
                         meetings.Run(static_cast<uint64_t>(planned), Combine(salt, attempt),
                                      sampling.workers, sampling.interrupt));
    const double confidence = Confidence(sampling.settings.delta / 2, attempt);
    Estimate estimate = BoundMeetings(count, meetings.total_worth(), least, confidence);
    estimate.revision = sampling.revision;
    if (!goal.relative_error) return estimate;

    const auto samples = static_cast<double>(count.samples);
    const double needed =
        count.hits == 0
            ? kMaxMeetingGrowth
            : std::max(Square(estimate.standard_error / estimate.spread / *goal.relative_error),
                       kLeastCoverage / static_cast<double>(count.hits));
    // Seeds that add nothing would never reach any accuracy.
    if (count.hits == 0 && samples >= kFruitlessSets) return estimate;
    const double time_left = std::chrono::duration<double>(goal.deadline - Clock::now()) /
                             (Clock::now() - start + std::chrono::microseconds(1));
    const double possible = std::min(kMaxMeetingSamples / samples, 0.8 * time_left);
    if (needed <= 1 || possible < kHeadroom) {
      estimate.budget_limited = needed > 1;
      return estimate;
    }
    planned = samples * std::min({needed * kHeadroom, kMaxMeetingGrowth, possible});
  }
}

}  // namespace dim
