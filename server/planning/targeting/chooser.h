#ifndef SERVER_PLANNING_TARGETING_CHOOSER_H_
#define SERVER_PLANNING_TARGETING_CHOOSER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/planning/targeting/refine.h"

namespace dim {

// So that noise does not add a seed where some reach the target exactly.
inline constexpr double kTargetSlack = 1 - 1e-3;

// Chooses a question's seeds on each trial, and keeps the last answer. Not thread-safe.
class Chooser {
 public:
  // `costs` is by node, or empty if the question has none. `constraints` must outlive this.
  Chooser(const Constraints& constraints, uint32_t k, Choice choice, std::vector<double> costs);

  // Without the nodes that alone pass the budget.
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
