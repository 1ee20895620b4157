// Chooses seeds under a question's constraints, by greedy on the sets for selection. For k seeds
// that is plain greedy. Under a budget it is the better of greedy by gain over cost and the best
// single seed (Khuller, Moss and Naor 1999). For a target spread it is the shortest prefix of
// greedy's order that reaches the target, which cheapen.h improves if seeds have costs.

#ifndef SERVER_PLANNING_TARGETING_CHOOSER_H_
#define SERVER_PLANNING_TARGETING_CHOOSER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/planning/targeting/refine.h"

namespace dim {

// Seeds that reach this share of a target count as reaching it, so that noise does not add a seed
// where some reach the target exactly.
inline constexpr double kTargetSlack = 1 - 1e-3;

// Chooses a question's seeds on each trial, and keeps the last answer. Not thread-safe.
class Chooser {
 public:
  // `costs` is by node, or empty if the question has none. `constraints` must outlive this.
  Chooser(const Constraints& constraints, uint32_t k, Choice choice, std::vector<double> costs);

  // The choice, without the nodes that each cost more than the whole budget.
  const Choice& choice() const { return choice_; }
  std::span<const double> costs() const { return costs_; }

  absl::StatusOr<Demand> Solve(Trial trial);
  // FAILED_PRECONDITION if the target is out of reach.
  absl::StatusOr<Answer> Finish(const Refinement& refinement) &&;

 private:
  absl::StatusOr<Selection> Select(const Trial& trial, GreedyRules rules) const;
  absl::StatusOr<Selection> SelectTop(const Trial& trial, uint32_t k, bool fill) const;
  absl::StatusOr<Selection> Afford(const Trial& trial, double budget, GreedyRules rules) const;
  absl::StatusOr<Selection> WithinBudget(const Trial& trial, double budget);
  absl::StatusOr<Selection> UpToTarget(const Trial& trial, double target, bool& reached);
  Demand DemandToCertify(const Trial& trial, double wanted, Demand usual) const;

  const Constraints& constraints_;
  const uint32_t k_;
  Choice choice_;
  const std::vector<double> costs_;
  double guarantee_ = 0;
  double bound_ratio_ = 1;  // The seeds' coverage over the bound, in the sets for selection.
  bool reached_ = true;
  Answer answer_;
};

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_CHOOSER_H_
