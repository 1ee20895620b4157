// A list of people, in the forms that people and their tools write one.

#ifndef CLIENT_FILES_PEOPLE_NODE_LIST_H_
#define CLIENT_FILES_PEOPLE_NODE_LIST_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/bytes/source.h"

namespace dim::files {

// What a list is for. An exclusion is read more strictly: the file is refused if a wrong reading of
// it could also give ids that the graph has.
enum class ListUse : uint8_t { kSelection, kExclusion };

struct NodeList {
  // By the likeliest reading, in the file's order.
  std::vector<std::string> ids;
  // For an exclusion: the further ids that other readings give, such as the cells of a second
  // column of people, or the words of a line. Sorted, and none of them is in `ids`.
  std::vector<std::string> alternatives;
};

// Ends a message about lines that hold a separator.
inline constexpr auto kTableAdvice =
    "; for a table pass --node-column with a number, and in a list write one id on each line, in "
    "quotes if it holds a separator";

// Lines of ids, a JSON array, or a table with a column of ids. `column` is a name, a number from 1,
// or empty.
absl::StatusOr<NodeList> ReadNodeList(Source& source, const std::string& column = "",
                                      ListUse use = ListUse::kSelection);

}  // namespace dim::files

#endif  // CLIENT_FILES_PEOPLE_NODE_LIST_H_
