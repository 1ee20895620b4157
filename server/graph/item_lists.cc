#include "server/graph/item_lists.h"

#include <numeric>

namespace dim {

ItemLists::ItemLists(const PagedLists<Action>& by_person, Selector select) : starts_(1) {
  const auto for_each = [&](auto visit) {
    for (uint32_t id = 0; id < by_person.size(); ++id) {
      for (const Action& action : by_person[id]) {
        if (const std::optional<NodeId> person = select(NodeId{id}, action))
          visit(Index(action.item), Adoption{*person, action.time});
      }
    }
  };
  for_each([&](size_t item, Adoption) {
    if (item + 2 > starts_.size()) starts_.resize(item + 2);
    ++starts_[item];
  });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  adoptions_.resize(starts_.back());
  for_each([&](size_t item, Adoption adoption) { adoptions_[--starts_[item]] = adoption; });
}

}  // namespace dim
