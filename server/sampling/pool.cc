#include "server/sampling/pool.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <utility>

#include "proto/shared/status.h"
#include "server/base/page_writer.h"
#include "server/sampling/sampler.h"

namespace dim {
namespace {

// The inversion needs a counter per node for each of its threads.
constexpr size_t kMaxInvertingThreads = 8;

struct alignas(64) Builder {
  Sampler sampler;
  std::vector<SetId> ids;
  PageWriter<NodeId> sets;
  PageWriter<uint32_t> trees;
};

}  // namespace

void ListSets(const InEdges& edges, const Keys& keys, size_t begin, size_t end,
              std::vector<SetId>& sets) {
  for (size_t id = begin / keys.replicas(); id * keys.replicas() < end; ++id) {
    const NodeId root{static_cast<uint32_t>(id)};
    if (keys.SetCount(root) == 0 || !edges.Has(root)) continue;
    keys.ForEachHeld(root, [&](SetId set) { sets.push_back(set); }, begin, end);
  }
}

absl::StatusOr<Pool> Pool::Build(const InEdges& edges, const PoolSpec& spec, size_t max_members,
                                 WorkerPool& workers, const Interrupt& interrupt,
                                 SamplingProgress* progress) {
  Pool pool(spec);
  pool.Grow(edges);
  // A task gets whole pages, with a few hundred sets on them.
  const double density = spec.rate / pool.keys_.replicas();
  const size_t task_ids = kPageLists * static_cast<size_t>(std::clamp(1 / density, 1.0, 4096.0));
  std::vector<Builder> builders(workers.threads());
  std::atomic<size_t> members = 0;
  std::atomic<bool> stopped = false;
  workers.For((pool.set_bound() + task_ids - 1) / task_ids, true, [&](size_t task, size_t worker) {
    if (stopped) return;
    Builder& builder = builders[worker];
    builder.sampler.Bind(edges, pool.keys_);
    builder.ids.clear();
    ListSets(edges, pool.keys_, task * task_ids, (task + 1) * task_ids, builder.ids);
    size_t uncounted = 0;
    const auto count = [&] {
      if (progress != nullptr) progress->members += uncounted;
      members += std::exchange(uncounted, 0);
      if (members > max_members || !Poll(interrupt).ok()) stopped = true;
      return !stopped;
    };
    builder.sampler.Sample(builder.ids, [&](SetId set, SampledSet sample) {
      builder.sets.Add(Index(set), sample.members, pool.sets_);
      builder.trees.Add(Index(set), sample.parents, pool.trees_);
      uncounted += sample.members.size();
      return uncounted < 65536 || count();
    });
    builder.sets.Flush(pool.sets_);
    builder.trees.Flush(pool.trees_);
    if (progress != nullptr) progress->sets += builder.ids.size();
    count();
  });
  if (members > max_members) return absl::ResourceExhaustedError("the RR sets are too large");
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("sampling was interrupted");
  }
  builders.clear();
  pool.MarkPresent(edges);
  pool.Invert(workers);
  return pool;
}

absl::StatusOr<Pool> Pool::Restore(const InEdges& edges, const PoolSpec& spec,
                                   PagedLists<NodeId> sets, WorkerPool& workers) {
  absl::Status misfit = absl::DataLossError("the stored RR sets do not fit the graph");
  Pool pool(spec);
  if (uint64_t{edges.id_bound()} * pool.keys_.replicas() > kMaxSetIds) return misfit;
  pool.sets_ = std::move(sets);
  pool.Grow(edges);
  // The last set seen to hold each node, which shows a repeated member, or kAbsent.
  constexpr uint32_t kAbsent = ~0U;
  std::vector<uint32_t> last_holder(edges.id_bound(), kAbsent - 1);
  for (uint32_t id = 0; id < last_holder.size(); ++id) {
    if (!edges.Has(NodeId{id})) last_holder[id] = kAbsent;
  }
  for (uint32_t id = 0; id < pool.set_bound(); ++id) {
    const std::span<const NodeId> members = pool.Members(SetId{id});
    const NodeId root = pool.keys_.RootOf(SetId{id});
    const bool exists = edges.Has(root) && spec.share.Holds(id) &&
                        id - Index(pool.keys_.FirstSet(root)) < pool.keys_.SetCount(root);
    if (members.empty() ? exists : !exists || members[0] != root) return misfit;
    for (const NodeId member : members) {
      if (Index(member) >= last_holder.size()) return misfit;
      const uint32_t last = std::exchange(last_holder[Index(member)], id);
      if (last == id || last == kAbsent) return misfit;
    }
  }
  pool.MarkPresent(edges);
  pool.Invert(workers);
  return pool;
}

Pool Pool::Of(PagedLists<NodeId> sets, std::vector<bool> present, WorkerPool& workers) {
  Pool pool({});
  pool.sets_ = std::move(sets);
  pool.holders_.Grow(present.size());
  pool.present_ = std::move(present);
  pool.present_.resize(pool.holders_.size());
  pool.Invert(workers);
  return pool;
}

Pool Pool::Outline(const InEdges& edges, const PoolSpec& spec, uint64_t sets, uint64_t members) {
  Pool pool(spec);
  pool.node_count_ = edges.node_count();
  pool.edge_count_ = edges.edge_count();
  pool.set_count_ = sets;
  pool.member_count_ = members;
  return pool;
}

size_t Pool::bytes() const {
  return sets_.bytes() + trees_.bytes() + holders_.bytes() + present_.size() / 8;
}

Pool Pool::Snapshot(bool with_holders) const {
  Pool copy(spec_);
  copy.sets_ = sets_.Snapshot();
  copy.trees_.Grow(trees_.size());
  if (with_holders) copy.holders_ = holders_.Snapshot();
  copy.holders_.Grow(holders_.size());
  copy.present_ = present_;
  copy.node_count_ = node_count_;
  copy.edge_count_ = edge_count_;
  copy.set_count_ = set_count_;
  copy.member_count_ = member_count_;
  return copy;
}

void Pool::Grow(const InEdges& edges) {
  sets_.Grow(size_t{edges.id_bound()} * keys_.replicas());
  trees_.Grow(sets_.size());
  holders_.Grow(edges.id_bound());
  present_.resize(holders_.size());
  node_count_ = edges.node_count();
  edge_count_ = edges.edge_count();
}

void Pool::MarkPresent(const InEdges& edges) {
  for (uint32_t id = 0; id < edges.id_bound(); ++id) present_[id] = edges.Has(NodeId{id});
}

// Builds each node's list of holders by a counting sort, in which each thread takes a range of sets
// and its own part of every list.
void Pool::Invert(WorkerPool& workers) {
  for (size_t page = 0; page < sets_.page_count(); ++page)
    member_count_ += sets_.PageElements(page);
  const bool parallel = member_count_ + node_bound() > 20000;
  const size_t parts = parallel ? std::min(workers.threads(), kMaxInvertingThreads) : 1;
  std::vector<size_t> first_pages = {0};
  for (size_t page = 0, members = 0; page < sets_.page_count(); ++page) {
    if (members * parts >= first_pages.size() * member_count_ && first_pages.size() < parts) {
      first_pages.push_back(page);
    }
    members += sets_.PageElements(page);
  }
  first_pages.resize(parts + 1, sets_.page_count());

  std::vector<std::vector<uint32_t>> cursors(parts);
  std::atomic<uint64_t> set_count = 0;
  workers.For(parts, parallel, [&](size_t part, size_t) {
    cursors[part].resize(node_bound());
    uint32_t* counts = cursors[part].data();
    uint64_t sets = 0;
    for (size_t page = first_pages[part]; page < first_pages[part + 1]; ++page) {
      if (sets_.PageElements(page) == 0) continue;
      for (size_t id = page * kPageLists; id < (page + 1) * kPageLists; ++id) {
        sets += sets_[id].empty() ? 0 : 1;
      }
      for (const NodeId member : sets_.PackedPage(page)) ++counts[Index(member)];
    }
    set_count += sets;
  });
  set_count_ = set_count;

  std::vector<SetId*> page_data(holders_.page_count());
  workers.For(holders_.page_count(), parallel, [&](size_t page, size_t) {
    const size_t first = page * kPageLists;
    std::array<uint32_t, kPageLists> sizes = {};
    for (const std::vector<uint32_t>& counts : cursors) {
      for (size_t i = 0; i < kPageLists; ++i) sizes[i] += counts[first + i];
    }
    page_data[page] = holders_.Layout(page, sizes, true);
    for (size_t id = first; id < first + kPageLists; ++id) {
      auto next = static_cast<uint32_t>(holders_[id].data() - page_data[page]);
      for (std::vector<uint32_t>& counts : cursors) next += std::exchange(counts[id], next);
    }
  });

  workers.For(parts, parallel, [&](size_t part, size_t) {
    uint32_t* next = cursors[part].data();
    SetId* const* data = page_data.data();
    for (size_t id = first_pages[part] * kPageLists; id < first_pages[part + 1] * kPageLists;
         ++id) {
      for (const NodeId member : sets_[id]) {
        data[Index(member) / kPageLists][next[Index(member)]++] = SetId{static_cast<uint32_t>(id)};
      }
    }
  });
}

}  // namespace dim
