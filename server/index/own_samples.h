// Answers the plain questions that an index with sentinels cannot: a k that does not leave room for
// them, and the spread of nodes that do not include the first. Each takes half of delta, which is
// the share of a first attempt at sizing; pools with sentinels are never the first.

#ifndef SERVER_INDEX_OWN_SAMPLES_H_
#define SERVER_INDEX_OWN_SAMPLES_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/memory_budget.h"
#include "server/base/worker_pool.h"
#include "server/graph/graph.h"
#include "server/graph/settings.h"
#include "server/index/results.h"
#include "server/sampling/meeting.h"

namespace dim {

// A snapshot of a graph, and the means to sample it.
struct OwnSampling {
  const GraphSnapshot& graph;
  uint64_t revision;
  const GraphSettings& settings;
  WorkerPool& workers;
  MemoryBudget& memory;
  size_t max_bytes;
  const Interrupt& interrupt;
};

struct SampledSeeds {
  Answer answer;
  std::vector<NodeId> seeds;
  std::vector<Estimate> curve;  // As CurveOf gives it.
};

// Chooses k seeds on pools that are sized for that k.
absl::StatusOr<SampledSeeds> SampleSeeds(const OwnSampling& sampling, uint32_t k);

struct MeetingGoal {
  // As many samples as H_est has sets give the error that it would.
  double samples;
  // If set, more are drawn until the standard error is this share of the spread, or time is up.
  std::optional<double> relative_error;
  std::chrono::steady_clock::time_point deadline = std::chrono::steady_clock::time_point::max();
  uint64_t salt = 0;  // Another gives independent samples.
};

// Estimates the spread of some seeds, which must not be empty, by meeting.h.
absl::StatusOr<Estimate> SampleSpread(const OwnSampling& sampling, const MeetingQuestion& question,
                                      const MeetingGoal& goal);

}  // namespace dim

#endif  // SERVER_INDEX_OWN_SAMPLES_H_
