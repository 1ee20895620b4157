// Finds the people that a question describes. Each result is by node id, and each call refuses what
// is wrong with its part of the question.

#ifndef SERVER_PLANNING_TARGETING_PEOPLE_H_
#define SERVER_PLANNING_TARGETING_PEOPLE_H_

#include <vector>

#include "absl/status/statusor.h"
#include "server/engine/reading.h"
#include "server/planning/targeting/question.h"

namespace dim {

// Absent nodes may pass a filter without a list.
absl::StatusOr<std::vector<bool>> FindPeople(const Reading& reading, const Filter& filter,
                                             bool ignore_unknown);

// What reaching each node is worth, and 0 for an absent one. Empty if everyone is worth 1.
absl::StatusOr<std::vector<double>> FindWorth(const Reading& reading, const Audience& audience,
                                              bool ignore_unknown);

absl::StatusOr<std::vector<double>> FindCosts(const Reading& reading, const Costs& costs,
                                              bool ignore_unknown);

// The shares, scaled to sum to 1. `what` names them in errors.
absl::StatusOr<TopicValues> Normalized(TopicValues shares, const char* what);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_PEOPLE_H_
