#ifndef CLIENT_FILES_PEOPLE_NODE_TABLE_H_
#define CLIENT_FILES_PEOPLE_NODE_TABLE_H_

#include <array>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "client/files/tables/table.h"

namespace dim::files {

// The usual names of a column of ids, the likeliest first.
inline constexpr auto kNodeNames = std::to_array<std::string_view>(
    {"node", "nodeid", "id", "userid", "user", "person", "customerid", "seed", "name"});

// As ParseCount, and also 3.0, which a table library writes in a column with gaps.
inline std::optional<uint64_t> ParseWhole(std::string_view text) {
  return ParseCount(text.ends_with(".0") ? text.substr(0, text.size() - 2) : text);
}

// A table with a person in each row.
class NodeTable {
 public:
  // `column` is the user's choice of the id column, and `names` are its usual names. Open adds that
  // column to `schema`.
  absl::Status Open(Source& source, const std::string& column, TableSchema schema,
                    std::span<const std::string_view> names = kNodeNames);

  Table& table() const { return *table_; }
  size_t id_column() const { return id_; }

  // Reads the whole file. A row with a bad id goes to Source::FailOrSkipRow.
  absl::Status Read(absl::FunctionRef<absl::Status(std::string_view node, const Record&)> sink);

 private:
  Source* source_ = nullptr;
  std::unique_ptr<Table> table_;
  size_t id_ = 0;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_PEOPLE_NODE_TABLE_H_
