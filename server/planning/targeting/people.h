// Finds the people that a question describes. Each result is by node id, and each call refuses what
// is wrong with its part of the question.

#ifndef SERVER_PLANNING_TARGETING_PEOPLE_H_
#define SERVER_PLANNING_TARGETING_PEOPLE_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/planning/common/question.h"
#include "server/planning/targeting/lookup.h"

namespace dim {

// Returns who passes the filter. Ids without a node may pass a filter that has no list. `prefix`
// and `banned` are as for ApplyTags.
absl::StatusOr<std::vector<bool>> FindPeople(Lookup& lookup, const std::string& prefix,
                                             const Filter& filter, std::vector<NodeId>& banned);

// What reaching each node is worth, and 0 for an absent one. Empty if everyone is worth 1.
absl::StatusOr<std::vector<double>> FindWorth(Lookup& lookup, const Audience& audience);

absl::StatusOr<std::vector<double>> FindCosts(Lookup& lookup, const Costs& costs);

// The shares, scaled to sum to 1. `what` names them in errors.
absl::StatusOr<TopicValues> Normalized(TopicValues shares, const char* what);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_PEOPLE_H_
