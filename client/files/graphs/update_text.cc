#include "client/files/graphs/update_text.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/files/values/column_names.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/list_items.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

enum class Verb : uint8_t { kPut, kDelete };

struct Operation {
  std::string_view name;
  Verb verb;
  std::optional<Row::Kind> kind;  // Unset if the keys decide.
};

constexpr auto kOperations = std::to_array<Operation>({
    {"putedge", Verb::kPut, Row::Kind::kPutEdge},
    {"addedge", Verb::kPut, Row::Kind::kPutEdge},
    {"deleteedge", Verb::kDelete, Row::Kind::kDeleteEdge},
    {"removeedge", Verb::kDelete, Row::Kind::kDeleteEdge},
    {"putnode", Verb::kPut, Row::Kind::kPutNode},
    {"addnode", Verb::kPut, Row::Kind::kPutNode},
    {"deletenode", Verb::kDelete, Row::Kind::kDeleteNode},
    {"removenode", Verb::kDelete, Row::Kind::kDeleteNode},
    {"putaction", Verb::kPut, Row::Kind::kPutAction},
    {"action", Verb::kPut, Row::Kind::kPutAction},
    {"!", Verb::kPut, Row::Kind::kPutAction},
    {"advancetime", Verb::kPut, Row::Kind::kAdvanceTime},
    {"@", Verb::kPut, Row::Kind::kAdvanceTime},
    {"+", Verb::kPut},
    {"put", Verb::kPut},
    {"add", Verb::kPut},
    {"insert", Verb::kPut},
    {"upsert", Verb::kPut},
    {"update", Verb::kPut},
    {"-", Verb::kDelete},
    {"delete", Verb::kDelete},
    {"remove", Verb::kDelete},
});
constexpr auto kOperationKeys = std::to_array<std::string_view>({"op", "operation", "action"});
constexpr auto kNodeKeyNames = std::to_array<std::string_view>({"node", "nodeid"});
constexpr auto kTopicKeys = std::to_array<std::string_view>({"topicweights", "topicweightsvalues"});

const Operation* OperationNamed(std::string_view name) {
  const std::string plain = name.size() == 1 ? std::string(name) : PlainName(name);
  const auto* found = std::ranges::find(kOperations, plain, &Operation::name);
  return found == kOperations.end() ? nullptr : found;
}

absl::Status BadUpdate(absl::string_view cause) { return absl::InvalidArgumentError(cause); }

// The values of an object, by what their keys mean.
struct UpdateValues {
  absl::Status Take(const JsonRow::Item& value) {
    std::string_view key = value.key;
    const Operation* wrapper = OperationNamed(key.substr(0, key.find('.')));
    if (wrapper != nullptr && wrapper->kind && key.find('.') != std::string_view::npos) {
      key.remove_prefix(key.find('.') + 1);
      DIM_RETURN_IF_ERROR(SetOperation(wrapper));
      if (key.starts_with("attributes") || key == "replace")
        return BadUpdate("attributes are not read here; use `dimctl attributes`");
    } else if (IsNamed(key, kOperationKeys)) {
      const Operation* named = OperationNamed(value.value);
      return named != nullptr ? SetOperation(named)
                              : BadUpdate(absl::StrCat("the operation ", Excerpt(value.value),
                                                       " is neither put nor delete"));
    }
    if (value.value.empty()) return absl::OkStatus();
    const Role role = RoleOf(key);
    const JsonRow::Item** slot = role == Role::kFrom || role == Role::kLeader   ? &source
                                 : role == Role::kTo || role == Role::kFollower ? &target
                                 : IsNamed(key, kNodeKeyNames)                  ? &node
                                 : key == "item"                                ? &item
                                 : IsNamed(key, kWeightNames)                   ? &weight
                                 : IsNamed(key, kTimeNames)                     ? &time
                                 : IsNamed(key, kTopicKeys)                     ? &topics
                                                                                : nullptr;
    if (slot == nullptr && role == Role::kPerson && person == nullptr) {
      person = &value;
      return absl::OkStatus();
    }
    if (slot == nullptr) {
      unknown = &value;
      return absl::OkStatus();
    }
    if (*slot != nullptr)
      return BadUpdate(absl::StrCat("the keys ", Excerpt((*slot)->key), " and ", Excerpt(value.key),
                                    " mean the same"));
    *slot = &value;
    return absl::OkStatus();
  }

  absl::Status SetOperation(const Operation* named) {
    const Operation* earlier = std::exchange(operation, named);
    return earlier == nullptr || earlier == named ? absl::OkStatus()
                                                  : BadUpdate("it has two operations");
  }

  const Operation* operation = nullptr;
  const JsonRow::Item* source = nullptr;
  const JsonRow::Item* target = nullptr;
  const JsonRow::Item* node = nullptr;
  const JsonRow::Item* item = nullptr;
  const JsonRow::Item* weight = nullptr;
  const JsonRow::Item* time = nullptr;
  const JsonRow::Item* topics = nullptr;
  const JsonRow::Item* person = nullptr;  // Under a key without a direction, such as "user_id".
  const JsonRow::Item* unknown = nullptr;
};

// A deletion with half an edge must not become that of a node, so each kind has keys of its own.
std::optional<Row::Kind> KindOfKeys(const UpdateValues& values, bool deletes) {
  using Kind = Row::Kind;
  if (values.source != nullptr || values.target != nullptr) {
    if (values.source == nullptr || values.target == nullptr || values.node != nullptr ||
        values.item != nullptr)
      return std::nullopt;
    return deletes ? Kind::kDeleteEdge : Kind::kPutEdge;
  }
  if (values.weight != nullptr || values.topics != nullptr) return std::nullopt;
  if (values.item != nullptr)
    return values.node != nullptr && !deletes ? std::optional(Kind::kPutAction) : std::nullopt;
  if (values.node != nullptr) return deletes ? Kind::kDeleteNode : Kind::kPutNode;
  return values.time != nullptr && !deletes && values.unknown == nullptr
             ? std::optional(Kind::kAdvanceTime)
             : std::nullopt;
}

}  // namespace

absl::StatusOr<UpdateText> UpdateOfJson(const JsonRow& object) {
  UpdateValues values;
  for (const JsonRow::Item& item : object.items) DIM_RETURN_IF_ERROR(values.Take(item));
  // "user_id" is the other end beside "follower_id". Anywhere else it is unknown.
  if ((values.source == nullptr) != (values.target == nullptr) && values.unknown == nullptr) {
    (values.source == nullptr ? values.source : values.target) = values.person;
  } else if (values.person != nullptr) {
    values.unknown = values.person;
  }
  const Operation* operation = values.operation;
  const std::optional<Row::Kind> kind =
      KindOfKeys(values, operation != nullptr && operation->verb == Verb::kDelete);
  if (!kind || (operation != nullptr && operation->kind.value_or(*kind) != *kind))
    return BadUpdate(
        "its keys are not those of one update: source and target; node; node, item and time; or "
        "time");
  // A key such as "deleted" may say what to do, and one such as "friend" may be the rest of an
  // edge.
  if (values.unknown != nullptr &&
      (operation == nullptr || (kind == Row::Kind::kDeleteNode && !operation->kind))) {
    return BadUpdate(absl::StrCat(
        "the key ", Excerpt(values.unknown->key), " is unknown; ",
        kind == Row::Kind::kDeleteNode
            ? R"(to delete an edge, name its ends "source" and "target"; to delete a person, give only "node")"
            : R"(remove it, or say what to do with "op": "put" or "delete")"));
  }
  const auto cell = [](const JsonRow::Item* first, const JsonRow::Item* second) {
    return first != nullptr ? first->cell() : second != nullptr ? second->cell() : Cell();
  };
  UpdateText update{*kind, cell(values.source, values.node), cell(values.target, values.item)};
  if (values.weight != nullptr) update.weight = values.weight->value;
  if (values.time != nullptr) update.time = values.time->value;
  if (values.topics != nullptr) {
    for (const Cell& weight : SplitItems(values.topics->value, ";"))
      update.topics.push_back(weight.text);
  }
  return update;
}

}  // namespace dim::files
