#include "server/graph/action_log.h"

#include <algorithm>
#include <cmath>

namespace dim {

size_t ActionLog::bytes() const {
  if (adopters_.empty()) return 0;
  return by_person_.bytes() + items_.bytes() + adopters_.capacity() * sizeof(Adopters) +
         adopter_slots_ * (sizeof(Adopters::value_type) + 1);
}

std::optional<double> ActionLog::TimeOf(NodeId person, ItemId item) const {
  const auto found = AdoptersOf(item).find(person);
  return found == AdoptersOf(item).end() ? std::nullopt : std::optional(found->second);
}

ItemId ActionLog::Intern(absl::string_view item) {
  const uint32_t id = Index(items_.Intern(item));
  if (id >= adopters_.size()) adopters_.resize(id + 1);
  return ItemId{id};
}

void ActionLog::Put(NodeId person, ItemId item, double time) {
  Adopters& adopters = adopters_[Index(item)];
  if (adopters.empty()) ++item_count_;
  adopter_slots_ -= adopters.capacity();
  const bool is_new = adopters.insert_or_assign(person, time).second;
  adopter_slots_ += adopters.capacity();
  if (is_new) {
    by_person_.Grow(Index(person) + 1);
    by_person_.Append(Index(person), {item, time});
    ++size_;
    return;
  }
  for (Action& action : by_person_.Mutable(Index(person))) {
    if (action.item == item) action.time = time;
  }
}

void ActionLog::PopLast(NodeId person) {
  EraseAdopter(person, Of(person).back().item);
  by_person_.Resize(Index(person), Of(person).size() - 1);
}

void ActionLog::EraseBefore(double time) {
  const auto is_old = [time](const Action& action) { return action.time < time; };
  for (uint32_t id = 0; id < by_person_.size(); ++id) {
    if (std::ranges::none_of(by_person_[id], is_old)) continue;
    const std::span<Action> actions = by_person_.Mutable(id);
    size_t kept = 0;
    for (const Action action : actions) {
      if (is_old(action)) {
        EraseAdopter(NodeId{id}, action.item);
      } else {
        actions[kept++] = action;
      }
    }
    by_person_.Resize(id, kept);
  }
}

void ActionLog::EraseAdopter(NodeId person, ItemId item) {
  Adopters& adopters = adopters_[Index(item)];
  adopter_slots_ -= adopters.capacity();
  adopters.erase(person);
  // An empty table gives its memory back, and so does one that is mostly empty.
  if (adopters.size() <= adopters.capacity() / 8)
    adopters = Adopters(adopters.begin(), adopters.end());
  adopter_slots_ += adopters.capacity();
  --size_;
  if (!adopters.empty()) return;
  items_.Forget(NodeId{Index(item)});
  --item_count_;
}

double HorizonStart(double horizon, double now) {
  if (horizon == 0) return -INFINITY;
  const double step = horizon / 8;
  return std::floor((now - horizon) / step) * step;
}

}  // namespace dim
