// A file of rows and columns: delimited text, JSON or a drawn table. Edge, node and value files are
// all read through this.

#ifndef CLIENT_FILES_TABLES_TABLE_H_
#define CLIENT_FILES_TABLES_TABLE_H_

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
#include "client/files/bytes/source.h"
#include "client/files/tables/sample.h"
#include "client/files/values/cells.h"

namespace dim::files {

// A column that a reader looks for.
struct Column {
  // Whether a header's cell names this column.
  bool Matches(std::string_view name) const;

  const char* flag = "";                    // The flag by which the user chooses it.
  std::span<const std::string_view> names;  // Its usual PlainNames, the likeliest first.
  std::string chosen;                       // A name, a number from 1, or empty.
};

// What a reader expects of a table.
struct TableSchema {
  std::vector<Column> ids;     // One for nodes, and two for edges.
  std::vector<Column> others;  // A column that has one of their names is not taken for an id.
  bool has_values = true;      // If not, a file without a header has one field on each line.
  bool needs_header = false;
  bool of_edges = false;  // The header may then name the ids by their roles, as `inviter,invitee`.
  bool is_list = false;   // A JSON array of strings or numbers is then a column, and not one row.
};

// One row of a table. It is valid only during the call of the sink.
struct Record {
  // An empty cell if `index` is past the last one.
  Cell operator[](size_t index) const { return index < cells.size() ? cells[index] : Cell(); }

  uint64_t line = 0;
  std::span<const Cell> cells;
};

// An error from the sink stops the reader, which returns it.
using RecordSink = absl::FunctionRef<absl::Status(const Record&)>;

class Table {
 public:
  // Finds the layout, which may read the whole file. `source` must outlive the table.
  static absl::StatusOr<std::unique_ptr<Table>> Open(Source& source, const TableSchema& schema);
  virtual ~Table() = default;

  // Reads the whole file. A row that could have been split in the wrong places goes to
  // Source::FailOrSkipRow.
  virtual absl::Status Read(RecordSink sink) = 0;

  // It lacks the bad rows, and ends early at any other error, which Read meets again.
  Sample TakeSample(Source& source);

  // What kind of table it is, in words for the user.
  const std::string& layout() const { return layout_; }
  // The rows lie below this line, which ends the header or the title. 0 if there is neither.
  uint64_t header_line() const { return header_line_; }
  // False if the columns are the keys of JSON objects, whose order means nothing.
  bool is_ordered() const { return is_ordered_; }
  // The columns' names. Empty without a header.
  const std::vector<std::string>& names() const { return names_; }
  const NumberStyle& number_style() const { return number_style_; }
  // Whether it is text without a separator, so that each line is one cell.
  bool has_whole_lines() const { return whole_lines_; }

  // The column's position: the chosen one, which must exist, or else one with a usual name.
  absl::StatusOr<std::optional<size_t>> Find(const Column& column) const;
  // The positions of the schema's ids. An id that is not found gets the first free column.
  absl::StatusOr<std::vector<size_t>> FindIds(const TableSchema& schema, Source& source) const;

 protected:
  std::vector<std::string> names_;
  std::string layout_;
  uint64_t header_line_ = 0;
  bool is_ordered_ = true;
  char seen_separator_ = 0;  // As in Sample.
  NumberStyle number_style_;
  bool whole_lines_ = false;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_TABLES_TABLE_H_
