#ifndef SERVER_PLANNING_TARGETING_TAG_FILTER_H_
#define SERVER_PLANNING_TARGETING_TAG_FILTER_H_

#include <string>
#include <vector>

#include "server/planning/common/question.h"
#include "server/planning/targeting/lookup.h"

namespace dim {

inline bool HasTags(const Filter& filter) {
  return !filter.any_tags.empty() || !filter.all_tags.empty() || !filter.without_tags.empty();
}

// Clears the people, by node id, who fail the filter's tags, and notes how many have each tag. A
// near match of one of `without_tags` fails too. Those who fail by such a tag are appended to
// `banned`. `prefix` is "candidates." or "audience.".
void ApplyTags(Lookup& lookup, const std::string& prefix, const Filter& filter,
               std::vector<bool>& people, std::vector<NodeId>& banned);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_TAG_FILTER_H_
