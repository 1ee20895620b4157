// The plain spellings of ids and tags. Two that have the same are near matches: they most likely
// mean the same person or group, as different systems wrote them.

#ifndef SERVER_PLANNING_TARGETING_SPELLING_H_
#define SERVER_PLANNING_TARGETING_SPELLING_H_

#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "server/base/worker_pool.h"
#include "server/graph/graph.h"

namespace dim {

// In one Unicode form, and without case, spaces, invisible characters, quotes, a display name
// around an address, "mailto:" or a leading "@". A whole number has only its digits: 101.0, 0101
// and 1.01e+02 are 101.
std::string PlainId(absl::string_view id);

// The same, and without the '-', '_' and '.' between words. A tag that is a list, such as
// "{vip,opt-out}", has one more for each part, and "optout=yes" has "optout" too.
std::vector<std::string> PlainTags(absl::string_view tag);

struct NearMatch {
  size_t id;  // The position of the first of the ids that it matches.
  NodeId node;
};
// The present nodes that are a near match of any of the ids, in order. It reads every name.
std::vector<NearMatch> FindNearMatches(const Graph& graph, std::span<const std::string> ids,
                                       WorkerPool& workers);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_SPELLING_H_
