#ifndef SERVER_PLANNING_TARGETING_OBJECTIVE_H_
#define SERVER_PLANNING_TARGETING_OBJECTIVE_H_

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "server/planning/common/question.h"
#include "server/planning/targeting/lookup.h"
#include "server/sampling/race.h"

namespace dim {

// A scenario in the ids of one revision: what the spread of a seed set means. Every such spread is
// a coverage of RR sets, and so monotone and submodular.
struct Objective {
  // Whether the weights are the graph's own, which its index has.
  bool has_own_weights() const { return topic_mix.empty() && !weight_draw; }

  std::vector<double> worth;  // By node. Empty means 1 for each.
  double total_worth = 0;
  double max_worth = 1;
  std::vector<NodeId> given;
  Horizon horizon;
  std::vector<double> topic_mix;        // A share for each of the graph's topics, or none.
  uint32_t rounds = 1;                  // As in QuerySpec.
  std::optional<uint64_t> weight_draw;  // As in Scenario.
};

// Translates a scenario into ids. An empty audience is no error here: see CheckAudience.
absl::StatusOr<Objective> FindObjective(Lookup& lookup, const GraphSettings& settings,
                                        const Scenario& scenario);

// FAILED_PRECONDITION if the question has an audience, and nobody is in it.
absl::Status CheckAudience(const Objective& objective);

struct Choice {
  bool is_empty() const { return std::find(allowed.begin(), allowed.end(), true) == allowed.end(); }

  // By node, whether it may be a seed: present, a candidate, and not excluded, given or a rival's.
  std::vector<bool> allowed;
  // The nodes that a list or a tag excludes.
  std::vector<NodeId> excluded;
};
absl::StatusOr<Choice> FindChoice(Lookup& lookup, const Objective& objective,
                                  const Filter& candidates, const Names& exclude);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_OBJECTIVE_H_
