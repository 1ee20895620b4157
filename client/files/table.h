// A file of rows and columns: delimited text, JSON or a drawn table. Edge, node and value files are
// all read through this.

#ifndef CLIENT_FILES_TABLE_H_
#define CLIENT_FILES_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "client/files/cells.h"
#include "client/files/source.h"

namespace dim::files {

// A column that a reader looks for.
struct Column {
  // Whether a header's cell names this column.
  bool Matches(std::string_view name) const;

  const char* flag = "";                    // By which the user chooses it.
  std::span<const std::string_view> names;  // The usual ones, plain, the likeliest first.
  std::string chosen;                       // A name, a number from 1, or empty.
};

// What a reader expects of a table.
struct TableSchema {
  std::vector<Column> ids;     // One for nodes, and two for edges.
  std::vector<Column> others;  // A column that has one of their names is not taken for an id.
  bool has_values = true;      // If not, a file without a header has one field on each line.
  bool needs_header = false;
  bool is_list = false;  // A JSON array of strings or numbers is then a column, and not one row.
};

// Valid during a call only.
struct Record {
  // Empty beyond the last.
  Cell operator[](size_t index) const { return index < cells.size() ? cells[index] : Cell(); }

  uint64_t line = 0;
  std::span<const Cell> cells;
};

// An error ends the reading, and is its result.
using RecordSink = absl::FunctionRef<absl::Status(const Record&)>;

class Table {
 public:
  // Finds the layout, which may take a pass. `source` must outlive the table.
  static absl::StatusOr<std::unique_ptr<Table>> Open(Source& source, const TableSchema& schema);
  virtual ~Table() = default;

  // Takes a pass. A row that could have been split in the wrong places is a bad row of the source.
  virtual absl::Status Read(RecordSink sink) = 0;

  // Of the columns. None without a header.
  const std::vector<std::string>& names() const { return names_; }
  const NumberStyle& number_style() const { return number_style_; }
  // Whether it is text without a separator, so that each line is one cell.
  bool has_whole_lines() const { return whole_lines_; }

  // The column's position: the chosen one, which must exist, or else one with a usual name.
  absl::StatusOr<std::optional<size_t>> Find(const Column& column) const;
  // The positions of the schema's ids. Those that are not found are the first columns that are
  // free.
  absl::StatusOr<std::vector<size_t>> FindIds(const TableSchema& schema, Source& source) const;

 protected:
  std::vector<std::string> names_;
  NumberStyle number_style_;
  bool whole_lines_ = false;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLE_H_
