#include "server/sampling/tree_patch.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace dim {
namespace {

// What a node's marks mean during a patch. A survivor's position is above these bits.
constexpr Sampler::Marks kMember = 1;
constexpr Sampler::Marks kOrphan = 2;
constexpr Sampler::Marks kUndrawn = 4;  // A survivor that is not on the frontier.
constexpr int kPositionShift = 3;

constexpr uint32_t kCut = ~0U;
// Looking for more sources than this one by one costs more than marking the whole set.
constexpr size_t kMaxSearches = 24;
// Drawing at a member costs about as much as looking at this many out-edges.
constexpr size_t kEdgesPerDraw = 8;

}  // namespace

bool TreePatcher::Patch(const GraphView& graph, SetId set, SetId origin, SampledSet old,
                        std::span<const NodeId> changed, Sampler& sampler, SetChanges& out) {
  if (!FindCuts(origin, old, changed, sampler)) return true;
  const size_t base = out.members.size();
  const size_t parents_base = out.parents.size();
  const std::span<const NodeId> kept = old.members.first(Prune(old, out));
  const size_t moved = out.members.size() - base;

  Sampler::Marks* marks = sampler.marks();
  Sampler::Marks position = 0;
  const std::array survivors = {kept, out.members.view().subspan(base)};
  for (const std::span<const NodeId> part : survivors) {
    for (const NodeId node : part)
      marks[Index(node)] = (position++ << kPositionShift) | kUndrawn | kMember;
  }
  for (const NodeId orphan : orphans_.view()) marks[Index(orphan)] = kOrphan;
  ChooseFrontier(graph, changed, survivors, marks);
  const bool is_whole =
      sampler.Extend(origin, frontier_.view(), position, out.members, out.parents);

  const std::span<const NodeId> later = out.members.view().subspan(base);
  for (const NodeId node : later.subspan(moved)) {
    if ((marks[Index(node)] & kOrphan) == 0) out.added.Push(node);
  }
  for (const NodeId orphan : orphans_.view()) {
    if (is_whole && (marks[Index(orphan)] & kMember) == 0) out.removed.Push(orphan);
    marks[Index(orphan)] = 0;
  }
  for (const std::span<const NodeId> part : {kept, later}) {
    for (const NodeId node : part) marks[Index(node)] = 0;
  }
  if (!is_whole || kept.size() + later.size() < kTreeSetSize) out.parents.Truncate(parents_base);
  if (is_whole) {
    out.Finish(set, static_cast<uint32_t>(kept.size()));
  } else {
    out.members.Truncate(base);
  }
  return is_whole;
}

// Returns false if there is no cut and every live edge comes from a member.
bool TreePatcher::FindCuts(SetId set, SampledSet old, std::span<const NodeId> changed,
                           Sampler& sampler) {
  Sampler::Marks* marks = sampler.marks();
  cuts_.clear();
  size_t searches = 0;
  bool may_grow = false;
  for (const NodeId node : changed) {
    const auto position = static_cast<uint32_t>(FindWord(old.members, node));
    const std::span<const NodeId> sources = sampler.Draw(set, node);
    for (const NodeId source : sources) marks[Index(source)] = 1;
    for (size_t child = position + 1;; ++child) {
      child += FindWord(old.parents.subspan(child), position);
      if (child == old.parents.size()) break;
      if (std::exchange(marks[Index(old.members[child])], 0) == 0) {
        cuts_.push_back(static_cast<uint32_t>(child));
      }
    }
    for (const NodeId source : sources) {
      if (std::exchange(marks[Index(source)], 0) == 0 || may_grow || !cuts_.empty()) continue;
      may_grow = ++searches > kMaxSearches || FindWord(old.members, source) == old.members.size();
    }
  }
  return may_grow || !cuts_.empty();
}

// Returns the position of the first cut. Of the members after it, appends those that are not below
// a cut to `out`, and leaves the others in orphans_.
uint32_t TreePatcher::Prune(SampledSet old, SetChanges& out) {
  std::ranges::sort(cuts_);
  const auto size = static_cast<uint32_t>(old.members.size());
  cuts_.push_back(size);
  const uint32_t first_cut = cuts_.front();
  orphans_.Clear();
  if (first_cut == size) return size;
  NodeId* members = out.members.Room(size - first_cut);
  uint32_t* parents = out.parents.Room(size - first_cut);
  uint32_t* new_positions = new_positions_.Room(size);
  std::iota(new_positions, new_positions + first_cut, 0U);
  uint32_t count = 0;
  for (size_t cut = 0; cut + 1 < cuts_.size(); ++cut) {
    new_positions[cuts_[cut]] = kCut;
    orphans_.Push(old.members[cuts_[cut]]);
    for (uint32_t i = cuts_[cut] + 1, end = cuts_[cut + 1]; i < end; ++i) {
      const uint32_t parent = new_positions[old.parents[i]];
      if (parent == kCut) [[unlikely]] {
        new_positions[i] = kCut;
        orphans_.Push(old.members[i]);
      } else {
        members[count] = old.members[i];
        parents[count] = parent;
        new_positions[i] = first_cut + count++;
      }
    }
  }
  out.members.Advance(count);
  out.parents.Advance(count);
  return first_cut;
}

void TreePatcher::ChooseFrontier(const GraphView& graph, std::span<const NodeId> changed,
                                 const Survivors& survivors, Sampler::Marks* marks) {
  const size_t size = survivors[0].size() + survivors[1].size();
  frontier_.Clear();
  Sampler::Member* frontier = frontier_.Room(size + 1);
  size_t count = 0;
  const auto add = [&](std::span<const NodeId> nodes) {
    for (const NodeId node : nodes) {
      const Sampler::Marks mark = marks[Index(node)];
      marks[Index(node)] = mark & ~kUndrawn;
      frontier[count] = {node, static_cast<uint32_t>(mark >> kPositionShift)};
      count += (mark & kUndrawn) != 0 ? 1 : 0;
    }
  };
  size_t out_edges = 0;
  for (const NodeId orphan : orphans_.view()) {
    const std::span<const NodeId> targets = graph.PossibleTargets(orphan);
    PrefetchLine(targets.data());
    out_edges += targets.size();
    if (out_edges > kEdgesPerDraw * size) break;
  }
  if (out_edges > kEdgesPerDraw * size) {
    for (const std::span<const NodeId> part : survivors) add(part);
  } else {
    add(changed);
    for (const NodeId orphan : orphans_.view()) add(graph.PossibleTargets(orphan));
  }
  frontier_.Advance(count);
}

}  // namespace dim
