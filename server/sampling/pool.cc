#include "server/sampling/pool.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "proto/shared/status.h"
#include "server/base/page_writer.h"
#include "server/sampling/kernels.h"
#include "server/sampling/sampler.h"

namespace dim {
namespace {

// The inversion needs a counter per node for each of its threads.
constexpr size_t kMaxInvertingThreads = 8;
constexpr size_t kUnlimitedSets = std::numeric_limits<size_t>::max();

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
                                 SamplingProgress* progress, Guide guide) {
  Pool pool(spec);
  pool.guide_ = std::move(guide);
  pool.is_sparse_ = spec.rate > 1 && IsBuiltSparse(LinkedShare(edges), spec.rate);
  DIM_RETURN_IF_ERROR(pool.Sample(edges, max_members, workers, interrupt, progress));
  return pool;
}

absl::StatusOr<Pool> Pool::BuildAlike(const InEdges& edges, WorkerPool& workers,
                                      const Interrupt& interrupt) const {
  Pool pool(spec_);
  pool.is_sparse_ = is_sparse_;
  if (!spec_.sentinels.empty()) pool.guide_ = Guide(edges, spec_.sentinels[0]);
  DIM_RETURN_IF_ERROR(pool.Sample(edges, kUnlimitedSets, workers, interrupt, nullptr));
  return pool;
}

// Fills in singles_, and returns the origins of the other sets in rising order.
absl::StatusOr<std::vector<SetId>> Pool::CountSingles(const InEdges& edges, size_t max_linked,
                                                      WorkerPool& workers,
                                                      const Interrupt& interrupt) {
  const auto sets_of = [&](NodeId root) {
    return SetRange{Index(keys_.FirstSet(root)), keys_.SetCount(root)};
  };
  DIM_ASSIGN_OR_RETURN(LinkedSets linked, FindLinkedSets(edges, keys_, spec_.rate, sets_of,
                                                         max_linked, workers, interrupt));
  singles_ = std::move(linked.singles);
  singles_.resize(node_bound());
  return std::move(linked.ids);
}

absl::Status Pool::Sample(const InEdges& edges, size_t max_members, WorkerPool& workers,
                          const Interrupt& interrupt, SamplingProgress* progress) {
  Grow(edges);
  std::vector<SetId> origins;
  if (is_sparse_) {
    DIM_ASSIGN_OR_RETURN(origins, CountSingles(edges, max_members, workers, interrupt));
    origins_.Append(origins);
    sets_.Grow(origins.size());
    trees_.Grow(origins.size());
  }
  // A task gets whole pages, with a few hundred sets on them.
  const double density = is_sparse_ ? 1 : spec_.rate / keys_.replicas();
  const size_t task_ids = kPageLists * static_cast<size_t>(std::clamp(1 / density, 1.0, 4096.0));
  std::vector<Builder> builders(workers.threads());
  std::atomic<size_t> members = 0;
  std::atomic<bool> stopped = false;
  workers.For((set_bound() + task_ids - 1) / task_ids, true, [&](size_t task, size_t worker) {
    if (stopped) return;
    Builder& builder = builders[worker];
    builder.sampler.Bind(edges, keys_, spec_.sentinels, guide_);
    size_t next = task * task_ids;
    std::span<const SetId> ids;
    if (is_sparse_) {
      ids = std::span(origins).subspan(next, std::min(task_ids, origins.size() - next));
    } else {
      builder.ids.clear();
      ListSets(edges, keys_, next, next + task_ids, builder.ids);
      ids = builder.ids;
    }
    size_t uncounted = 0;
    const auto count = [&] {
      if (progress != nullptr) progress->members += uncounted;
      members += std::exchange(uncounted, 0);
      if (members > max_members || !Poll(interrupt).ok()) stopped = true;
      return !stopped;
    };
    builder.sampler.Sample(ids, [&](SetId origin, SampledSet sample) {
      const size_t set = is_sparse_ ? next++ : Index(origin);
      builder.sets.Add(set, sample.members, sets_);
      builder.trees.Add(set, sample.parents, trees_);
      uncounted += sample.members.size();
      return uncounted < 65536 || count();
    });
    builder.sets.Flush(sets_);
    builder.trees.Flush(trees_);
    if (progress != nullptr) progress->sets += ids.size();
    count();
  });
  if (members > max_members) return absl::ResourceExhaustedError("the RR sets are too large");
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("sampling was interrupted");
  }
  builders.clear();
  for (size_t id = set_bound(); is_sparse_ && id > origins.size(); --id)
    free_.push_back(SetId{static_cast<uint32_t>(id - 1)});
  MarkPresent(edges);
  Invert(workers);
  return absl::OkStatus();
}

absl::StatusOr<Pool> Pool::Restore(const InEdges& edges, const PoolSpec& spec, StoredSets stored,
                                   WorkerPool& workers) {
  absl::Status misfit = absl::DataLossError("the stored RR sets do not fit the graph");
  Pool pool(spec);
  if (uint64_t{edges.id_bound()} * pool.keys_.replicas() > kMaxSetIds) return misfit;
  // A sparse pool of singles alone has stored nothing.
  pool.is_sparse_ = stored.origins.size() > 0 ||
                    (stored.sets.size() == 0 && edges.node_count() > 0 && spec.rate > 1);
  pool.sets_ = std::move(stored.sets);
  pool.origins_ = std::move(stored.origins);
  if (pool.is_sparse_) pool.origins_.Grow(pool.set_bound());
  pool.Grow(edges);
  if (!pool.HasItsSets(edges, workers) || !pool.MembersFit(edges)) return misfit;
  pool.MarkPresent(edges);
  pool.Invert(workers);
  return pool;
}

// Whether the stored sets are those that the spec calls for. For a sparse pool it also finds the
// singles and the free ids.
bool Pool::HasItsSets(const InEdges& edges, WorkerPool& workers) {
  std::vector<uint64_t> origins;
  for (auto id = static_cast<uint32_t>(set_bound()); id-- > 0;) {
    const bool is_stored = !sets_[id].empty();
    if (is_sparse_) {
      is_stored ? origins.push_back(Index(origins_[SetId{id}])) : free_.push_back(SetId{id});
      continue;
    }
    const NodeId root = keys_.RootOf(SetId{id});
    if (is_stored != (edges.Has(root) && spec_.share.Holds(id) &&
                      id - Index(keys_.FirstSet(root)) < keys_.SetCount(root)))
      return false;
  }
  if (!is_sparse_) return true;
  SortWords(origins);
  const absl::StatusOr<std::vector<SetId>> linked =
      CountSingles(edges, origins.size(), workers, nullptr);
  return linked.ok() && std::ranges::equal(origins, *linked, {}, {}, Index<SetId>);
}

// Whether each set begins with its root, has distinct and present members, and a sentinel only as
// its last.
bool Pool::MembersFit(const InEdges& edges) const {
  // The last set seen to hold each node, which shows a repeated member, or one of these two.
  constexpr uint32_t kAbsent = ~0U;
  constexpr uint32_t kSentinel = kAbsent - 1;
  std::vector<uint32_t> last_holder(edges.id_bound(), kSentinel - 1);
  for (uint32_t id = 0; id < last_holder.size(); ++id) {
    if (!edges.Has(NodeId{id})) last_holder[id] = kAbsent;
  }
  for (const NodeId sentinel : spec_.sentinels) {
    if (edges.Has(sentinel)) last_holder[Index(sentinel)] = kSentinel;
  }
  for (uint32_t id = 0; id < set_bound(); ++id) {
    const std::span<const NodeId> members = Members(SetId{id});
    if (!members.empty() && members[0] != keys_.RootOf(OriginOf(SetId{id}))) return false;
    for (const NodeId& member : members) {
      if (Index(member) >= last_holder.size()) return false;
      uint32_t& last = last_holder[Index(member)];
      if (last == kSentinel && &member == &members.back()) continue;
      if (last == id || last >= kSentinel) return false;
      last = id;
    }
  }
  return true;
}

Pool Pool::Of(PagedLists<NodeId> sets, std::vector<bool> present, WorkerPool& workers,
              std::vector<uint32_t> singles, std::vector<NodeId> sentinels) {
  Pool pool({.sentinels = std::move(sentinels)});
  pool.sets_ = std::move(sets);
  pool.holders_.Grow(present.size());
  pool.present_ = std::move(present);
  pool.present_.resize(pool.node_bound());
  pool.is_sparse_ = !singles.empty();
  pool.singles_ = std::move(singles);
  if (pool.is_sparse_) pool.singles_.resize(pool.node_bound());
  pool.Invert(workers);
  return pool;
}

Pool Pool::Outline(const InEdges& edges, const PoolSpec& spec, const PoolCounts& counts) {
  Pool pool(spec);
  pool.node_count_ = edges.node_count();
  pool.edge_count_ = edges.edge_count();
  pool.counts_ = counts;
  return pool;
}

std::vector<NodeId> Pool::PresentSentinels() const {
  std::vector<NodeId> present = spec_.sentinels;
  std::erase_if(present, [&](NodeId node) { return !HasNode(node); });
  return present;
}

uint64_t Pool::CountCut() const {
  uint64_t cut = 0;
  for (const NodeId sentinel : PresentSentinels()) cut += Holders(sentinel).size();
  return cut;
}

size_t Pool::bytes() const {
  return sets_.bytes() + trees_.bytes() + holders_.bytes() + present_.size() / 8 +
         origins_.bytes() + sizeof(uint32_t) * (singles_.capacity() + free_.capacity());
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
  copy.counts_ = counts_;
  copy.is_sparse_ = is_sparse_;
  copy.origins_ = origins_.Snapshot();
  if (with_holders) copy.singles_ = singles_;
  return copy;
}

void Pool::Grow(const InEdges& edges) {
  if (!is_sparse_) sets_.Grow(size_t{edges.id_bound()} * keys_.replicas());
  trees_.Grow(sets_.size());
  holders_.Grow(edges.id_bound());
  present_.resize(holders_.size());
  if (is_sparse_) singles_.resize(holders_.size());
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
    counts_.members += sets_.PageElements(page);
  const bool parallel = counts_.members + node_bound() > 20000;
  const size_t parts = parallel ? std::min(workers.threads(), kMaxInvertingThreads) : 1;
  std::vector<size_t> first_pages = {0};
  for (size_t page = 0, members = 0; page < sets_.page_count(); ++page) {
    if (members * parts >= first_pages.size() * counts_.members && first_pages.size() < parts) {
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
  counts_.singles = std::accumulate(singles_.begin(), singles_.end(), uint64_t{0});
  counts_.sets = set_count + counts_.singles;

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
