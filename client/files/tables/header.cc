#include "client/files/tables/header.h"

#include <algorithm>
#include <array>
#include <optional>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/files/tables/row_reader.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/currency.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kSampleRows = 200;
constexpr size_t kSampleBytes = 4 << 20;

struct SampleRow {
  size_t Filled() const { return cells.size() - std::ranges::count(cells, ""); }
  std::string_view operator[](size_t index) const {
    return index < cells.size() ? std::string_view(cells[index]) : "";
  }

  uint64_t line;
  std::string excerpt;
  std::vector<std::string> cells;
  bool tabbed;
  bool names_ids;
  bool begins_quoted;
  bool exported;  // Only the source is quoted, which is how an export marks an edge.
};

// What the rows after a possible header say of it.
struct LaterRows {
  uint64_t rows = 0;
  bool has_ids = false;   // A later row has two fields.
  bool recurs = false;    // One of the header's first two cells is an id of a later row.
  bool numeric = true;    // Every later id is a count.
  bool words = true;      // No later id is.
  bool addresses = true;  // Every later id is a mail address.
  uint64_t min_id = UINT64_MAX;
  uint64_t max_id = 0;
};

class HeaderFinder {
 public:
  HeaderFinder(Source& source, const Separator& separator, const TableSchema& schema)
      : source_(source), separator_(separator), schema_(schema) {}

  absl::StatusOr<HeaderRow> Find() {
    DIM_RETURN_IF_ERROR(Sample());
    const size_t searched = std::min(rows_.size(), schema_.has_values ? kHeaderSearchRows : 1);
    for (size_t i = 0; i < searched; ++i) {
      if (IsNamedHeader(i)) return BelowTitle(i);
    }
    for (size_t i = 0; i < searched && schema_.of_edges; ++i) {
      DIM_ASSIGN_OR_RETURN(const bool found, IsRoleHeader(i));
      if (found) return BelowTitle(i);
    }
    size_t first = 0;
    const size_t least = schema_.has_values ? 2 : 1;
    while (first < searched && rows_[first].Filled() < least) ++first;
    if (source_.options().header == Header::kPresent || schema_.needs_header) {
      return rows_.empty() ? HeaderRow() : Take(rows_[blanks() || first == searched ? 0 : first]);
    }
    if (first == searched || rows_[first].exported) return HeaderRow();
    DIM_ASSIGN_OR_RETURN(HeaderRow header, Guess(first));
    if (header.line == 0 && first > 0 && LooksNumeric(rows_[first][0]) && IsTitle(first)) {
      header.line = rows_[first - 1].line;
    }
    if (header.line != 0) NoteTitle(first);
    return header;
  }

 private:
  bool blanks() const { return separator_.character == kBlanks; }

  // Only a table of people may hold money.
  bool IsNumber(std::string_view cell) const {
    return schema_.ids.size() == 1 ? LooksLikeAmount(cell) : LooksNumeric(cell);
  }

  absl::Status Sample() {
    DIM_RETURN_IF_ERROR(source_.Restart());
    RowReader reader(source_, separator_.character, separator_.first_line);
    for (size_t bytes = 0; rows_.size() < kSampleRows && bytes < kSampleBytes;
         bytes += reader.text().size()) {
      DIM_ASSIGN_OR_RETURN(const bool found, reader.Next());
      if (!found) break;
      const Fields& fields = reader.fields();
      const bool tabbed = blanks() && fields.tabbed();
      SampleRow& row = rows_.emplace_back(reader.line(), Excerpt(reader.text()));
      if (!reader.fault().ok()) continue;
      row.cells = TextsOf(fields.cells());
      row.tabbed = tabbed;
      row.begins_quoted = fields[0].quoted;
      row.exported =
          tabbed && fields[0].quoted && (!fields[1].quoted || NeedsQuotes(fields[1].text));
      row.names_ids = !row.exported && NamesIds(fields.cells(), schema_);
    }
    return absl::OkStatus();
  }

  // Between spaces a title may hold the names too, but it has more words than a row has fields.
  bool IsSentence(const SampleRow& row) const {
    return blanks() && !row.tabbed && row.cells.size() > rows_.back().cells.size();
  }

  bool IsNamedHeader(size_t index) const {
    const SampleRow& row = rows_[index];
    if (!row.names_ids || IsSentence(row)) return false;
    return index == 0 || schema_.ids.size() > 1 || index + 1 == rows_.size() ||
           (row.Filled() >= rows_[index + 1].Filled() &&
            std::ranges::none_of(row.cells, LooksNumeric));
  }

  // Whether the row names people by their roles. Such words may be ids too, so they must be in no
  // other row, and what lies above must be narrower, as a title is.
  absl::StatusOr<bool> IsRoleHeader(size_t index) {
    const SampleRow& row = rows_[index];
    const auto narrower = [&](const SampleRow& above) {
      return above.Filled() < row.Filled() && above[0] != above[1];
    };
    const auto is_title = [&](const SampleRow& above) {
      return narrower(above) || (above.Filled() > 0 && above[0].empty() && above[1].empty());
    };
    if (row.exported || IsSentence(row) || !NamesPeople(row.cells) ||
        !std::ranges::all_of(std::span(rows_).first(index), is_title))
      return false;
    if (source_.options().header == Header::kPresent) return true;
    // Only an export, which has tabs, is read to its end for this.
    DIM_ASSIGN_OR_RETURN(const LaterRows later,
                         ScanRowsAfter(
                             row,
                             [&](const LaterRows& so_far) {
                               return so_far.recurs || (!row.tabbed && so_far.rows == kSampleRows);
                             },
                             /*repeats_are_headers=*/true));
    return !later.recurs && (later.rows > 0 || !blanks());
  }

  // Whether the row is 0,1 and so on, as pandas names columns by default, perhaps after its index.
  static bool CountsColumns(const SampleRow& row) {
    const size_t first = row[0].empty() ? 1 : 0;
    for (size_t i = first; i < row.cells.size(); ++i) {
      if (row[i] != std::to_string(i - first)) return false;
    }
    return row.cells.size() >= first + 2;
  }

  bool IsTitle(size_t rows) const {
    return std::ranges::all_of(std::span(rows_).first(rows), [](const SampleRow& row) {
      return !row[0].empty() && !LooksNumeric(row[0]);
    });
  }

  static bool NamesAny(const SampleRow& row, const std::vector<Column>& columns) {
    return std::ranges::any_of(columns, [&](const Column& column) {
      return std::ranges::any_of(row.cells,
                                 [&](const std::string& cell) { return column.Matches(cell); });
    });
  }

  // R writes each row's name in quotes, in a first column that its header leaves out.
  bool LacksRowNames(const SampleRow& header) const {
    const auto below = std::span(rows_).subspan(&header - rows_.data() + 1);
    const auto has_name = [&](const SampleRow& row) {
      // pandas prints its index under blanks, and counts from 0.
      const bool is_index =
          header.excerpt.starts_with("\" ") && row[0] == std::to_string(&row - below.data());
      return row.cells.size() == header.cells.size() + 1 &&
             (is_index || (header.begins_quoted && row.begins_quoted && IsDigits(row[0])));
    };
    return !below.empty() && std::ranges::all_of(below, has_name) &&
           (below.size() == 1 ? below[0][0] <= "1" : below[0][0] != below[1][0]);
  }

  HeaderRow Take(const SampleRow& row) const {
    if (LacksRowNames(row)) {
      source_.Note("row names",
                   "the first field of each row is taken as its name, as R and pandas print it");
      HeaderRow header{row.line, row.cells, row.tabbed};
      header.names.emplace(header.names.begin());
      return header;
    }
    const bool counts =
        schema_.of_edges && row.cells.size() == 2 && IsDigits(row[0]) && IsDigits(row[1]);
    return IsSentence(row) || counts ? HeaderRow{row.line}
                                     : HeaderRow{row.line, row.cells, row.tabbed};
  }

  void Note(const SampleRow& row, absl::string_view text) {
    source_.Note("header", absl::StrCat("line ", row.line, ", ", row.excerpt, ", ", text));
  }

  void NoteTitle(size_t header) {
    if (header > 0)
      source_.Note("title", absl::StrCat("the lines above line ", rows_[header].line,
                                         " are taken as a title"));
  }

  // Whether a row above the header is as wide, and has ids like those of the other rows.
  bool LooksLikeData(size_t index, size_t header) const {
    const SampleRow& row = rows_[index];
    if (row.Filled() != rows_[header].Filled()) return false;
    if (LooksNumeric(row[0])) return true;
    return std::ranges::any_of(rows_, [&](const SampleRow& other) {
      return &other != &row && (other[0] == row[0] || other[1] == row[0] || other[0] == row[1]);
    });
  }

  absl::StatusOr<HeaderRow> BelowTitle(size_t header) {
    const SampleRow& row = rows_[header];
    for (size_t i = 0; i < header; ++i) {
      if (!LooksLikeData(i, header)) continue;
      return BadLine(row.line,
                     absl::StrCat(row.excerpt, " looks like a header, and line ", rows_[i].line,
                                  " above it like a row; pass --skip-lines ", row.line - 1,
                                  " or --header no"));
    }
    NoteTitle(header);
    if (separator_.character == kNoSeparator)
      Note(row, "is taken as a header; pass --header no if it is an id");
    return Take(row);
  }

  // Reads the rows after `row` until `enough` returns true.
  template <class Enough>
  absl::StatusOr<LaterRows> ScanRowsAfter(const SampleRow& row, Enough enough,
                                          bool repeats_are_headers = false) {
    repeats_are_headers = repeats_are_headers || !source_.part_lines().empty();
    const std::string stem = NumberedStem(row[0]);
    DIM_RETURN_IF_ERROR(source_.Restart());
    RowReader reader(source_, separator_.character, row.line);
    LaterRows later;
    while (!enough(later)) {
      DIM_ASSIGN_OR_RETURN(const bool found, reader.Next());
      if (!found) break;
      if (reader.line() == row.line) continue;
      if (repeats_are_headers &&
          std::ranges::equal(reader.fields().cells(), row.cells, {}, &Cell::text))
        continue;
      ++later.rows;
      if (!reader.fault().ok() || reader.fields().size() < 2) continue;
      later.has_ids = true;
      for (const Cell& cell : reader.fields().cells().first(2)) {
        later.recurs = later.recurs ||
                       (!cell.text.empty() && (cell.text == row[0] || cell.text == row[1])) ||
                       (repeats_are_headers && !stem.empty() && NumberedStem(cell.text) == stem);
        const std::optional<uint64_t> id = ParseCount(cell.text);
        later.numeric = later.numeric && id;
        later.words = later.words && !id;
        later.addresses = later.addresses && cell.text.find('@') != std::string_view::npos;
        later.min_id = std::min(later.min_id, id.value_or(0));
        later.max_id = std::max(later.max_id, id.value_or(0));
      }
    }
    return later;
  }

  // Decides whether `row` is a header `n m`: m edges follow, with n ids that count from 0 or
  // from 1.
  absl::StatusOr<HeaderRow> GuessCounts(const SampleRow& row, uint64_t nodes, uint64_t edges) {
    const auto misfit = [&](const LaterRows& later) {
      return !later.numeric || later.max_id > nodes || (later.max_id == nodes && later.min_id == 0);
    };
    const bool unlike_the_rest = rows_.back().cells.size() > 2;
    // Above wider rows, the right number of edges is proof enough, whatever the ids are. An
    // export's lone node is a narrower row too.
    const bool any_ids = unlike_the_rest && (!row.tabbed || nodes != edges);
    DIM_ASSIGN_OR_RETURN(const LaterRows later, ScanRowsAfter(row, [&](const LaterRows& so_far) {
                           return misfit(so_far) && (!any_ids || so_far.rows > edges);
                         }));
    if (later.rows == 0 || (misfit(later) && !(any_ids && edges == later.rows))) return HeaderRow();
    if (edges == later.rows &&
        ((blanks() && !row.tabbed) || edges >= kMinTabbedCount || unlike_the_rest)) {
      Note(row,
           "is taken as a header that counts the nodes and the edges; pass --header no if it is an "
           "edge");
      return HeaderRow{row.line};
    }
    // Counts that are off, as after an edit, still stand out: both are above every other id.
    if (edges > nodes && later.rows >= kMinTabbedCount && !row.tabbed) {
      return BadLine(row.line,
                     absl::StrCat(row.excerpt, " may count the nodes and the edges, but ",
                                  later.rows, " rows follow; pass --header yes or --header no"));
    }
    if (edges == later.rows || edges > nodes)
      Note(row, "is taken as an edge; pass --header yes if it is a header");
    return HeaderRow();
  }

  // Whether a column after the ids has a word here, and numbers below.
  bool NamesNumbers(size_t index) const {
    const std::span<const SampleRow> below = std::span(rows_).subspan(index + 1);
    for (size_t column = schema_.ids.size(); column < rows_[index].cells.size() && !below.empty();
         ++column) {
      const auto is_number = [&](const SampleRow& row) { return IsNumber(row[column]); };
      if (!rows_[index][column].empty() && std::ranges::all_of(below, is_number)) return true;
    }
    return false;
  }

  bool BeginsEveryPart(const SampleRow& row) {
    if (source_.part_lines().empty() || !source_.Restart().ok()) return false;
    RowReader reader(source_, separator_.character, source_.part_lines()[0]);
    return reader.Next().value_or(false) && TextsOf(reader.fields().cells()) == row.cells;
  }

  bool OtherIdsRecur(size_t index) const {
    std::set<std::string_view> seen;
    return rows_.size() > index + 3 && std::ranges::any_of(rows_, [&](const SampleRow& row) {
             return !seen.insert(row[0]).second || !seen.insert(row[1]).second;
           });
  }

  absl::StatusOr<HeaderRow> Guess(size_t index) {
    const SampleRow& row = rows_[index];
    const bool edges = schema_.ids.size() == 2;
    const std::optional<uint64_t> first = ParseCount(row[0]);
    const std::optional<uint64_t> second = ParseCount(row[1]);
    if (schema_.of_edges && CountsColumns(row)) {
      DIM_ASSIGN_OR_RETURN(const LaterRows later, ScanRowsAfter(row, [](const LaterRows& so_far) {
                             return !so_far.words;
                           }));
      if (row[0].empty() || (later.words && later.has_ids)) {
        Note(row, "is taken as a header; pass --header no if it is a row");
        return HeaderRow{row.line, row.cells, row.tabbed};
      }

      if (!blanks() && rows_.size() > index + 1 &&
          std::ranges::none_of(std::span(rows_).subspan(index + 1), [&](const SampleRow& other) {
            return other[0] == "0" || other[0] == "1" || other[1] == "0" || other[1] == "1";
          }))
        Note(row, "is taken as an edge; pass --header yes if it is a header");
    }
    if (edges && row.cells.size() == 2 && first && second) return GuessCounts(row, *first, *second);
    if (std::ranges::any_of(row.cells, [&](const std::string& cell) { return IsNumber(cell); }))
      return HeaderRow();

    bool header = NamesNumbers(index) || (!edges && NamesAny(row, schema_.others));
    if (edges) {
      DIM_ASSIGN_OR_RETURN(const LaterRows later, ScanRowsAfter(row, [](const LaterRows& so_far) {
                             return so_far.recurs;
                           }));
      if (later.recurs || !later.has_ids) return HeaderRow();
      header = header || later.numeric || NamesAny(row, schema_.ids) ||
               (IsRoleName(row[0]) && IsRoleName(row[1])) || row[0].empty() ||
               BeginsEveryPart(row) ||
               (later.addresses && later.rows > 1 && !absl::StrContains(row.excerpt, '@'));
    }
    if (header) {
      Note(row, "is taken as a header; pass --header no if it is a row");
      return Take(row);
    }
    if (!edges) return HeaderRow();
    if (!OtherIdsRecur(index)) {
      if (!blanks()) Note(row, "is taken as an edge; pass --header yes if it is a header");
      return HeaderRow();
    }
    if (!blanks()) {
      return BadLine(row.line, absl::StrCat(row.excerpt,
                                            " may be a header, as neither of its ids is in another "
                                            "row; pass --header yes or --header no"));
    }
    Note(row,
         "is taken as an edge, though neither of its ids is in another; pass --header yes if it is "
         "a header");
    return HeaderRow();
  }

  Source& source_;
  const Separator separator_;
  const TableSchema& schema_;
  std::vector<SampleRow> rows_;
};

}  // namespace

bool IsRoleName(std::string_view word) {
  const bool id = word.ends_with("_id") || word.ends_with(" id") || word.ends_with("Id") ||
                  word.ends_with("ID") || word.ends_with("_name") || word.ends_with("Name");
  return id || (std::ranges::none_of(word, absl::ascii_isdigit) && IsPersonRole(RoleOf(word)));
}

absl::StatusOr<HeaderRow> FindHeader(Source& source, const Separator& separator,
                                     const TableSchema& schema) {
  if (source.options().header == Header::kAbsent) return HeaderRow();
  return HeaderFinder(source, separator, schema).Find();
}

}  // namespace dim::files
