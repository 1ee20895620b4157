#include "server/planning/common/forward_estimate.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <vector>

#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/sampling/forward_graph.h"

namespace dim {
namespace {

constexpr uint64_t kRunsPerTask = 256;
constexpr double kFirstRuns = 4096;
constexpr double kMaxGrowth = 64;
constexpr double kHeadroom = 1.2;
// Limits on one attempt's work, in nodes and edges looked at: the most for any purpose, and the
// most to narrow the bounds beyond the goal.
constexpr double kMaxWork = 3e10;
constexpr double kMaxNarrowingWork = 1e9;

// Sums over cascades of the people reached beside the seeds. The sums are exact, so their order
// does not matter.
struct Sums {
  uint64_t runs = 0;
  uint64_t work = 0;
  uint64_t sum = 0;
  __uint128_t squares = 0;
};

struct alignas(64) Scratch {
  std::vector<bool> active;
  std::vector<NodeId> reached;
  Sums sums;
};

// The most that any cascade reaches beside the seeds.
size_t CountReachable(const ForwardGraph& graph, std::span<const NodeId> seeds) {
  std::vector<bool> seen(graph.id_bound());
  for (const NodeId seed : seeds) seen[Index(seed)] = true;
  std::vector<NodeId> reached(seeds.begin(), seeds.end());
  for (size_t next = 0; next < reached.size(); ++next) {
    for (const ForwardGraph::Arc& arc : graph.ArcsFrom(reached[next])) {
      if (arc.width == 0 || seen[Index(arc.target)]) continue;
      seen[Index(arc.target)] = true;
      reached.push_back(arc.target);
    }
  }
  return reached.size() - seeds.size();
}

absl::StatusOr<Sums> Run(const ForwardGraph& graph, std::span<const NodeId> seeds, double runs,
                         uint64_t salt, WorkerPool& workers, const Interrupt& interrupt) {
  // Each task polls once, so there are some thousands of them at most.
  const uint64_t task_runs = std::max(kRunsPerTask, static_cast<uint64_t>(runs / 4096));
  std::vector<Scratch> scratches(workers.threads());
  std::atomic<bool> stopped = false;
  workers.For(static_cast<size_t>(runs) / task_runs + 1, true, [&](size_t task, size_t worker) {
    if (stopped || !Poll(interrupt).ok()) {
      stopped = true;
      return;
    }
    auto& [active, reached, sums] = scratches[worker];
    active.resize(graph.id_bound());
    for (uint64_t run = task * task_runs; run < (task + 1) * task_runs; ++run) {
      graph.Cascade(Combine(salt, run), seeds, active, reached);
      for (const NodeId node : reached) {
        active[Index(node)] = false;
        sums.work += 4 + graph.ArcsFrom(node).size();
      }
      const uint64_t others = reached.size() - seeds.size();
      sums.sum += others;
      sums.squares += others * others;
    }
    sums.runs += task_runs;
  });
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("the simulation was interrupted");
  }
  Sums all;
  for (const Scratch& scratch : scratches) {
    all.runs += scratch.sums.runs;
    all.work += scratch.sums.work;
    all.sum += scratch.sums.sum;
    all.squares += scratch.sums.squares;
  }
  return all;
}

}  // namespace

size_t ForwardEstimateBytes(const InEdges& edges, size_t threads) {
  return ForwardGraph::BytesFor(edges) + (1 + threads) * 2 * sizeof(NodeId) * edges.id_bound();
}

absl::StatusOr<Estimate> EstimateForward(const InEdges& edges, std::span<const NodeId> seeds,
                                         const ForwardGoal& goal, WorkerPool& workers,
                                         const Interrupt& interrupt) {
  using Clock = std::chrono::steady_clock;
  const ForwardGraph graph(edges);
  const auto least = static_cast<double>(seeds.size());
  const auto range = static_cast<double>(CountReachable(graph, seeds));
  double planned = kFirstRuns;
  // Each attempt has runs of its own, whose number is fixed before they are made.
  for (uint32_t attempt = 1;; ++attempt) {
    const Clock::time_point start = Clock::now();
    DIM_ASSIGN_OR_RETURN(const Sums sums, Run(graph, seeds, planned, Combine(goal.salt, attempt),
                                              workers, interrupt));
    const auto runs = static_cast<double>(sums.runs);
    const double mean = static_cast<double>(sums.sum) / runs;
    const double variance =
        std::max(static_cast<double>(sums.squares) - runs * Square(mean), 0.0) / (runs - 1);
    // The inequality takes ln(2 / its share of delta), and there is one for each side.
    const double confidence = Confidence(goal.delta * 3 / 4, attempt);
    // This term of the bound allows for large cascades that have not been seen yet.
    const double unseen = 7 * range * confidence / (3 * (runs - 1));
    const double error = std::sqrt(variance / runs);
    const double width = std::sqrt(2 * confidence) * error + unseen;
    Estimate estimate{.spread = least + mean,
                      .spread_lower = least + std::max(mean - width, 0.0),
                      .spread_upper = least + std::min(mean + width, range),
                      .standard_error = error};

    const double wanted = goal.relative_error * estimate.spread;
    const auto work = static_cast<double>(sums.work);
    const double needed = Square(error / wanted);
    const double growth =
        std::max(needed, std::min(unseen / (2 * wanted), kMaxNarrowingWork / work / 2));
    const double time_left = std::chrono::duration<double>(goal.deadline - Clock::now()) /
                             (Clock::now() - start + std::chrono::microseconds(1));
    const double possible = std::min(kMaxWork / work, 0.8 * time_left);
    if (growth <= 1 || possible < kHeadroom) {
      estimate.budget_limited = needed > 1;
      return estimate;
    }
    planned = runs * std::min({growth * kHeadroom, kMaxGrowth, possible});
  }
}

}  // namespace dim
