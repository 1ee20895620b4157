#ifndef CLIENT_FILES_TABLES_SAMPLE_H_
#define CLIENT_FILES_TABLES_SAMPLE_H_

#include <algorithm>
#include <cstdint>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace dim::files {

using Texts = std::vector<std::string>;
using TextRows = std::span<const Texts>;
using TextSet = std::set<std::string_view>;

// The first rows of a table, as evidence of what it holds.
struct Sample {
  std::vector<Texts> rows;
  std::vector<uint64_t> lines;
  bool is_whole = false;
  char separator = 0;  // Of delimited text. It is a tab if any row has tabs between its fields.
};

// The different values of a column, without empty cells. They point into the rows.
inline TextSet ValuesIn(TextRows rows, size_t column) {
  TextSet values;
  for (const Texts& row : rows) {
    if (column < row.size() && !row[column].empty()) values.insert(row[column]);
  }
  return values;
}

// The number of values that are in both.
inline size_t Shared(const TextSet& some, const TextSet& others) {
  return std::ranges::count_if(some,
                               [&](std::string_view value) { return others.contains(value); });
}

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_SAMPLE_H_
