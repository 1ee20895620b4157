#include "client/files/graphs/adjacency.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/id_spellings.h"
#include "client/files/values/list_items.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr auto kTotalNames = std::to_array<std::string_view>({"all", "total", "grandtotal", "sum"});
// The most rows of a matrix whose labels are held.
constexpr size_t kMaxMatrixRows = 10'000'000;

absl::Status ReadNeighbors(const Record& record, EdgeBuilder& builder) {
  Cell person = record[0];
  const bool colon = !person.quoted && person.text.ends_with(':');
  if (colon) person.text.remove_suffix(1);
  std::vector<Cell> neighbors(record.cells.begin() + (record.cells.empty() ? 0 : 1),
                              record.cells.end());
  std::erase_if(neighbors, [](const Cell& cell) { return cell.text.empty(); });
  if (neighbors.empty() || !builder.keeps_sides_apart())
    DIM_RETURN_IF_ERROR(builder.AddNode(record.line, person));
  for (const Cell& cell : neighbors) {
    // In quotes, a comma with a space after it may stand in a name.
    const bool is_name = cell.quoted && cell.text.find(", ") != std::string_view::npos &&
                         !cell.text.starts_with('[');
    const bool is_list = (colon || neighbors.size() == 1) && !is_name &&
                         cell.text.find_first_of(",;|[{") != std::string_view::npos;
    for (const Cell& neighbor :
         is_list ? SplitItems(WithoutBrackets(cell.text), ",;|") : std::vector{cell})
      DIM_RETURN_IF_ERROR(builder.AddEdge({record.line, person, neighbor}));
  }
  return absl::OkStatus();
}

// Whether the cells are 0, 1, 2 and so on, or the same from 1.
bool CountsUp(std::span<const std::string> cells) {
  for (size_t i = 0; i < cells.size(); ++i) {
    if (cells[i] != std::to_string(i + (cells[0] == "0" ? 0 : 1))) return false;
  }
  return true;
}

// Such as `user,friends` or `node,neighbor1,neighbor2`.
bool HeadsLists(const Record& record) {
  return record.cells.size() > 1 && IsPersonRole(RoleOf(record[0].text)) &&
         NumberedStem(record[0].text).empty() && RoleOf(record[1].text) >= Role::kPerson &&
         (NamesPeople(TextsOf(record.cells)));
}

class Matrix {
 public:
  Matrix(Source& source, std::unique_ptr<Table> rows, const EdgeOptions& options)
      : source_(source), rows_(std::move(rows)), has_weights_(options.weight_column != "none") {}

  // Finds which labels it has.
  absl::Status Open() {
    std::vector<std::string> top;
    std::vector<std::string> firsts;
    size_t width = 0;
    DIM_RETURN_IF_ERROR(rows_->Read([&](const Record& record) {
      if (firsts.empty()) top = TextsOf(record.cells);
      if (firsts.size() < 2) width = record.cells.size();
      firsts.emplace_back(record[0].text.substr(0, source_.options().max_id_bytes + 1));
      return firsts.size() <= kMaxMatrixRows ? absl::OkStatus()
                                             : BadLine(record.line, "the matrix has too many rows");
    }));
    if (top.empty() || width == 0) return absl::OkStatus();
    const auto is_label = [](const std::string& cell) {
      return !cell.empty() && !LooksNumeric(cell) && !IsNullMarker(cell) && !cell.ends_with('%');
    };
    const bool labels_below = std::any_of(firsts.begin() + 1, firsts.end(), is_label);
    const Header header = source_.options().header;
    // Labels that are numbers show by the corner, or by making the rest square.
    has_header_ = header == Header::kPresent ||
                  (header == Header::kDetect &&
                   (std::any_of(top.begin() + 1, top.end(), is_label) || top.size() + 1 == width ||
                    (top[0].empty() && std::count(top.begin(), top.end(), "") == 1) ||
                    (is_label(top[0]) && !labels_below) ||
                    (firsts.size() == width + 1 && width > 2 && CountsUp(top))));
    const size_t height = firsts.size() - (has_header_ ? 1 : 0);
    has_row_labels_ =
        labels_below || (has_header_ ? top.size() + 1 == width || top[0].empty() || height != width
                                     : is_label(top[0]));
    width_ = width;
    const size_t columns = width - (has_row_labels_ ? 1 : 0);
    if (has_header_ && top.size() < columns)
      return absl::InvalidArgumentError("the first row of the matrix has too few labels");
    const std::span<const std::string> row_labels =
        std::span(firsts).last(has_row_labels_ ? height : 0);
    if (TextSet(row_labels.begin(), row_labels.end()).size() < row_labels.size())
      return absl::InvalidArgumentError(
          "the matrix is not square, and its first column does not hold a different label for each "
          "row");
    if (has_header_) {
      columns_.assign(top.end() - static_cast<std::ptrdiff_t>(columns), top.end());
      // R puts a V or an X before the number of a column, and not before that of a row.
      const auto is_prefixed = [](const std::string& column, const std::string& row) {
        return column == "V" + row || column == "X" + row;
      };
      if (std::ranges::equal(columns_, row_labels, is_prefixed))
        columns_.assign(row_labels.begin(), row_labels.end());
      has_totals_ = height > 1 && columns > 1 && has_row_labels_ &&
                    columns_.back() == row_labels.back() && IsNamed(columns_.back(), kTotalNames);
      if (height > 1 && has_row_labels_ && IsNamed(row_labels.back(), kTotalNames) &&
          (has_totals_ || std::ranges::count(columns_, row_labels.back()) == 0)) {
        total_label_ = row_labels.back();
        source_.Note("totals",
                     absl::StrCat(Excerpt(total_label_), " is taken as a sum, and passed over"));
      }
      const Role corner = has_row_labels_ && top.size() == width ? RoleOf(top[0]) : Role::kOther;
      rows_follow_ = corner == Role::kFollower || corner == Role::kTo;
    } else if (has_row_labels_ && height == columns) {
      columns_ = std::move(firsts);
    } else {
      for (size_t i = 0; i < columns; ++i) columns_.push_back(std::to_string(i));
      is_bipartite_ = height != columns;
      source_.Note("labels",
                   "the matrix has no labels for its columns, so they are numbered from 0");
    }
    return absl::OkStatus();
  }

  // Whether the corner says that the rows are those who are influenced.
  bool rows_follow() const { return rows_follow_; }

  absl::Status Read(EdgeBuilder& builder) {
    if (is_bipartite_) builder.DeclareBipartite();
    bool is_header = has_header_;
    size_t row = 0;
    return rows_->Read([&](const Record& record) -> absl::Status {
      const size_t people = columns_.size() - (has_totals_ ? 1 : 0);
      for (size_t i = 0; i < people && row == 0 && !is_header; ++i)
        DIM_RETURN_IF_ERROR(
            builder.AddNode(record.line, {columns_[i], true}, EdgeBuilder::Side::kRight));
      if (std::exchange(is_header, false) ||
          (!total_label_.empty() && record[0].text == total_label_))
        return absl::OkStatus();
      // Skipping a row would shift those below it.
      if (record.cells.size() != width_)
        return BadLine(record.line, absl::StrCat("it has ", record.cells.size(),
                                                 " fields, and the matrix has ", width_));
      const std::string number =
          row < columns_.size() && !is_bipartite_ ? columns_[row] : std::to_string(row);
      ++row;
      const Cell person{has_row_labels_ ? record[0].text : number, true};
      DIM_RETURN_IF_ERROR(builder.AddNode(record.line, person));
      for (size_t i = 0; i < people; ++i) {
        const std::string_view entry = record[width_ - columns_.size() + i].text;
        if (entry.empty() || entry == "0" || IsNullMarker(entry)) continue;
        const absl::StatusOr<double> value =
            ParseNumber(entry.substr(0, entry.find('%')), rows_->number_style(), "entry");
        if (!value.ok()) return BadLine(record.line, value.status().message());
        if (*value == 0) continue;
        DIM_RETURN_IF_ERROR(builder.AddEdge({record.line,
                                             person,
                                             {columns_[i], true},
                                             has_weights_ ? std::optional(entry) : std::nullopt},
                                            rows_->number_style()));
      }
      return absl::OkStatus();
    });
  }

 private:
  Source& source_;
  const std::unique_ptr<Table> rows_;
  const bool has_weights_;
  bool has_header_ = false;
  bool has_row_labels_ = false;
  bool is_bipartite_ = false;
  bool has_totals_ = false;  // In its last column.
  std::string total_label_;  // Of its last row, if that has totals.
  bool rows_follow_ = false;
  size_t width_ = 0;
  std::vector<std::string> columns_;  // Their labels.
};

}  // namespace

EdgeReader OpenAdjacencyList(Source& source, std::unique_ptr<Table> rows) {
  const auto read = [&source, rows = std::shared_ptr(std::move(rows))](EdgeBuilder& builder) {
    bool is_first = true;
    return rows->Read([&](const Record& record) {
      const Header header = source.options().header;
      if (!std::exchange(is_first, false) || header == Header::kAbsent ||
          (header == Header::kDetect && !HeadsLists(record)))
        return ReadNeighbors(record, builder);
      if (RoleOf(record[1].text) == Role::kLeader && !builder.reverses()) {
        return BadLine(record.line, absl::StrCat("a list under ", Excerpt(record[1].text),
                                                 " holds those who influence; pass --reverse"));
      }
      source.Note("header", absl::StrCat("line ", record.line,
                                         " is taken as a header; pass --header no if it is a row"));
      return absl::OkStatus();
    });
  };
  return {read, {"an adjacency list", "a list's head", "a list's member"}};
}

absl::StatusOr<EdgeReader> OpenMatrix(Source& source, std::unique_ptr<Table> rows,
                                      const EdgeOptions& options) {
  const auto matrix = std::make_shared<Matrix>(source, std::move(rows), options);
  DIM_RETURN_IF_ERROR(matrix->Open());
  if (matrix->rows_follow() && !options.reverse && options.undirected != true)
    return absl::InvalidArgumentError(
        "the corner of the matrix says that its rows are those who are influenced; pass --reverse");
  return EdgeReader{[matrix](EdgeBuilder& builder) { return matrix->Read(builder); },
                    {"an adjacency matrix", "an entry's row", "an entry's column"}};
}

}  // namespace dim::files
