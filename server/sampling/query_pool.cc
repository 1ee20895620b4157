#include "server/sampling/query_pool.h"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>
#include <vector>

#include "proto/shared/status.h"
#include "server/base/page_writer.h"

namespace dim {
namespace {

constexpr size_t kMembersPerPoll = 65536;

struct alignas(64) QueryPoolBuilder {
  Sampler sampler;
  Race race;
  std::vector<SetId> ids;
  std::vector<NodeId> roots;
  std::vector<NodeId> seats;
  PageWriter<NodeId> sets;
  size_t work = 0;  // The work done since the interrupt was last polled.
};

absl::Status TooLarge() { return absl::ResourceExhaustedError("the RR sets are too large"); }

absl::StatusOr<std::vector<NodeId>> ListRoots(const InEdges& edges, const QuerySpec& spec,
                                              double max_bytes) {
  const double max_sets =
      std::min(max_bytes / kSetBytes, std::floor(static_cast<double>(kMaxSetIds) / spec.rounds));
  std::vector<NodeId> roots;
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    const double worth = spec.worth.empty() ? 1 : spec.worth[id];
    if (worth == 0 || !edges.Has(NodeId{id})) continue;
    const double count = spec.rate * worth + ToUniform(Combine(~spec.salt, id));
    if (static_cast<double>(roots.size()) + count - 1 > max_sets) return TooLarge();
    roots.insert(roots.end(), static_cast<size_t>(count), NodeId{id});
  }
  return roots;
}

// Gives `take` each set of builder.ids in order, until it returns false.
template <class Take>
void Sample(QueryPoolBuilder& builder, const QuerySpec& spec, Take take) {
  if (spec.horizon.is_open()) {
    builder.sampler.Sample(
        builder.ids, [&](SetId set, SampledSet sample) { return take(set, sample.members); },
        builder.roots);
    return;
  }
  for (size_t i = 0; i < builder.ids.size(); ++i) {
    if (!take(builder.ids[i], builder.race.Run(builder.sampler, spec.horizon, spec.salt,
                                               builder.ids[i], builder.roots[i])))
      return;
  }
}

}  // namespace

absl::StatusOr<Pool> BuildQueryPool(const InEdges& edges, const QuerySpec& spec, double max_bytes,
                                    WorkerPool& workers, const Interrupt& interrupt) {
  const uint32_t rounds = spec.rounds;
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> roots, ListRoots(edges, spec, max_bytes));
  const auto max_members = static_cast<size_t>(
      std::max(max_bytes - kSetBytes * static_cast<double>(roots.size()), 0.0) / kMemberBytes);
  const Keys keys({.salt = spec.salt});
  PagedLists<NodeId> sets;
  sets.Grow(roots.size());
  std::vector<QueryPoolBuilder> builders(workers.threads());
  std::atomic<size_t> members = 0;
  std::atomic<bool> stopped = false;
  workers.For(sets.page_count(), true, [&](size_t page, size_t worker) {
    if (stopped) return;
    QueryPoolBuilder& builder = builders[worker];
    builder.sampler.Bind(edges, keys);
    builder.ids.clear();
    builder.roots.clear();
    const size_t end = std::min(roots.size(), (page + 1) * kPageLists) * rounds;
    for (size_t id = page * kPageLists * rounds; id < end; ++id) {
      builder.ids.push_back(SetId{static_cast<uint32_t>(id)});
      builder.roots.push_back(roots[id / rounds]);
    }
    size_t uncounted = 0;
    Sample(builder, spec, [&](SetId set, std::span<const NodeId> nodes) {
      const uint32_t round = Index(set) % rounds;
      for (const NodeId node : nodes) builder.seats.push_back(SeatOf(node, round, rounds));
      if (round + 1 == rounds) {
        builder.sets.Add(Index(set) / rounds, builder.seats, sets);
        builder.seats.clear();
      }
      uncounted += nodes.size();
      // An empty set may have taken a long search.
      builder.work += nodes.size() + 16;
      if (builder.work < kMembersPerPoll) return true;
      builder.work = 0;
      members += std::exchange(uncounted, 0);
      if (members > max_members || !Poll(interrupt).ok()) stopped = true;
      return !stopped;
    });
    builder.sets.Flush(sets);
    members += uncounted;
  });
  if (members > max_members) return TooLarge();
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("sampling was interrupted");
  }
  builders.clear();
  std::vector<bool> present(size_t{edges.id_bound()} * rounds);
  for (size_t seat = 0; seat < present.size(); ++seat)
    present[seat] = edges.Has(NodeId{static_cast<uint32_t>(seat / rounds)});
  return Pool::Of(std::move(sets), std::move(present), workers);
}

}  // namespace dim
