#ifndef SERVER_GRAPH_ACTION_LOG_H_
#define SERVER_GRAPH_ACTION_LOG_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/string_view.h"
#include "server/base/paged_lists.h"
#include "server/graph/node_names.h"

namespace dim {

// An item's number. It differs between servers and between starts, so no result may depend on it.
enum class ItemId : uint32_t {};

struct [[gnu::packed, gnu::aligned(4)]] Action {
  ItemId item;
  double time;
};

inline std::span<const Action> ActionsIn(const PagedLists<Action>& by_person, NodeId person) {
  return Index(person) < by_person.size() ? by_person[Index(person)] : std::span<const Action>();
}

inline absl::string_view NameIn(const PagedLists<char>& item_names, ItemId item) {
  return NameIn(item_names, NodeId{Index(item)});
}

// Each person's first action on each item. An item exists while someone has an action on it.
class ActionLog {
 public:
  using Adopters = absl::flat_hash_map<NodeId, double>;

  size_t size() const { return size_; }
  size_t item_count() const { return item_count_; }
  size_t bytes() const;

  std::span<const Action> Of(NodeId person) const { return ActionsIn(by_person_, person); }
  const Adopters& AdoptersOf(ItemId item) const { return adopters_[Index(item)]; }
  std::optional<double> TimeOf(NodeId person, ItemId item) const;

  // The item's id. A Put must follow if the item is new.
  ItemId Intern(absl::string_view item);
  // Adds the action, or replaces its time.
  void Put(NodeId person, ItemId item, double time);
  // Erases the person's last action in Of.
  void PopLast(NodeId person);
  void EraseBefore(double time);

  // By person, in no order.
  const PagedLists<Action>& lists() const { return by_person_; }
  const PagedLists<char>& item_names() const { return items_.lists(); }

 private:
  void EraseAdopter(NodeId person, ItemId item);

  PagedLists<Action> by_person_;
  NodeNames items_;
  std::vector<Adopters> adopters_;  // By item.
  size_t adopter_slots_ = 0;
  size_t size_ = 0;
  size_t item_count_ = 0;
};

// The start of the horizon, before which actions are forgotten. It moves in eighths of the horizon,
// so that forgetting is rare.
double HorizonStart(double horizon, double now);

}  // namespace dim

#endif  // SERVER_GRAPH_ACTION_LOG_H_
