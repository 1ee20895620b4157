#include "server/sampling/change_scan.h"

#include <algorithm>
#include <utility>

namespace dim {
namespace {

const Group* FindClass(std::span<const Group> groups, uint16_t weight_class) {
  for (const Group& group : groups) {
    if (group.weight_class == weight_class) return &group;
  }
  return nullptr;
}

}  // namespace

struct ChangeScanner::Context {
  const Keys& keys;
  NodeId node;
  bool given;
  NodeRecord record;
  std::span<const Group> old_groups;
  std::span<const SetId> holders;
};

std::span<const SetId> ChangeScanner::Scan(const InEdges& edges, const Keys& keys,
                                           const TouchedNode& touched,
                                           std::span<const SetId> holders) {
  found_.Clear();
  changes_.assign(touched.slots.begin(), touched.slots.end());
  std::ranges::sort(changes_, {},
                    [](const SlotChange& c) { return std::pair(c.weight_class, c.slot); });
  const Context context{
      keys, touched.node, edges.given(), edges[touched.node], touched.old_groups, holders};
  switch (edges.diffusion().model) {
    case Model::kIndependentCascade:
      ScanCascade(context);
      break;
    case Model::kLinearThreshold:
      ScanThreshold(context);
      break;
  }
  return found_.view();
}

std::span<SlotChange> ChangeScanner::ChangesOf(uint16_t weight_class) {
  const auto range =
      std::ranges::equal_range(changes_, weight_class, {}, &SlotChange::weight_class);
  return {range.begin(), range.end()};
}

// Calls `kernel` with the row's RowChange. It rewrites the slots in `changed` to count from the
// row's start.
template <class Kernel>
void ChangeScanner::ScanRow(const Context& context, const Group& group, uint32_t row,
                            std::span<SlotChange> changed, Kernel kernel) {
  const uint32_t first = row << group.log_width;
  const size_t width = size_t{1} << group.log_width;
  for (SlotChange& change : changed) change.slot -= first;
  const bool many = changed.size() > kFewSlots;
  if (many) {
    if (changed_acceptances_.size() < width) changed_acceptances_.resize(width);
    for (const SlotChange& change : changed) {
      changed_acceptances_[change.slot] =
          std::max(changed_acceptances_[change.slot], change.acceptance);
    }
  }
  // A row that halving took away has no slots, and no kernel reads them.
  const bool exists = first < group.capacity();
  kernel(RowChange{
      .set_salt = context.keys.set_salt(),
      .row_key = context.keys.OfRow(context.node, group.weight_class, row),
      .log_width = group.log_width,
      .sources = exists ? context.record.sources(group).data() + first : nullptr,
      .acceptances = exists && context.given ? context.record.acceptances(group) + first : nullptr,
      .changed = changed,
      .changed_acceptances = changed_acceptances_.data()});
  if (many) {
    for (const SlotChange& change : changed) changed_acceptances_[change.slot] = 0;
  }
}

void ChangeScanner::ScanCascade(const Context& context) {
  const auto scan_any_dart = [&](const Group& group) {
    for (uint32_t row = 0; row < group.capacity() >> group.log_width; ++row) {
      ScanAnyDart(context.holders, context.keys.set_salt(),
                  context.keys.OfRow(context.node, group.weight_class, row), group.threshold,
                  found_);
    }
  };
  for (const Group& now : context.record.groups()) {
    const Group* before = FindClass(context.old_groups, now.weight_class);
    if (before == nullptr) {
      scan_any_dart(now);
    } else if (before->log_width == now.log_width &&
               (before->threshold == now.threshold || before->log_capacity == now.log_capacity)) {
      ScanCascadeGroup(context, *before, now);
    } else {
      // Row keys do not depend on the layout, so one pass covers the darts of both the old and the
      // new layout.
      Group both = now;
      both.threshold = std::min(before->threshold, now.threshold);
      both.log_width = 0;
      both.log_capacity = static_cast<uint8_t>(
          std::max(before->log_capacity - before->log_width, now.log_capacity - now.log_width));
      scan_any_dart(both);
    }
  }
  for (const Group& before : context.old_groups) {
    if (FindClass(context.record.groups(), before.weight_class) == nullptr) scan_any_dart(before);
  }
}

void ChangeScanner::ScanCascadeGroup(const Context& context, const Group& before,
                                     const Group& now) {
  const uint32_t low = std::min(before.threshold, now.threshold);
  const uint32_t high = std::max(before.threshold, now.threshold);
  const uint32_t rows = std::max(before.capacity(), now.capacity()) >> now.log_width;
  std::span<SlotChange> changes = ChangesOf(now.weight_class);
  for (uint32_t row = 0;; ++row) {
    // With the same threshold, only the rows that have a changed slot can differ.
    if (low == high) row = changes.empty() ? rows : changes.front().slot >> now.log_width;
    if (row >= rows) return;
    size_t count = 0;
    while (count < changes.size() && changes[count].slot >> now.log_width == row) ++count;
    ScanRow(context, now, row, changes.first(count), [&](const RowChange& change) {
      ScanCascadeRow(context.holders, change, low, high, found_);
    });
    changes = changes.subspan(count);
  }
}

// Under LT one draw picks the node's group. This cuts the range of that draw into pieces on which
// both the old and the new pick are constant, and scans each piece.
void ChangeScanner::ScanThreshold(const Context& context) {
  std::span<const Group> before = context.old_groups;
  std::span<const Group> now = context.record.groups();
  ChoiceRange range{.key = context.keys.OfChoice(context.node)};
  while (!before.empty() || !now.empty()) {
    range.begin = range.end;
    range.end = std::min(before.empty() ? kCertain : before[0].threshold,
                         now.empty() ? kCertain : now[0].threshold);
    if (range.begin == range.end) {
      // A group without weight is never picked.
    } else if (before.empty() || now.empty() || before[0].weight_class != now[0].weight_class ||
               before[0].log_capacity != now[0].log_capacity) {
      ScanChoice(context.holders, context.keys.set_salt(), range, found_);
    } else {
      std::span<SlotChange> changes = ChangesOf(now[0].weight_class);
      // The group may have been larger for a while within the batch.
      while (!changes.empty() && changes.back().slot >= now[0].capacity()) {
        changes = changes.first(changes.size() - 1);
      }
      if (!changes.empty()) {
        ScanRow(context, now[0], 0, changes, [&](const RowChange& change) {
          ScanThresholdRow(context.holders, change, range, found_);
        });
      }
    }
    if (!before.empty() && before[0].threshold == range.end) before = before.subspan(1);
    if (!now.empty() && now[0].threshold == range.end) now = now.subspan(1);
  }
}

}  // namespace dim
