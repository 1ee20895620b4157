#include "server/cluster/copies_in_reach.h"

#include <algorithm>

namespace dim {

void CopiesInReach::NotePlacement(const std::set<std::string>& reached, Clock::time_point now) {
  if (placements_++ == 0) first_ = now;
  servers_.insert(reached.begin(), reached.end());
  if (reach_) reach_ = std::max(*reach_, servers_.size());
  if (placements_ < kPlacementsToSettle || now - first_ < patience_) return;
  reach_ = servers_.size();
  NoteOutage();
}

void CopiesInReach::NoteOutage() {
  servers_.clear();
  placements_ = 0;
}

size_t CopiesInReach::Needed(size_t majority) const {
  return std::min(majority, reach_.value_or(majority));
}

}  // namespace dim
