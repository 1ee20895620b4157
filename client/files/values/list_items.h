// Lists that people and programs write within one line or cell, such as `a, "b, c"` or `{a,b}`.

#ifndef CLIENT_FILES_VALUES_LIST_ITEMS_H_
#define CLIENT_FILES_VALUES_LIST_ITEMS_H_

#include <string_view>
#include <vector>

#include "client/files/values/cells.h"

namespace dim::files {

// The items between any of the separators, trimmed, without the empty ones. Double or single quotes
// at an item's start protect the separators in them, and are removed if they enclose all of it. The
// items point into `text`.
std::vector<Cell> SplitItems(std::string_view text, std::string_view separators);

// The inside of an array as PostgreSQL, JSON or Python writes it. Any other text is returned whole.
std::string_view WithoutBrackets(std::string_view text);

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_LIST_ITEMS_H_
