// Splits a line into fields, in one of two ways. The errors do not name the line.
//
// Blanks: a line that has a tab between fields is split at tabs, so its fields may hold spaces. Any
// other is split at spaces. A field in double quotes may hold anything, with the escapes of C.
//
// CSV, as in RFC 4180, with any separator. Blanks around a field are dropped, in quotes too.

#ifndef CLIENT_FILES_VALUES_FIELDS_H_
#define CLIENT_FILES_VALUES_FIELDS_H_

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/files/values/cells.h"

namespace dim::files {

// The separator that stands for blanks.
inline constexpr char kBlanks = ' ';
// The separator of a file with one field on each line.
inline constexpr char kNoSeparator = '\n';

class Fields {
 public:
  // The cells are valid while `text` is, and until the next call. OUT_OF_RANGE means that a quote
  // of CSV is still open, so that the record may go on in the next line.
  absl::Status Split(std::string_view text, char separator);

  std::span<const Cell> cells() const { return cells_; }
  size_t size() const { return cells_.size(); }
  // An empty cell if `index` is past the last field.
  Cell operator[](size_t index) const { return index < cells_.size() ? cells_[index] : Cell(); }

  // After a split at blanks: whether it was at tabs, and whether an empty field was passed over,
  // between two tabs or before the first.
  bool tabbed() const { return tabbed_; }
  bool has_gap() const { return has_gap_; }
  // After a split of CSV: whether a field only made sense with \" for a quote, as Spark writes it.
  bool has_backslash_quote() const { return has_backslash_quote_; }

 private:
  absl::Status SplitAtBlanks(std::string_view text);
  absl::Status SplitCsv(std::string_view text, char separator);
  absl::Status TakeQuoted(std::string_view& text, bool escapes);
  absl::Status TakeCsvQuoted(std::string_view& text, char separator);

  std::vector<Cell> cells_;
  std::string unquoted_;  // It has room for the whole line, so the cells in it never move.
  bool tabbed_ = false;
  bool has_gap_ = false;
  bool has_backslash_quote_ = false;
};

// Without the spaces and tabs at its ends.
std::string_view Trimmed(std::string_view text);
// Whether the field is such as "1 2". A line gives that if it has a space between its ids and a tab
// after them.
bool IsSpacedNumbers(std::string_view field);
// Whether `id` must be quoted to be read back from a line with tabs.
bool NeedsQuotes(std::string_view id);
// Whether the line is blank, or starts with '#' or '%'.
bool IsComment(std::string_view line);

}  // namespace dim::files

#endif  // CLIENT_FILES_VALUES_FIELDS_H_
