#include "server/sampling/recount.h"

#include <algorithm>
#include <atomic>

#include "proto/shared/status.h"
#include "server/sampling/pool.h"
#include "server/sampling/sampler.h"

namespace dim {
namespace {

struct alignas(64) Recounter {
  Sampler sampler;
  std::vector<SetId> ids;
  std::vector<uint64_t> gains;  // The last element counts the sets that hold no seed.
};

}  // namespace

absl::StatusOr<std::vector<uint64_t>> RecountGains(const InEdges& edges, const PoolSpec& spec,
                                                   std::span<const NodeId> seeds,
                                                   WorkerPool& workers,
                                                   const Interrupt& interrupt) {
  std::vector<uint64_t> gains(seeds.size());
  if (seeds.empty()) return gains;
  const auto none = static_cast<uint32_t>(seeds.size());
  std::vector<uint32_t> ranks(edges.id_bound(), none);
  for (uint32_t rank = 0; rank < none; ++rank) ranks[Index(seeds[rank])] = rank;
  const Keys keys(spec);
  const Guide guide(edges, seeds[0]);
  const auto task_ids = static_cast<size_t>(kPageLists * keys.replicas() / spec.rate);
  std::vector<Recounter> recounters(workers.threads());
  std::atomic<bool> stopped = false;
  workers.For(size_t{edges.id_bound()} * keys.replicas() / task_ids + 1, true,
              [&](size_t task, size_t worker) {
                if (stopped || !Poll(interrupt).ok()) {
                  stopped = true;
                  return;
                }
                Recounter& own = recounters[worker];
                own.gains.resize(seeds.size() + 1);
                own.ids.clear();
                ListSets(edges, keys, task * task_ids, (task + 1) * task_ids, own.ids);
                own.sampler.Bind(edges, keys, seeds.first(1), guide);
                own.sampler.Sample(own.ids, [&](SetId, SampledSet set) {
                  uint32_t least = none;
                  for (const NodeId node : set.members) least = std::min(least, ranks[Index(node)]);
                  ++own.gains[least];
                  return true;
                });
              });
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("sampling was interrupted");
  }
  for (const Recounter& own : recounters) {
    for (size_t i = 0; i + 1 < own.gains.size(); ++i) gains[i] += own.gains[i];
  }
  return gains;
}

}  // namespace dim
