#ifndef SERVER_PLANNING_TARGETING_OBJECTIVE_H_
#define SERVER_PLANNING_TARGETING_OBJECTIVE_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/engine/reading.h"
#include "server/planning/targeting/question.h"
#include "server/sampling/race.h"

namespace dim {

// A scenario in the ids of one revision: what the spread of a seed set means. Every such spread is
// a coverage of RR sets, and so monotone and submodular.
struct Objective {
  std::vector<double> worth;  // By node. Empty means 1 for each.
  double total_worth = 0;
  double max_worth = 1;
  std::vector<NodeId> given;
  Horizon horizon;
  std::vector<double> topic_mix;  // A share for each of the graph's topics, or none.
  uint32_t rounds = 1;            // As in QuerySpec.
};

// The audience may be empty.
absl::StatusOr<Objective> FindObjective(const Reading& reading, const GraphSettings& settings,
                                        const Scenario& scenario);

// FAILED_PRECONDITION if the question has an audience, and nobody is in it.
absl::Status CheckAudience(const Objective& objective);

// By node, whether it may be a seed: present, a candidate, and not excluded, given or a rival's.
absl::StatusOr<std::vector<bool>> FindAllowed(const Reading& reading, const Objective& objective,
                                              const Filter& candidates, const Names& exclude,
                                              bool ignore_unknown);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_OBJECTIVE_H_
