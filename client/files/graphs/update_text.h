#ifndef CLIENT_FILES_GRAPHS_UPDATE_TEXT_H_
#define CLIENT_FILES_GRAPHS_UPDATE_TEXT_H_

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/files/row.h"
#include "client/files/tables/json_row.h"
#include "client/files/values/cells.h"

namespace dim::files {

// An update as its line spells it.
struct UpdateText {
  Row::Kind kind = Row::Kind::kPutEdge;
  Cell source;  // Or the node.
  Cell target;  // Or the item.
  std::optional<std::string_view> weight;
  std::optional<std::string_view> time;
  std::vector<std::string_view> topics;
};

// Reads an object such as {"op": "delete", "source": "a", "target": "b"}, or one in the API's own
// form, such as {"delete_edge": {"source": "a", "target": "b"}}. The result points into `object`.
absl::StatusOr<UpdateText> UpdateOfJson(const JsonRow& object);

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_UPDATE_TEXT_H_
