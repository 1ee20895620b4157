// The plain spellings of ids and tags. Two that have the same are near matches: they most likely
// mean the same person or group, as different systems wrote them.

#ifndef SERVER_PLANNING_TARGETING_SPELLING_H_
#define SERVER_PLANNING_TARGETING_SPELLING_H_

#include <span>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "server/base/worker_pool.h"
#include "server/graph/graph_view.h"

namespace dim {

// Returns the id in one Unicode form, and without case, spaces, invisible characters, quotes, a
// display name around an address, or a prefix such as "mailto:" or "@". A whole number, and a
// telephone number that begins with '+', has only its digits: 101.0, 0101 and 1.01e+02 are 101.
std::string PlainId(absl::string_view id);

// Returns a tag's plain spellings: folded as an id is, and without the '-', '_' and '.' between
// words. A person's tag may have more: one for each part of a list such as "{vip,opt-out}", and
// "optout" for "optout=2024" but not "optout=no".
std::vector<std::string> PlainTags(absl::string_view tag, bool of_person);

struct NearMatch {
  size_t id;  // The position of the first of the ids that it matches.
  NodeId node;
};
// The present nodes that are a near match of any of the ids, in order. It reads every name.
std::vector<NearMatch> FindNearMatches(const GraphView& graph, std::span<const std::string> ids,
                                       WorkerPool& workers);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_SPELLING_H_
