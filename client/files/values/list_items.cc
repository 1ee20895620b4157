#include "client/files/values/list_items.h"

namespace dim::files {

std::vector<Cell> SplitItems(std::string_view text, std::string_view separators) {
  std::vector<Cell> items;
  while (!(text = WithoutAnySpaces(text)).empty()) {
    const size_t close =
        text[0] == '"' || text[0] == '\'' ? text.find(text[0], 1) : std::string_view::npos;
    const size_t end = text.find_first_of(separators, close == std::string_view::npos ? 0 : close);
    const std::string_view item = WithoutAnySpaces(text.substr(0, end));
    const bool quoted = close != std::string_view::npos && close + 1 == item.size();
    const Cell cell{quoted ? item.substr(1, close - 1) : item, quoted};
    if (!cell.text.empty()) items.push_back(cell);
    text.remove_prefix(end == std::string_view::npos ? text.size() : end + 1);
  }
  return items;
}

std::string_view WithoutBrackets(std::string_view text) {
  const bool braces = text.starts_with('{') && text.ends_with('}');
  // A word such as [deleted] is no array.
  const bool brackets = text.starts_with('[') && text.ends_with(']') &&
                        (text.size() == 2 || text.find_first_of(",\"'") != std::string_view::npos);
  return braces || brackets ? text.substr(1, text.size() - 2) : text;
}

}  // namespace dim::files
