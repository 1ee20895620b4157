#include "server/sampling/singles.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "proto/shared/status.h"
#include "server/graph/thresholds.h"
#include "server/sampling/kernels.h"

namespace dim {
namespace {

constexpr uint32_t kProbedNodes = 4096;
// Ids are scanned this many at a time, which stay in the L1 cache.
constexpr size_t kScannedIds = 2048;
constexpr double kIdsPerTask = 1 << 18;
constexpr double kMostRootsPerTask = 4096;

double LinkedChance(const InEdges& edges, NodeId node) {
  const NodeRecord record = edges[node];
  if (record.groups().empty()) return 0;
  if (!HasIndependentEdges(edges.diffusion().model))
    return static_cast<double>(record.groups().back().threshold) / kCertain;
  double none = 1;
  for (const Group& group : record.groups()) {
    const double mean = static_cast<double>(group.mass) / kMassUnit / std::max(group.edges, 1U);
    none *= std::pow(1 - std::min(edges.Weight(node, mean), 1.0), group.edges);
  }
  return 1 - none;
}

}  // namespace

double LinkedShare(const InEdges& edges) {
  const uint64_t probes = std::min(edges.id_bound(), kProbedNodes);
  // One linked node more keeps the share above 0.
  double nodes = 1;
  double linked = 1;
  for (uint64_t i = 0; i < probes; ++i) {
    const NodeId node{static_cast<uint32_t>(i * edges.id_bound() / probes)};
    if (!edges.Has(node)) continue;
    ++nodes;
    linked += LinkedChance(edges, node);
  }
  return linked / nodes;
}

uint32_t LinkedSetFinder::Find(const InEdges& edges, const Keys& keys, NodeId root, SetRange range,
                               std::vector<SetId>& linked) {
  const std::span<const Group> groups = edges[root].groups();
  const size_t end = range.first + range.count;
  const size_t step = keys.share().count == 1 ? kScannedIds : kPageLists;
  size_t singles = 0;
  for (size_t begin = range.first, stop = 0; begin < end; begin = stop) {
    stop = std::min(end, (begin / step + 1) * step);
    if (!keys.share().Holds(begin)) continue;
    singles += stop - begin;
    if (groups.empty()) continue;
    open_.Clear();
    found_.Clear();
    ListIds(static_cast<uint32_t>(begin), stop - begin, open_);
    if (HasIndependentEdges(edges.diffusion().model)) {
      ScanCascade(edges, keys, root);
    } else {
      ScanChoice(open_.view(), keys.set_salt(), {keys.OfChoice(root), 0, groups.back().threshold},
                 found_);
    }
    linked.insert(linked.end(), found_.view().begin(), found_.view().end());
    singles -= found_.size();
  }
  return static_cast<uint32_t>(singles);
}

// Moves the sets with a live edge from open_ to found_, row by row. A hub has many rows, but the
// first few leave no set open.
void LinkedSetFinder::ScanCascade(const InEdges& edges, const Keys& keys, NodeId root) {
  const NodeRecord record = edges[root];
  size_t closed = 0;
  for (const Group& group : record.groups()) {
    for (uint32_t first = 0; first < group.capacity(); first += 1U << group.log_width) {
      if (closed < found_.size()) {
        size_t kept = 0;
        for (const SetId set : open_.view()) {
          open_[kept] = set;
          (closed < found_.size() && found_[closed] == set ? closed : kept) += 1;
        }
        open_.Truncate(kept);
      }
      if (open_.size() == 0) break;
      const RowChange row{
          .set_salt = keys.set_salt(),
          .row_key = keys.OfRow(root, group.weight_class, first >> group.log_width),
          .log_width = group.log_width,
          .sources = record.sources(group).data() + first,
          .acceptances = edges.given() ? record.acceptances(group) + first : nullptr};
      darted_.Clear();
      ScanAnyDart(open_.view(), row.set_salt, row.row_key, group.threshold, darted_);
      ScanCascadeRow(darted_.view(), row, group.threshold, kNever, found_);
    }
  }
  if (closed > 0) std::sort(found_.data(), found_.data() + found_.size());
}

absl::StatusOr<LinkedSets> FindLinkedSets(const InEdges& edges, const Keys& keys, double rate,
                                          absl::FunctionRef<SetRange(NodeId)> sets_of,
                                          size_t max_linked, WorkerPool& workers,
                                          const Interrupt& interrupt) {
  const auto roots = static_cast<size_t>(std::clamp(kIdsPerTask / rate, 1.0, kMostRootsPerTask));
  std::vector<std::vector<SetId>> parts((edges.id_bound() + roots - 1) / roots);
  LinkedSets sets{.singles = std::vector<uint32_t>(edges.id_bound())};
  std::atomic<size_t> linked = 0;
  std::atomic<bool> stopped = false;
  workers.For(parts.size(), true, [&](size_t task, size_t) {
    if (stopped) return;
    LinkedSetFinder finder;
    for (size_t id = task * roots; id < std::min((task + 1) * roots, sets.singles.size()); ++id) {
      const NodeId root{static_cast<uint32_t>(id)};
      if (edges.Has(root))
        sets.singles[id] = finder.Find(edges, keys, root, sets_of(root), parts[task]);
    }
    linked += parts[task].size();
    if (linked > max_linked || !Poll(interrupt).ok()) stopped = true;
  });
  if (linked > max_linked) return absl::ResourceExhaustedError("too many RR sets");
  if (stopped) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    return absl::CancelledError("sampling was interrupted");
  }
  sets.ids.reserve(linked);
  for (const std::vector<SetId>& part : parts)
    sets.ids.insert(sets.ids.end(), part.begin(), part.end());
  return sets;
}

}  // namespace dim
