#include "client/files/tables/row_reader.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// Bounds the work of splitting a growing record again and again.
constexpr int kMaxQuotedLines = 1000;

}  // namespace

bool RowReader::IsRow(std::string_view line) const {
  if (!IsComment(line)) return true;
  line = Trimmed(line);
  if (separator_ == kBlanks || line.size() < 2 ||
      std::string_view(" \t#%").find(line[1]) != std::string_view::npos) {
    return false;
  }
  if (separator_ != kNoSeparator && line.find(separator_) == std::string_view::npos) return false;
  const bool row = separator_ == kNoSeparator || line_ > 0;
  source_.Note(row ? "hashtag" : "comment",
               absl::StrCat("line ", source_.line_number(), ", ", Excerpt(line),
                            row ? ", is taken as a row; a comment has a space after its sign"
                                : ", is taken as a comment; put the id in quotes if it is a row"));
  return row;
}

// Joins the lines of a quoted field. A quote that is never closed fails the file even under
// --skip-bad-rows, as skipping it would lose all the rows after it.
absl::Status RowReader::JoinLines() {
  absl::Status unclosed = BadLine(line_, fault_.message());
  joined_ = text_;
  for (int lines = 0; absl::IsOutOfRange(fault_); ++lines) {
    DIM_ASSIGN_OR_RETURN(const bool found, source_.NextLine());
    if (!found || lines == kMaxQuotedLines || joined_.size() > kMaxLineBytes) return unclosed;
    text_ = joined_.append("\n").append(source_.line());
    if (source_.line().find('"') != std::string_view::npos)
      fault_ = fields_.Split(text_, separator_);
  }
  return fault_.ok() ? absl::OkStatus() : unclosed;
}

absl::StatusOr<bool> RowReader::Next() {
  while (true) {
    DIM_ASSIGN_OR_RETURN(const bool found, source_.NextLine());
    if (!found) return false;
    text_ = source_.line();
    if (source_.line_number() < first_line_ || !IsRow(text_)) continue;
    line_ = source_.line_number();
    fault_ = fields_.Split(text_, separator_);
    if (absl::IsOutOfRange(fault_)) DIM_RETURN_IF_ERROR(JoinLines());
    if (fields_.has_backslash_quote() && !source_.has_note("backslash"))
      source_.Note("backslash",
                   absl::StrCat("line ", line_, ": \\\" is read as a quote, as Spark writes it"));
    if (!fault_.ok() ||
        std::ranges::any_of(fields_.cells(), [](const Cell& cell) { return !cell.text.empty(); })) {
      return true;
    }
  }
}

}  // namespace dim::files
