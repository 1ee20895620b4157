#ifndef SERVER_GRAPH_ITEM_LISTS_H_
#define SERVER_GRAPH_ITEM_LISTS_H_

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/graph/action_log.h"

namespace dim {

struct Adoption {
  NodeId person;
  double time;
};

// A copy of some actions, by item. Immutable.
class ItemLists {
 public:
  // Says as whose an action counts, or that it is left out.
  using Selector = absl::FunctionRef<std::optional<NodeId>(NodeId person, const Action& action)>;

  static std::optional<NodeId> All(NodeId person, const Action& /*action*/) { return person; }
  // The most memory that the constructor takes.
  static size_t BytesFor(size_t actions) { return actions * (sizeof(Adoption) + sizeof(size_t)); }

  ItemLists(const PagedLists<Action>& by_person, Selector select);

  // Every item with an action is below this.
  uint32_t item_bound() const { return static_cast<uint32_t>(starts_.size() - 1); }
  std::span<const Adoption> Of(ItemId item) const {
    return {adoptions_.data() + starts_[Index(item)], adoptions_.data() + starts_[Index(item) + 1]};
  }

 private:
  std::vector<size_t> starts_;
  std::vector<Adoption> adoptions_;
};

}  // namespace dim

#endif  // SERVER_GRAPH_ITEM_LISTS_H_
