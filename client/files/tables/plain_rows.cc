#include "client/files/tables/plain_rows.h"

#include <algorithm>

#include "client/files/tables/row_reader.h"
#include "client/files/tables/separator.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

class PlainRows final : public Table {
 public:
  PlainRows(Source& source, const Separator& separator) : source_(source), separator_(separator) {
    number_style_ = {source.options().decimal_mark, separator.character == ';'};
  }

  absl::Status Read(RecordSink sink) override {
    DIM_RETURN_IF_ERROR(source_.Restart());
    RowReader reader(source_, separator_.character, separator_.first_line);
    while (true) {
      DIM_ASSIGN_OR_RETURN(const bool found, reader.Next());
      if (!found) return absl::OkStatus();
      if (seen_separator_ != '\t')
        seen_separator_ = reader.fields().tabbed() ? '\t' : separator_.character;
      DIM_RETURN_IF_ERROR(reader.fault().ok() ? sink({reader.line(), reader.fields().cells()})
                                              : source_.FailOrSkipRow(BadLine(
                                                    reader.line(), reader.fault().message())));
    }
  }

 private:
  Source& source_;
  const Separator separator_;
};

// FindSeparator looks for rows of one width. In rows of any width, the first word shows the
// separator, and in `ann: bo, cy` that is the blank.
char SeparatorOfUnevenRows(const Sample& at_blanks, char found) {
  const auto& rows = at_blanks.rows;
  if (!rows.empty() &&
      std::ranges::all_of(rows, [](const auto& row) { return row[0].ends_with(':'); }))
    return kBlanks;
  if (found != kBlanks) return found;
  const auto split = std::ranges::count_if(rows, [](const auto& row) { return row.size() > 1; });
  for (const char separator : {',', ';'}) {
    const auto holds_it = [&](const auto& row) {
      return row[0].find(separator) != std::string::npos;
    };
    if (std::ranges::count_if(rows, holds_it) > split) return separator;
  }
  return kBlanks;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenPlainRows(Source& source, const TableSchema& schema,
                                                     uint64_t header_line) {
  DIM_ASSIGN_OR_RETURN(Separator separator, FindSeparator(source, schema));
  separator.first_line = std::max(separator.first_line, header_line + 1);
  if (!source.known_separator()) {
    separator.character = SeparatorOfUnevenRows(
        PlainRows(source, {kBlanks, separator.first_line}).TakeSample(source), separator.character);
  }
  return std::make_unique<PlainRows>(source, separator);
}

}  // namespace dim::files
