#include "server/sampling/verify.h"

#include <algorithm>
#include <atomic>
#include <vector>

#include "proto/shared/status.h"
#include "server/sampling/sampler.h"

namespace dim {
namespace {

// `fresh` has distinct members, and is not empty.
bool HasSameMembers(std::span<const NodeId> kept, std::span<const NodeId> fresh, size_t node_bound,
                    Sampler::Marks* marks) {
  bool equal = kept.size() == fresh.size();
  for (const NodeId node : fresh) marks[Index(node)] = 1;
  for (const NodeId node : kept)
    equal = equal && Index(node) < node_bound && std::exchange(marks[Index(node)], 0) != 0;
  for (const NodeId node : fresh) marks[Index(node)] = 0;
  return equal;
}

// The first node must be present.
bool IsLivePath(SetId origin, std::span<const NodeId> path, Sampler& sampler) {
  for (size_t i = 1; i < path.size(); ++i) {
    if (std::ranges::count(sampler.Draw(origin, path[i - 1]), path[i]) == 0) return false;
  }
  return true;
}

// Counts the stored sets that are not those of `fresh`, which has just been built.
uint64_t CountWrongSets(const InEdges& edges, const Pool& pool, const Pool& fresh,
                        WorkerPool& workers) {
  std::vector<SetId> origins(fresh.is_sparse() ? fresh.set_count() - fresh.counts().singles : 0);
  for (uint32_t id = 0; id < origins.size(); ++id) origins[id] = fresh.OriginOf(SetId{id});
  const auto fresh_members = [&](SetId origin) -> std::span<const NodeId> {
    size_t id = Index(origin);
    if (fresh.is_sparse()) {
      id = std::ranges::lower_bound(origins, origin) - origins.begin();
      if (id == origins.size() || origins[id] != origin) return {};
    }
    return id < fresh.set_bound() ? fresh.sets()[id] : std::span<const NodeId>();
  };
  std::vector<Sampler> samplers(workers.threads());
  std::atomic<uint64_t> wrong = 0;
  workers.For(pool.sets().page_count(), true, [&](size_t page, size_t worker) {
    Sampler& sampler = samplers[worker];
    sampler.Bind(edges, pool.keys());
    for (size_t id = page * kPageLists; id < (page + 1) * kPageLists; ++id) {
      const std::span<const NodeId> kept = pool.sets()[id];
      if (kept.empty()) continue;
      const SetId origin = pool.OriginOf(SetId{static_cast<uint32_t>(id)});
      const std::span<const NodeId> expected = fresh_members(origin);
      const bool is_right =
          !expected.empty() && kept[0] == expected[0] &&
          (fresh.IsCut(expected)
               ? pool.IsCut(kept) && IsLivePath(origin, kept, sampler)
               : HasSameMembers(kept, expected, fresh.node_bound(), sampler.marks()));
      if (!is_right) ++wrong;
    }
  });
  return wrong;
}

// Counts the nodes whose lists are not those of the sets that hold them, by sums of hashes.
uint64_t CountWrongLists(const Pool& pool) {
  std::vector<uint64_t> sums(pool.node_bound());
  uint64_t members = 0;
  for (uint32_t id = 0; id < pool.set_bound(); ++id) {
    for (const NodeId node : pool.Members(SetId{id})) sums[Index(node)] += Combine(1, id);
    members += pool.Members(SetId{id}).size();
  }
  uint64_t wrong = members == pool.member_count() ? 0 : 1;
  for (uint32_t id = 0; id < sums.size(); ++id) {
    for (const SetId set : pool.Holders(NodeId{id})) sums[id] -= Combine(1, Index(set));
    wrong += sums[id] == 0 ? 0 : 1;
  }
  return wrong;
}

// The number of sets of which the node is the root, stored or not.
std::vector<uint32_t> CountByRoot(const Pool& pool, size_t node_bound) {
  std::vector<uint32_t> counts(pool.singles().begin(), pool.singles().end());
  counts.resize(node_bound);
  for (uint32_t id = 0; id < pool.set_bound(); ++id) {
    if (!pool.sets()[id].empty()) ++counts[Index(pool.sets()[id][0])];
  }
  return counts;
}

}  // namespace

absl::StatusOr<uint64_t> CountDifferences(const InEdges& edges, const Pool& pool,
                                          WorkerPool& workers, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const Pool fresh, pool.BuildAlike(edges, workers, interrupt));
  uint64_t differences = CountWrongSets(edges, pool, fresh, workers) + CountWrongLists(pool);
  const size_t node_bound = std::max(pool.node_bound(), fresh.node_bound());
  const std::vector<uint32_t> kept = CountByRoot(pool, node_bound);
  const std::vector<uint32_t> expected = CountByRoot(fresh, node_bound);
  for (uint32_t id = 0; id < node_bound; ++id) {
    const NodeId node{id};
    if (pool.HasNode(node) != fresh.HasNode(node) || kept[id] != expected[id] ||
        (pool.HasNode(node) && pool.SinglesOf(node) != fresh.SinglesOf(node)))
      ++differences;
  }
  if (pool.set_count() != fresh.set_count() || pool.counts().singles != fresh.counts().singles)
    ++differences;
  return differences;
}

}  // namespace dim
