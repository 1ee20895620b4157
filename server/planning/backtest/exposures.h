#ifndef SERVER_PLANNING_BACKTEST_EXPOSURES_H_
#define SERVER_PLANNING_BACKTEST_EXPOSURES_H_

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "server/graph/trial_counts.h"
#include "server/sampling/forward_graph.h"

namespace dim {

// Finds whom the adopters of an item exposed to it. Not thread-safe.
class Exposures {
 public:
  // A person whom the item reached.
  struct Case {
    NodeId person;
    uint32_t exposures = 0;
    double miss = 1;       // The product of 1 - weight over them.
    double sum = 0;        // The sum of their weights.
    bool adopted = false;  // In time, after one of them.
  };

  // `rules` says which adoptions are trials, and which are in time. Both must outlive this.
  Exposures(const ForwardGraph& graph, const TrialCounts& rules)
      : graph_(graph),
        rules_(rules),
        times_(graph.id_bound(), INFINITY),
        positions_(graph.id_bound()) {}

  // Calls on_trial(arc, succeeded) for each exposure. The cases are valid until the next call.
  template <class OnTrial>
  std::span<const Case> Find(std::span<const Adoption> adoptions, OnTrial on_trial) {
    cases_.clear();
    for (const auto& [person, time] : adoptions) times_[Index(person)] = time;
    for (const auto& [source, time] : adoptions) {
      for (const ForwardGraph::Arc& arc : graph_.ArcsFrom(source)) {
        const double later = times_[Index(arc.target)];
        if (later <= time || time <= rules_.StartOf(source, arc.target)) continue;
        const bool succeeded = !std::isinf(later) && rules_.IsInTime(time, later);
        uint32_t& position = positions_[Index(arc.target)];
        if (position >= cases_.size() || cases_[position].person != arc.target) {
          position = static_cast<uint32_t>(cases_.size());
          cases_.push_back({arc.target});
        }
        Case& each = cases_[position];
        ++each.exposures;
        each.miss *= 1 - arc.weight();
        each.sum += arc.weight();
        each.adopted = each.adopted || succeeded;
        on_trial(arc, succeeded);
      }
    }
    for (const Adoption& adoption : adoptions) times_[Index(adoption.person)] = INFINITY;
    return cases_;
  }
  std::span<const Case> Find(std::span<const Adoption> adoptions) {
    return Find(adoptions, [](const ForwardGraph::Arc&, bool) {});
  }

  // Whether the last call of Find has this person adopt after an in-neighbour.
  bool HasFollowed(NodeId person) const {
    const uint32_t position = positions_[Index(person)];
    return position < cases_.size() && cases_[position].person == person &&
           cases_[position].adopted;
  }

 private:
  const ForwardGraph& graph_;
  const TrialCounts& rules_;
  std::vector<double> times_;
  std::vector<uint32_t> positions_;  // By person, in cases_ if they are there.
  std::vector<Case> cases_;
};

}  // namespace dim

#endif  // SERVER_PLANNING_BACKTEST_EXPOSURES_H_
