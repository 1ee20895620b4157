#ifndef SERVER_GRAPH_TIMELINE_H_
#define SERVER_GRAPH_TIMELINE_H_

#include <compare>
#include <cstddef>
#include <optional>

#include "absl/container/btree_set.h"
#include "server/graph/edge_table.h"

namespace dim {

// When each edge of a graph with a window was last put. The pair (v, v) stands for node v, which is
// refreshed with its edges. A node without a time never expires.
class Timeline {
 public:
  struct Event {
    auto operator<=>(const Event&) const = default;

    double time;
    NodeId source;
    NodeId target;
  };

  // Oldest first.
  const absl::btree_set<Event>& events() const { return events_; }
  const EdgeRows& rows() const { return times_.rows(); }
  size_t bytes() const { return times_.bytes() + events_.size() * sizeof(Event) * 3 / 2; }

  std::optional<double> TimeOf(NodeId source, NodeId target) const {
    const std::span<const double> row = times_.Find(source, target);
    return row.empty() ? std::nullopt : std::optional(row[0]);
  }

  // Keeps the later of the pair's two times.
  void Refresh(NodeId source, NodeId target, double time) {
    if (const std::optional<double> old = TimeOf(source, target)) {
      if (*old >= time) return;
      events_.erase({*old, source, target});
    }
    times_.Put(source, target, {&time, 1});
    events_.insert({time, source, target});
  }

  // Returns the time that the pair had.
  std::optional<double> Erase(NodeId source, NodeId target) {
    const std::optional<double> old = TimeOf(source, target);
    if (!old) return old;
    events_.erase({*old, source, target});
    times_.Erase(source, target);
    return old;
  }

 private:
  EdgeTable times_{1};
  absl::btree_set<Event> events_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_TIMELINE_H_
