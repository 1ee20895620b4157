#include "client/files/tables/text_table.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/files/tables/drawn_table.h"
#include "client/files/tables/header.h"
#include "client/files/tables/row_reader.h"
#include "client/files/tables/separator.h"
#include "client/files/values/column_roles.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// Two ids, a weight and a time. A line with more may list all the neighbours of a node.
constexpr size_t kUsualColumns = 4;
// --skip-bad-rows may pass over this many rows of the wrong shape, or else half of all.
constexpr uint64_t kMaxMisshapenAlways = 3;
constexpr auto kSigns = std::to_array<std::string_view>({"|", "-", "--", "->", "=>", ":", "="});

bool IsWord(std::string_view field) {
  return !field.empty() && (absl::ascii_isalpha(field[0]) || !absl::ascii_isascii(field[0]));
}

std::string SeparatorName(char separator) {
  return separator == kBlanks ? "spaces or tabs"
         : separator == '\t'  ? "tabs"
                              : Excerpt({&separator, 1});
}

Texts InAlphabeticalOrder(Texts texts) {
  std::ranges::sort(texts);
  return texts;
}

// The line that sqlite3 and sqlcmd draw under a header.
bool IsUnderline(std::span<const Cell> cells) {
  return std::ranges::all_of(cells, [](const Cell& cell) {
    return cell.text.size() > 1 && cell.text.find_first_not_of('-') == std::string_view::npos;
  });
}

// Remembers the rows' shapes, as a row that differs from the others has often been split in the
// wrong places. The checks return the fault, or nothing.
class RowShapeChecker {
 public:
  RowShapeChecker(size_t ids, std::span<const std::string> names, bool guessed, bool chosen)
      : ids_(ids), guessed_(guessed), chosen_(chosen), header_width_(names.size()) {
    while (!names.empty() && names.back().empty()) names = names.first(names.size() - 1);
    named_width_ = names.size();
  }

  std::string CheckCsv(const RowReader& row) {
    const std::span<const Cell> cells = row.fields().cells();
    size_t filled = cells.size();
    while (filled > 0 && cells[filled - 1].text.empty()) --filled;
    const size_t width = first_line_ == 0 ? cells.size() : first_width_;
    const bool fits = header_width_ == 0
                          ? filled <= width && cells.size() >= std::min(width, first_filled_)
                          : filled <= header_width_ && cells.size() >= named_width_ &&
                                cells.size() <= std::max(header_width_, width);
    if (fits && first_line_ == 0 && filled >= ids_) {
      first_line_ = row.line();
      first_width_ = cells.size();
      first_filled_ = filled;
    }
    if (fits && filled == 1 && filled < ids_ && first_line_ == 0 && header_width_ == 0) {
      return "has one field; a row needs two, or if it is a title pass --skip-lines";
    }
    if (fits) return "";
    const size_t expected = header_width_ == 0 ? width : header_width_;
    return absl::StrCat(
        "has ", cells.size(), cells.size() == 1 ? " field, and " : " fields, and ",
        header_width_ == 0 ? absl::StrCat("line ", first_line_) : "the header", " has ", expected,
        cells.size() > expected ? "; a field that holds the separator needs quotes" : "");
  }

  std::string CheckBlanks(const RowReader& row) {
    std::string fault = CheckSeparators(row.line(), row.fields());
    return fault.empty() ? CheckColumns(row.line(), row.fields()) : fault;
  }

 private:
  std::string CheckSeparators(uint64_t line, const Fields& fields) {
    bool spaced_id = false;
    for (size_t i = 0; i < ids_; ++i) {
      if (fields[i].quoted) continue;
      const std::string_view id = fields[i].text;
      if (fields.tabbed()) {
        if (IsSpacedNumbers(id)) return "mixes tabs and spaces; use one of them";
        spaced_id = spaced_id || id.find(' ') != std::string_view::npos;
      } else if (guessed_ && std::ranges::any_of(id, [](char c) { return c == ',' || c == ';'; })) {
        return "looks like CSV, unlike most other lines; pass --delimiter";
      } else if (i == 1 && !chosen_ && fields.size() > 2 && std::ranges::count(kSigns, id) > 0) {
        return "has a sign between its ids; separate the fields by tabs, spaces or commas only";
      }
    }
    if (fields.size() < 2)
      return "has one field; a row needs two, or if it is a title pass --skip-lines";
    const uint64_t untabbed = fields.tabbed() ? line_without_tabs_ : line;
    const uint64_t spaced = spaced_id ? line : line_with_spaced_id_;
    if (untabbed != 0 && spaced != 0) {
      return absl::StrCat("cannot be split: spaces separate the fields of line ", untabbed,
                          ", but lie within a field of line ", spaced, "; use tabs throughout");
    }
    line_without_tabs_ = untabbed;
    line_with_spaced_id_ = spaced;
    return "";
  }

  std::string CheckColumns(uint64_t line, const Fields& fields) {
    const size_t width = fields.size();
    const std::string_view third = fields[2].text;
    if (third.starts_with('{') || third.starts_with('#')) return "";
    const bool unusual =
        fields.has_gap() || (!fields.tabbed() && (width > kUsualColumns || IsWord(third)));
    if (first_line_ == 0) {
      first_line_ = line;
      first_width_ = width;
      first_unusual_ = unusual;
    }
    if (width == first_width_ || !(unusual || first_unusual_)) return "";
    return absl::StrCat("has ", width, " fields, and line ", first_line_, " has ", first_width_,
                        "; no field may be empty, and ids with spaces need tabs between them");
  }

  const size_t ids_;
  const bool guessed_;
  const bool chosen_;  // The user chose the columns.
  const size_t header_width_;
  size_t named_width_ = 0;
  uint64_t first_line_ = 0;
  size_t first_width_ = 0;
  size_t first_filled_ = 0;
  bool first_unusual_ = false;
  uint64_t line_without_tabs_ = 0;
  uint64_t line_with_spaced_id_ = 0;
};

class TextTable final : public Table {
 public:
  TextTable(Source& source, const Separator& separator, HeaderRow header, const TableSchema& schema)
      : source_(source),
        // Under a header, tabs mean TSV as spreadsheets write it, where a field may be empty.
        separator_(header.tabbed && !header.names.empty() ? '\t' : separator.character),
        first_line_(std::max(separator.first_line, header.line)),
        ids_(schema.ids.size()),
        chosen_(!schema.ids.back().chosen.empty()) {
    header_line_ = header.line;
    names_ = std::move(header.names);
    layout_ = absl::StrCat(
        "text with ", SeparatorName(separator_ == kBlanks && header.tabbed ? '\t' : separator_),
        " between its fields, and ", names_.empty() ? "no header" : "a header");
    number_style_ = {source.options().decimal_mark, separator_ == ';'};
    whole_lines_ = separator_ == kNoSeparator;
  }

  absl::Status Read(RecordSink sink) override {
    DIM_RETURN_IF_ERROR(source_.Restart());
    RowReader reader(source_, separator_, first_line_);
    RowShapeChecker checker(ids_, names_, !source_.options().delimiter, chosen_);
    uint64_t good = 0;
    uint64_t misshapen = 0;
    while (true) {
      DIM_ASSIGN_OR_RETURN(const bool found, reader.Next());
      if (!found) break;
      if (reader.line() == header_line_ || RepeatsHeader(reader) || IsDecoration(reader)) continue;
      DIM_RETURN_IF_ERROR(RefuseOtherHeader(reader));
      const std::string fault = !reader.fault().ok()    ? ""
                                : separator_ == kBlanks ? checker.CheckBlanks(reader)
                                                        : checker.CheckCsv(reader);
      if (reader.fault().ok() && fault.empty()) {
        ++good;
        if (seen_separator_ != '\t') seen_separator_ = reader.fields().tabbed() ? '\t' : separator_;
        DIM_RETURN_IF_ERROR(sink({reader.line(), reader.fields().cells()}));
        continue;
      }
      ++misshapen;
      DIM_RETURN_IF_ERROR(source_.FailOrSkipRow(BadLine(
          reader.line(), fault.empty() ? std::string(reader.fault().message())
                                       : absl::StrCat(Excerpt(reader.text()), " ", fault))));
    }
    if (misshapen <= std::max(good, kMaxMisshapenAlways)) return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrCat(misshapen, " of its ", good + misshapen,
                     " rows have the wrong shape, so its layout is not understood; pass "
                     "--delimiter, --skip-lines or --format"));
  }

 private:
  // What a database's shell prints around the rows. An export has tabs, and its ids may be
  // anything.
  bool IsDecoration(const RowReader& reader) const {
    if (!names_.empty() && reader.line() == header_line_ + 1 &&
        IsUnderline(reader.fields().cells()))
      return true;
    return (ids_ > 1 || separator_ == '|') &&
           (reader.text().starts_with('(') ||
            (!names_.empty() && reader.fields().size() != names_.size())) &&
           IsRowCount(reader.text());
  }

  // The header of another table, or the same names in another order, would pass for a row.
  absl::Status RefuseOtherHeader(const RowReader& reader) const {
    const std::span<const Cell> cells = reader.fields().cells();
    if (names_.size() < 2 || cells.empty()) return absl::OkStatus();
    const bool reordered = !cells[0].text.empty() &&
                           std::ranges::count(names_, cells[0].text) > 0 &&
                           cells.size() == names_.size() &&
                           InAlphabeticalOrder(TextsOf(cells)) == InAlphabeticalOrder(names_);
    if (!reordered && !(std::ranges::binary_search(source_.part_lines(), reader.line()) &&
                        NamesPeople(TextsOf(cells))))
      return absl::OkStatus();
    return BadLine(reader.line(),
                   absl::StrCat(Excerpt(reader.text()),
                                " is a header unlike the first; import each table by itself"));
  }

  // Files that were joined have a header each.
  bool RepeatsHeader(const RowReader& reader) {
    const auto same = [](const Cell& cell, const std::string& name) {
      return cell.text.size() == name.size() && PlainName(cell.text) == PlainName(name);
    };
    if (names_.size() < 2 || !std::ranges::equal(reader.fields().cells(), names_, same))
      return false;
    source_.Note("repeat",
                 absl::StrCat("line ", reader.line(), " repeats the header, and is passed over"));
    return true;
  }

  Source& source_;
  const char separator_;
  const uint64_t first_line_;
  const size_t ids_;
  const bool chosen_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenTextTable(Source& source, const TableSchema& schema) {
  DIM_ASSIGN_OR_RETURN(const Separator separator, FindSeparator(source, schema));
  DIM_ASSIGN_OR_RETURN(HeaderRow header, FindHeader(source, separator, schema));
  return std::make_unique<TextTable>(source, separator, std::move(header), schema);
}

}  // namespace dim::files
