#include "server/sampling/repair.h"

#include <algorithm>

#include "server/sampling/kernels.h"

namespace dim {
namespace {

// Costs are in units of sampling and indexing one member in a rebuild.
constexpr uint64_t kSetBuildCost = 1;
constexpr uint64_t kSetRepairCost = 4;
constexpr uint64_t kMembershipCost = 1;
constexpr uint64_t kPatchedMembersPerCost = 4;
constexpr uint64_t kScannedSetsPerCost = 8;
constexpr uint64_t kNodesPerCost = 2;
constexpr uint64_t kSinglesPerCost = 32;
// A cut set took a search for a sentinel, which its path does not show.
constexpr uint64_t kCutSetCost = 50;
// Large sets are found many times over in one batch, so their size would overstate the cost.
constexpr uint64_t kMaxTypicalSize = 16;
// A rebuild costs this much however small the graph is.
constexpr uint64_t kRebuildOverhead = 2000;
// The cost of one parallel task. Less than two tasks' worth runs on one thread.
constexpr uint64_t kTaskCost = 4096;
constexpr size_t kNodesPerScanTask = 16;
constexpr size_t kMembershipsPerTask = 2048;
// From this many removals on, one pass over a node's list beats a search for each.
constexpr size_t kManyRemovals = 12;

// Stands for the node in a suspect whose set came or went with its root.
constexpr NodeId kRootChanged{~0U};
constexpr uint64_t kAdded = uint64_t{1} << 32;

uint64_t Suspect(SetId set, NodeId node) { return (uint64_t{Index(set)} << 32) | Index(node); }
SetId SetOfSuspect(uint64_t suspect) { return SetId{static_cast<uint32_t>(suspect >> 32)}; }
NodeId NodeOfSuspect(uint64_t suspect) { return NodeId{static_cast<uint32_t>(suspect)}; }

uint64_t Membership(NodeId node, SetId set) { return (uint64_t{Index(node)} << 33) | Index(set); }
size_t NodeOfMembership(uint64_t membership) { return membership >> 33; }
SetId SetOfMembership(uint64_t membership) { return SetId{static_cast<uint32_t>(membership)}; }

// The pool has not grown yet when a new root's sets are planned.
SampledSet OldSet(const Pool& pool, SetId set) {
  if (Index(set) >= pool.set_bound()) return {};
  const std::span<const NodeId> members = pool.Members(set);
  if (pool.IsCut(members)) return {members, {}, true};
  if (members.size() < kTreeSetSize) return {members};
  return {members, pool.Parents(set)};
}

// For step i of a loop over sets: starts to load where a set far ahead is, and then the first
// members of a nearer one. Step 0 also loads the sets before those.
template <class SetAt>
void PrefetchSets(const Pool& pool, size_t i, size_t count, SetAt set_at) {
  constexpr size_t kAhead = 12;
  for (size_t at = i == 0 ? 0 : i + 2 * kAhead; at <= i + 2 * kAhead && at < count; ++at) {
    if (Index(set_at(at)) < pool.set_bound()) pool.sets().Prefetch(Index(set_at(at)));
  }
  for (size_t at = i == 0 ? 0 : i + kAhead; at <= i + kAhead && at < count; ++at) {
    if (Index(set_at(at)) >= pool.set_bound()) continue;
    const std::span<const NodeId> members = pool.Members(set_at(at));
    PrefetchLine(members.data());
    PrefetchLine(members.data() + std::min<size_t>(members.size(), 16));
    if (members.size() >= kTreeSetSize) PrefetchLine(pool.Parents(set_at(at)).data());
  }
}

bool IsPatchable(SampledSet old, size_t changed_nodes) {
  return old.parents.size() > 16 * changed_nodes;
}

// Whether a cut set's path still leads from its root to its sentinel.
bool KeepsPath(SetId origin, std::span<const NodeId> path, std::span<const NodeId> changed,
               Sampler& sampler) {
  return std::ranges::all_of(changed, [&](NodeId node) {
    const size_t next = FindWord(path, node) + 1;
    return next >= path.size() || std::ranges::count(sampler.Draw(origin, node), path[next]) > 0;
  });
}

// Adds an entry for a set that was sampled afresh, unless it would change nothing.
void AddDifference(SetId set, SampledSet old, SampledSet fresh, Sampler::Marks* marks,
                   SetChanges& out) {
  for (const NodeId node : old.members) marks[Index(node)] = 1;
  NodeId* added = out.added.Room(fresh.members.size());
  size_t added_count = 0;
  for (const NodeId node : fresh.members) {
    added[added_count] = node;
    added_count += 1 - std::exchange(marks[Index(node)], 0);
  }
  NodeId* removed = out.removed.Room(old.members.size());
  size_t removed_count = 0;
  for (const NodeId node : old.members) {
    removed[removed_count] = node;
    removed_count += std::exchange(marks[Index(node)], 0);
  }
  if (added_count + removed_count == 0 && fresh.parents.empty() && !fresh.is_cut) return;
  out.added.Advance(added_count);
  out.removed.Advance(removed_count);
  out.members.Append(fresh.members);
  out.parents.Append(fresh.parents);
  out.Finish(set, 0);
}

// An addition touches the end of the node's list, and a removal searches it from the start.
void PrefetchHolders(const PagedLists<SetId>& holders, uint64_t membership) {
  const std::span<const SetId> sets = holders[NodeOfMembership(membership)];
  PrefetchLine(sets.data() + sets.size());
  if ((membership & kAdded) != 0) return;
  for (size_t i = 0; i < std::min<size_t>(sets.size(), 128); i += 16) PrefetchLine(&sets[i]);
}

// Applies one node's memberships, which have the removals first.
void UpdateHolders(std::span<const uint64_t> memberships, std::vector<uint64_t>& dropped,
                   PagedLists<SetId>& holders) {
  const size_t node = NodeOfMembership(memberships[0]);
  size_t removals = 0;
  while (removals < memberships.size() && (memberships[removals] & kAdded) == 0) ++removals;
  size_t size = holders[node].size();
  if (removals > 0) {
    const std::span<SetId> sets = holders.Mutable(node);
    if (removals < kManyRemovals) {
      for (const uint64_t removal : memberships.first(removals)) {
        const size_t position = FindWord<SetId>(sets.first(size), SetOfMembership(removal));
        sets[position] = sets[--size];
      }
    } else {
      for (const uint64_t removal : memberships.first(removals)) {
        dropped[Index(SetOfMembership(removal)) / 64] |= uint64_t{1} << (removal % 64);
      }
      size = 0;
      for (const SetId set : sets) {
        sets[size] = set;
        size += (~dropped[Index(set) / 64] >> (Index(set) % 64)) & 1;
      }
      for (const uint64_t removal : memberships.first(removals)) {
        dropped[Index(SetOfMembership(removal)) / 64] = 0;
      }
    }
  }
  const std::span<SetId> sets = holders.Resize(node, size + memberships.size() - removals);
  for (const uint64_t addition : memberships.subspan(removals)) {
    sets[size++] = SetOfMembership(addition);
  }
}

}  // namespace

bool Repairer::Plan(const GraphView& graph, const Journal& journal, const Pool& pool,
                    double max_share, const Interrupt& interrupt) {
  if (uint64_t{graph.edges().id_bound()} * pool.keys().replicas() > kMaxSetIds) return false;
  const PoolCounts& counts = pool.counts();
  const uint64_t stored = counts.sets - counts.singles;
  const uint64_t rebuild_cost = counts.members + kSetBuildCost * stored +
                                counts.singles / kSinglesPerCost + kCutSetCost * pool.CountCut() +
                                pool.node_bound() / kNodesPerCost + kRebuildOverhead;
  allowance_ = static_cast<int64_t>(std::min(max_share * static_cast<double>(rebuild_cost), 1e9));
  // The scan charges for a typical set's members, so that a costly repair is given up early. The
  // true sizes then replace that guess.
  const uint64_t typical = std::min(counts.members / (stored + 1), kMaxTypicalSize);
  FindSuspects(graph, journal, pool, kSetRepairCost + typical);
  if (allowance_ < 0) return false;
  allowance_ += static_cast<int64_t>(typical * suspects_.size());
  if (!Spend(SplitSuspects(pool))) return false;

  const size_t tasks = task_starts_.size() - 1;
  // Keeps the buffers of a usual batch, but not those of a rare large one.
  changes_.resize(std::clamp(changes_.size(), tasks, 2 * tasks + 64));
  workers_.For(tasks, tasks > 2, [&](size_t task, size_t worker) {
    changes_[task].Clear();
    if (task > 0 && !Poll(interrupt).ok()) allowance_ = -1;
    if (allowance_ < 0) return;
    RepairSets(graph, pool,
               {suspects_.data() + task_starts_[task], suspects_.data() + task_starts_[task + 1]},
               scratch_[worker], changes_[task]);
  });
  if (allowance_ < 0) return false;
  ListMemberships();
  return true;
}

bool Repairer::Spend(uint64_t cost) { return (allowance_ -= static_cast<int64_t>(cost)) >= 0; }

void Repairer::FindSuspects(const GraphView& graph, const Journal& journal, const Pool& pool,
                            uint64_t suspect_cost) {
  const InEdges& edges = graph.edges();
  const std::span<const TouchedNode> nodes = journal.nodes();
  const size_t tasks = (nodes.size() + kNodesPerScanTask - 1) / kNodesPerScanTask;
  workers_.For(tasks, tasks > 4, [&](size_t task, size_t worker) {
    Scratch& scratch = scratch_[worker];
    const std::span<const TouchedNode> part =
        nodes.subspan(task * kNodesPerScanTask,
                      std::min(kNodesPerScanTask, nodes.size() - task * kNodesPerScanTask));
    for (const TouchedNode& touched : part) {
      if (touched.was_present) PrefetchLine(pool.Holders(touched.node).data());
    }
    for (const TouchedNode& touched : part) {
      if (allowance_ < 0) return;
      if (pool.is_sparse()) {
        FindSparseSuspects(edges, touched, pool, suspect_cost, scratch);
      } else if (touched.was_present != edges.Has(touched.node)) {
        // The other sets of a deleted node are found through the edges that it had.
        if (!Spend(pool.keys().SetCount(touched.node) * suspect_cost / pool.spec().share.count))
          return;
        pool.keys().ForEachHeld(
            touched.node, [&](SetId set) { scratch.suspects.Push(Suspect(set, kRootChanged)); });
      } else if (touched.was_present && !pool.Holders(touched.node).empty() &&
                 !pool.IsSentinel(touched.node)) {
        const std::span<const SetId> holders = pool.Holders(touched.node);
        const std::span<const SetId> found =
            scratch.scanner.Scan(edges, pool.keys(), touched, holders);
        for (const SetId set : found) scratch.suspects.Push(Suspect(set, touched.node));
        Spend(holders.size() / kScannedSetsPerCost + found.size() * suspect_cost);
      }
    }
  });
  suspects_.Clear();
  for (Scratch& scratch : scratch_) {
    suspects_.Append(scratch.suspects.view());
    scratch.suspects.Clear();
  }
  PlaceBirths(pool);
}

void Repairer::FindSparseSuspects(const InEdges& edges, const TouchedNode& touched,
                                  const Pool& pool, uint64_t suspect_cost, Scratch& scratch) {
  const size_t holders = touched.was_present ? pool.Holders(touched.node).size() : 0;
  if (!Spend(holders / kScannedSetsPerCost + pool.keys().replicas() / kSinglesPerCost)) return;
  SparseScanner& found = scratch.sparse;
  const size_t births = found.births.size();
  found.Scan(edges, pool, touched, scratch.scanner);
  for (const SetId set : found.suspects) scratch.suspects.Push(Suspect(set, touched.node));
  for (const SetId set : found.deaths) scratch.suspects.Push(Suspect(set, kRootChanged));
  Spend((found.suspects.size() + found.deaths.size() + found.births.size() - births) *
        suspect_cost);
}

// Gathers what the workers found in a sparse pool, and gives each new set a free id or a new one.
void Repairer::PlaceBirths(const Pool& pool) {
  birth_origins_.clear();
  singles_.clear();
  for (Scratch& scratch : scratch_) {
    SparseScanner& found = scratch.sparse;
    birth_origins_.insert(birth_origins_.end(), found.births.begin(), found.births.end());
    singles_.insert(singles_.end(), found.singles.begin(), found.singles.end());
    found.births.clear();
    found.singles.clear();
  }
  std::ranges::sort(birth_origins_);
  std::ranges::sort(singles_, {}, &SinglesChange::node);
  const size_t reused = std::min(birth_origins_.size(), pool.free_.size());
  birth_ids_.assign(pool.free_.end() - static_cast<ptrdiff_t>(reused), pool.free_.end());
  std::ranges::sort(birth_ids_);
  for (size_t id = pool.set_bound(); birth_ids_.size() < birth_origins_.size(); ++id)
    birth_ids_.push_back(SetId{static_cast<uint32_t>(id)});
  for (const SetId set : birth_ids_) suspects_.Push(Suspect(set, kRootChanged));
}

SetId Repairer::OriginOf(const Pool& pool, SetId set) const {
  if (!pool.is_sparse() || !OldSet(pool, set).members.empty()) return pool.OriginOf(set);
  return birth_origins_[std::ranges::lower_bound(birth_ids_, set) - birth_ids_.begin()];
}

// Sorts the suspects, cuts them into tasks, and returns the cost of the old members.
uint64_t Repairer::SplitSuspects(const Pool& pool) {
  uint64_t* suspects = suspects_.data();
  SortWords({suspects, suspects_.size()});
  const size_t count = std::unique(suspects, suspects + suspects_.size()) - suspects;
  suspects_.Truncate(count);
  task_starts_.assign(1, 0);
  uint64_t total = 0;
  uint64_t task_cost = 0;
  for (size_t begin = 0, end = 0; begin < count; begin = end) {
    const SetId set = SetOfSuspect(suspects[begin]);
    while (end < count && SetOfSuspect(suspects[end]) == set) ++end;
    if (const size_t ahead = Index(SetOfSuspect(suspects[std::min(end + 16, count - 1)]));
        ahead < pool.set_bound()) {
      pool.sets().Prefetch(ahead);
    }
    if (task_cost >= kTaskCost &&
        Index(set) / kPageLists != Index(SetOfSuspect(suspects[begin - 1])) / kPageLists) {
      task_starts_.push_back(begin);
      task_cost = 0;
    }
    const SampledSet old = OldSet(pool, set);
    const uint64_t cost =
        old.members.size() / (IsPatchable(old, end - begin) ? kPatchedMembersPerCost : 1);
    total += cost;
    task_cost += cost + kSetRepairCost;
  }
  task_starts_.push_back(count);
  return total;
}

void Repairer::RepairSets(const GraphView& graph, const Pool& pool,
                          std::span<const uint64_t> suspects, Scratch& scratch, SetChanges& out) {
  Sampler& sampler = scratch.sampler;
  sampler.Bind(graph.edges(), pool.keys(), pool.spec().sentinels, pool.guide());
  uint64_t charged = 0;
  // Sets may grow without bound, so what they gain and lose is charged as it comes.
  const auto charge = [&](uint64_t at_least) {
    const uint64_t owed = out.added.size() + out.removed.size() - charged;
    if (owed < at_least) return true;
    charged += owed;
    return Spend(owed * kMembershipCost);
  };
  scratch.resampled.clear();
  scratch.origins.clear();
  for (size_t i = 0; i < suspects.size();) {
    const SetId set = SetOfSuspect(suspects[i]);
    scratch.changed.clear();
    for (; i < suspects.size() && SetOfSuspect(suspects[i]) == set; ++i) {
      PrefetchSets(pool, i, suspects.size(), [&](size_t at) { return SetOfSuspect(suspects[at]); });
      scratch.changed.push_back(NodeOfSuspect(suspects[i]));
    }
    const SampledSet old = OldSet(pool, set);
    if (scratch.changed.back() == kRootChanged && !old.members.empty()) {
      AddDifference(set, old, {}, sampler.marks(), out);
      continue;
    }
    const SetId origin = OriginOf(pool, set);
    if (old.is_cut) {
      if (KeepsPath(origin, old.members, scratch.changed, sampler)) continue;
      if (!Spend(kCutSetCost)) return;
    } else if (IsPatchable(old, scratch.changed.size()) &&
               scratch.patcher.Patch(graph, set, origin, old, scratch.changed, sampler, out)) {
      if (!charge(kTaskCost)) return;
      continue;
    }
    scratch.resampled.push_back(set);
    scratch.origins.push_back(origin);
  }
  auto next = scratch.resampled.begin();
  sampler.Sample(scratch.origins, [&](SetId, SampledSet fresh) {
    const SetId set = *next++;
    AddDifference(set, OldSet(pool, set), fresh, sampler.marks(), out);
    return charge(kTaskCost);
  });
  charge(0);
}

void Repairer::ListMemberships() {
  memberships_.Clear();
  CoverageDelta{std::span(changes_).first(task_starts_.size() - 1)}.ForEach(
      [&](const SetChanges::View& change) {
        uint64_t* next = memberships_.Room(change.added.size() + change.removed.size());
        for (const NodeId node : change.added) *next++ = Membership(node, change.set) | kAdded;
        for (const NodeId node : change.removed) *next++ = Membership(node, change.set);
        memberships_.Advance(change.added.size() + change.removed.size());
      });
  SortWords({memberships_.data(), memberships_.size()});
}

CoverageDelta Repairer::Commit(const GraphView& graph, const Journal& journal, Pool& pool) {
  pool.Grow(graph.edges());
  for (const TouchedNode& touched : journal.nodes()) {
    const bool present = graph.edges().Has(touched.node);
    if (present == touched.was_present) continue;
    pool.present_[Index(touched.node)] = present;
    uint64_t sets = 0;
    pool.keys().ForEachHeld(touched.node, [&](SetId) { ++sets; });
    pool.counts_.sets += present ? sets : -sets;
  }
  if (pool.is_sparse()) CommitSparse(pool);
  CommitSets(pool);
  CommitHolders(pool);
  CoverageDelta delta{std::span(changes_).first(task_starts_.size() - 1), 0, memberships_.size(),
                      singles_};
  for (const SetChanges& part : delta.parts) {
    delta.sets += part.entries.size();
    pool.counts_.members += part.added.size() - part.removed.size();
  }
  return delta;
}

void Repairer::CommitSparse(Pool& pool) {
  for (const auto& [node, change] : singles_) {
    pool.singles_[Index(node)] += change;
    pool.counts_.singles += change;
  }
  std::vector<SetId>& free = pool.free_;
  free.resize(free.size() - std::min(free.size(), birth_ids_.size()));
  if (!birth_ids_.empty() && Index(birth_ids_.back()) >= pool.set_bound()) {
    const uint32_t used = Index(birth_ids_.back()) + 1;
    pool.sets_.Grow(used);
    pool.trees_.Grow(used);
    pool.origins_.Grow(used);
    for (auto id = static_cast<uint32_t>(pool.set_bound()); id-- > used;) free.push_back(SetId{id});
  }
  for (size_t i = 0; i < birth_ids_.size(); ++i)
    pool.origins_.Set(birth_ids_[i], birth_origins_[i]);
  CoverageDelta{std::span(changes_).first(task_starts_.size() - 1)}.ForEach(
      [&](const SetChanges::View& change) {
        if (change.kept == 0 && change.later_members.empty()) free.push_back(change.set);
      });
}

void Repairer::CommitSets(Pool& pool) {
  const size_t tasks = task_starts_.size() - 1;
  workers_.For(tasks, tasks > 4, [&](size_t task, size_t) {
    const SetChanges& changes = changes_[task];
    for (size_t i = 0; i < changes.entries.size(); ++i) {
      const SetChanges::View change = changes[i];
      PrefetchSets(pool, i, changes.entries.size(),
                   [&](size_t at) { return changes.entries[at].set; });
      const size_t id = Index(change.set);
      const size_t size = change.kept + change.later_members.size();
      if (size >= kTreeSetSize) {
        std::ranges::copy(change.later_parents, pool.trees_.Resize(id, size).begin() + change.kept);
      } else if (pool.sets_[id].size() >= kTreeSetSize) {
        pool.trees_.Resize(id, 0);
      }
      std::ranges::copy(change.later_members, pool.sets_.Resize(id, size).begin() + change.kept);
    }
  });
}

void Repairer::CommitHolders(Pool& pool) {
  const std::span<const uint64_t> all = memberships_.view();
  // A task starts at the first boundary between pages in or after its share.
  const auto start = [&](size_t task) {
    if (task == 0) return size_t{0};
    if (task * kMembershipsPerTask >= all.size()) return all.size();
    const uint64_t page = NodeOfMembership(all[task * kMembershipsPerTask - 1]) / kPageLists;
    return static_cast<size_t>(std::ranges::lower_bound(all, ((page + 1) * kPageLists) << 33) -
                               all.begin());
  };
  const size_t tasks = all.size() / kMembershipsPerTask + 1;
  workers_.For(tasks, tasks > 2, [&](size_t task, size_t worker) {
    std::vector<uint64_t>& dropped = scratch_[worker].dropped;
    dropped.resize(pool.set_bound() / 64);
    const size_t stop = start(task + 1);
    size_t located = start(task);
    size_t loaded = located;
    for (size_t begin = located, end = begin; begin < stop; begin = end) {
      const size_t node = NodeOfMembership(all[begin]);
      while (end < stop && NodeOfMembership(all[end]) == node) ++end;
      for (; located < std::min(end + 32, stop); ++located) {
        pool.holders_.PrefetchForChange(NodeOfMembership(all[located]));
      }
      for (; loaded < std::min(end + 12, stop); ++loaded)
        PrefetchHolders(pool.holders_, all[loaded]);
      UpdateHolders(all.subspan(begin, end - begin), dropped, pool.holders_);
    }
  });
}

}  // namespace dim
