#include "server/planning/simulation/outcomes.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <numeric>

#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/sampling/keys.h"

namespace dim {
namespace {

constexpr size_t kReachedPerPoll = 1 << 16;

struct alignas(64) Scratch {
  std::vector<bool> active;
  std::vector<NodeId> reached;
  std::vector<uint32_t> hits;
  size_t unpolled = 0;
};

}  // namespace

double Outcomes::Mean() const {
  return std::accumulate(sizes.begin(), sizes.end(), 0.0) / static_cast<double>(sizes.size());
}

double Outcomes::Deviation() const {
  const double mean = Mean();
  double squares = 0;
  for (const uint32_t size : sizes) squares += Square(size - mean);
  return std::sqrt(squares / std::max(static_cast<double>(sizes.size()) - 1, 1.0));
}

double Outcomes::StandardError() const { return Deviation() / std::sqrt(sizes.size()); }

uint32_t Outcomes::Quantile(double share) const {
  const auto rank = static_cast<size_t>(std::ceil(share * static_cast<double>(sizes.size())));
  return sizes[std::max<size_t>(rank, 1) - 1];
}

absl::StatusOr<Outcomes> RunCascades(const ForwardGraph& graph, std::span<const NodeId> seeds,
                                     uint32_t runs, uint64_t salt, WorkerPool& workers,
                                     const Interrupt& interrupt) {
  Outcomes outcomes{std::vector<uint32_t>(runs), std::vector<uint32_t>(graph.id_bound())};
  std::vector<Scratch> scratches(workers.threads());
  std::atomic<bool> stopped = false;
  workers.For(runs, true, [&](size_t run, size_t worker) {
    if (stopped) return;
    Scratch& scratch = scratches[worker];
    scratch.active.resize(graph.id_bound());
    scratch.hits.resize(graph.id_bound());
    graph.Cascade(Combine(salt, run), seeds, scratch.active, scratch.reached);
    for (const NodeId node : scratch.reached) {
      scratch.active[Index(node)] = false;
      ++scratch.hits[Index(node)];
      scratch.unpolled += 1 + graph.ArcsFrom(node).size() / 16;
    }
    outcomes.sizes[run] = static_cast<uint32_t>(scratch.reached.size());
    if (scratch.unpolled < kReachedPerPoll) return;
    scratch.unpolled = 0;
    if (!Poll(interrupt).ok()) stopped = true;
  });
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("the simulation was interrupted");
  }
  for (const Scratch& scratch : scratches) {
    for (size_t id = 0; id < scratch.hits.size(); ++id) outcomes.hits[id] += scratch.hits[id];
  }
  std::ranges::sort(outcomes.sizes);
  return outcomes;
}

}  // namespace dim
