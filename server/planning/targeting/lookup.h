#ifndef SERVER_PLANNING_TARGETING_LOOKUP_H_
#define SERVER_PLANNING_TARGETING_LOOKUP_H_

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/index/locked_index_view.h"
#include "server/index/results.h"
#include "server/planning/common/question.h"

namespace dim {

// Finds the people of one question's lists, and notes for its reply how many each matched. `field`
// is as in dim.v1.Match. An unknown id is NOT_FOUND unless `ignore_unknown` is set.
class Lookup {
 public:
  // After `view` is destroyed, only CheckSeeds and AddNotesTo may be called.
  Lookup(const LockedIndexView& view, bool ignore_unknown);

  // Warns of a seed that is a near match of an excluded id. The graph has that id too, so the two
  // may well be different people.
  void CheckSeeds(std::span<const Seed> seeds);
  // Adds the matches and their warnings, and any warning about the graph itself.
  void AddNotesTo(Estimate& estimate) const;

  const LockedIndexView& view() const { return view_; }

  // The distinct nodes, in the order of their first mention.
  absl::StatusOr<std::vector<NodeId>> Find(const std::string& field, const Names& names);
  // As Find, followed by the near matches of the ids that are unknown. `names` must outlive this.
  absl::StatusOr<std::vector<NodeId>> FindExcluded(const Names& names);
  // Notes a list that the caller has looked up itself, from the number of its distinct known ids
  // and the unknown ones.
  absl::Status NoteList(const std::string& field, uint64_t known, const Names& unknown);

  // Adds a match, with a warning if it is of nobody. `what` is its name in that warning.
  void Note(Match match, const std::string& what);
  void Warn(const char* code, std::string message) {
    notes_.warnings.push_back({code, std::move(message)});
  }

 private:
  struct Found {
    std::vector<NodeId> nodes;
    Names unknown;  // Distinct.
  };

  Found Split(const Names& names) const;
  absl::Status CheckKnown(const Names& unknown) const;

  const LockedIndexView& view_;
  const bool ignore_unknown_;
  std::span<const std::string> excluded_;
  Notes notes_;
};

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_LOOKUP_H_
