#include "server/coverage/dual_bound.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dim {
namespace {

// A node is scored only if its number of sets per cost is above this share of the weakest seed's
// gain per cost.
constexpr double kCandidateShare = 0.9;
// Large sets are priced at 0 if the candidates' lists together are over this many times the
// coverage.
constexpr double kEntriesToDropLarge = 50;
// Steps shrink by this factor after each that did not lower the bound.
constexpr double kDamping = 0.7;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Fills each group's capacity with the best scores for their costs, the last of them in part.
class Knapsacks {
 public:
  Knapsacks(const SeedLimits& limits, const Selection& selection)
      : limits_(limits), floors_(limits.capacities.size(), kInfinity), items_(floors_.size()) {
    for (size_t i = 0; i < selection.seeds.size(); ++i) {
      const NodeId seed = selection.seeds[i];
      if (CostOf(seed) == 0) continue;
      double& floor = floors_[GroupOf(seed)];
      floor =
          std::min(floor, kCandidateShare * static_cast<double>(selection.gains[i]) / CostOf(seed));
    }
    std::ranges::replace(floors_, kInfinity, 0);
  }

  // No node with this many sets or fewer is a candidate.
  uint32_t LeastSets() const {
    return limits_.costs.empty() ? static_cast<uint32_t>(std::ranges::min(floors_)) : 0;
  }

  bool IsCandidate(NodeId node, uint32_t sets) const {
    const std::vector<bool>* allowed = limits_.allowed;
    return sets > floors_[GroupOf(node)] * CostOf(node) &&
           (allowed == nullptr || (Index(node) < allowed->size() && (*allowed)[Index(node)]));
  }

  // Returns the total in sets, and lists the positions of the candidates that are mostly taken. Any
  // other node scores at most the floor per unit of cost, so the capacity that is left counts at
  // that rate.
  double Fill(std::span<const NodeId> candidates, std::span<const uint64_t> scores,
              std::vector<uint32_t>& chosen) {
    chosen.clear();
    for (uint32_t i = 0; i < candidates.size(); ++i) {
      const double score = static_cast<double>(scores[i]) / kFullPrice;
      const double cost = CostOf(candidates[i]);
      const size_t group = GroupOf(candidates[i]);
      if (score > floors_[group] * cost)
        items_[group].push_back({cost > 0 ? score / cost : kInfinity, score, cost, i});
    }
    double total = 0;
    for (size_t group = 0; group < items_.size(); ++group) {
      std::vector<Item>& items = items_[group];
      double room = limits_.capacities[group];
      std::make_heap(items.begin(), items.end());
      for (; !items.empty() && (room > 0 || items[0].cost == 0); items.pop_back()) {
        std::pop_heap(items.begin(), items.end());
        const Item& best = items.back();
        const double share = best.cost <= room ? 1 : room / best.cost;
        total += share * best.score;
        room = std::max(room - best.cost, 0.0);
        if (share >= 0.5) chosen.push_back(best.position);
      }
      total += room * floors_[group];
      items.clear();
    }
    return total;
  }

 private:
  struct Item {
    bool operator<(const Item& other) const {
      return rank != other.rank ? rank < other.rank : position > other.position;
    }

    double rank;
    double score;
    double cost;
    uint32_t position;
  };

  double CostOf(NodeId node) const {
    return Index(node) < limits_.costs.size() ? limits_.costs[Index(node)] : 1;
  }
  size_t GroupOf(NodeId node) const {
    return floors_.size() == 1 ? 0 : Index(node) % floors_.size();
  }

  const SeedLimits& limits_;
  // By group: an upper bound on the score per cost of the nodes that are not candidates.
  std::vector<double> floors_;
  std::vector<std::vector<Item>> items_;
};

}  // namespace

uint64_t DualBound(PricedSets& sets, const SeedLimits& limits, const Selection& selection,
                   DualEffort effort, const Interrupt& interrupt,
                   const std::function<void()>& on_best) {
  const auto coverage = static_cast<double>(selection.coverage);
  const double enough = coverage * (1 + effort.gap);
  const auto known = static_cast<double>(selection.upper_bound);
  if (known <= enough && !on_best) return selection.upper_bound;

  Knapsacks knapsacks(limits, selection);
  std::vector<NodeId> candidates;
  double entries = 0;
  sets.List(knapsacks.LeastSets(), [&](NodeId node, uint32_t count) {
    if (!knapsacks.IsCandidate(node, count)) return;
    candidates.push_back(node);
    entries += count;
  });
  PricedSets::Scores scores =
      sets.Start(selection.seeds, candidates, entries > kEntriesToDropLarge * coverage);
  std::vector<uint32_t> chosen;
  double best = kInfinity;
  double damping = 1;
  for (int steps = 0;; ++steps) {
    const double bound = static_cast<double>(scores.slack) / kFullPrice +
                         knapsacks.Fill(candidates, scores.by_candidate, chosen);
    if (bound >= best) damping *= kDamping;
    if (bound < best && on_best) on_best();
    best = std::min(best, bound);
    if (best <= enough || steps == effort.steps || !Poll(interrupt).ok()) break;
    const auto length = static_cast<double>(sets.Aim(chosen));
    if (length == 0) break;
    const double step = damping * kFullPrice * (bound - coverage) / length;
    scores = sets.Move(static_cast<uint32_t>(std::clamp<double>(std::round(step), 1, kFullPrice)));
  }
  // A coverage is whole, and the margin is for rounding in the sums.
  return static_cast<uint64_t>(std::min(known, std::floor(best * (1 + 1e-9))));
}

}  // namespace dim
