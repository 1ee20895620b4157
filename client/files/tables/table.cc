#include "client/files/tables/table.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/files/tables/drawn_table.h"
#include "client/files/tables/json_array.h"
#include "client/files/tables/json_layout.h"
#include "client/files/tables/json_table.h"
#include "client/files/tables/text_table.h"
#include "proto/shared/status.h"

namespace dim::files {

bool Column::Matches(std::string_view name) const {
  if (chosen.empty() || ParseCount(chosen)) return IsNamed(name, names);
  return PlainName(name) == PlainName(chosen);
}

absl::StatusOr<std::unique_ptr<Table>> Table::Open(Source& source, const TableSchema& schema) {
  DIM_ASSIGN_OR_RETURN(const Format format, source.DetectFormat());
  const FileOptions& options = source.options();
  const bool of_people = schema.ids.size() == 1 && !options.delimiter;
  if (of_people && !schema.needs_header && options.format != Format::kText) {
    DIM_ASSIGN_OR_RETURN(std::optional<std::vector<JsonItem>> items, ReadJsonArray(source, schema));
    if (items) return OpenJsonTable(source, schema, {.rows = RowsOf(*std::move(items))});
  }
  if (format == Format::kText && !source.known_separator()) {
    DIM_ASSIGN_OR_RETURN(std::unique_ptr<Table> drawn, OpenDrawnTable(source, schema));
    if (drawn != nullptr) return drawn;
  }
  if (format == Format::kJson) {
    DIM_ASSIGN_OR_RETURN(JsonLayout layout, FindJsonLayout(source, schema));
    return OpenJsonTable(source, schema, std::move(layout));
  }
  if (format == Format::kText) return OpenTextTable(source, schema);
  return absl::InvalidArgumentError(
      "the file holds a graph, not a table; if it is one, pass --format text");
}

Sample Table::TakeSample(Source& source) {
  constexpr size_t kRows = 1000;
  constexpr size_t kCells = 200'000;
  constexpr size_t kCellBytes = 256;
  Sample sample;
  size_t cells = 0;
  const auto take = [&](const Record& record) {
    if (sample.rows.size() == kRows || cells > kCells) return absl::CancelledError();
    cells += record.cells.size();
    sample.lines.push_back(record.line);
    std::vector<std::string>& row = sample.rows.emplace_back();
    row.reserve(record.cells.size());
    for (const Cell& cell : record.cells) row.emplace_back(cell.text.substr(0, kCellBytes));
    return absl::OkStatus();
  };
  source.Look([&] { sample.is_whole = Read(take).ok(); });
  sample.separator = seen_separator_;
  return sample;
}

absl::StatusOr<std::optional<size_t>> Table::Find(const Column& column) const {
  if (const std::optional<uint64_t> number = ParseCount(column.chosen); number > 0U) {
    return std::optional<size_t>(number.value_or(1) - 1);
  }
  const std::string chosen = PlainName(column.chosen);
  const std::string_view wanted = chosen;
  for (const std::string_view name : column.chosen.empty() ? column.names : std::span(&wanted, 1)) {
    const auto matches = [&](const std::string& cell) { return PlainName(cell) == name; };
    const auto found = std::ranges::find_if(names_, matches);
    if (found == names_.end()) continue;
    if (std::ranges::count_if(names_, matches) == 1)
      return std::optional<size_t>(found - names_.begin());
    return absl::InvalidArgumentError(absl::StrCat("two columns are named ", Excerpt(*found),
                                                   "; pass ", column.flag, " with a number"));
  }
  if (column.chosen.empty()) return std::optional<size_t>();
  return absl::InvalidArgumentError(absl::StrCat(
      column.flag, " is ", Excerpt(column.chosen), ", and the file has ",
      names_.empty() ? "no header with that name; pass a number from 1" : "only the columns ",
      Listed(names_)));
}

absl::StatusOr<std::vector<size_t>> Table::FindIds(const TableSchema& schema,
                                                   Source& source) const {
  std::vector<std::optional<size_t>> found;
  found.reserve(schema.ids.size());
  for (const Column& column : schema.ids) {
    DIM_ASSIGN_OR_RETURN(found.emplace_back(), Find(column));
  }
  const bool too_many = names_.size() > found.size();
  const auto is_no_id = [&](size_t index) {
    const auto names_it = [&](const Column& other) { return other.Matches(names_[index]); };
    // pandas writes its index as a first column without a name.
    return index + 1 < names_.size() &&
           (names_[index].empty() || std::ranges::any_of(schema.others, names_it));
  };
  std::vector<size_t> positions;
  for (size_t i = 0; i < found.size(); ++i) {
    size_t free = 0;
    while (std::ranges::count(found, free) > 0 || (too_many && is_no_id(free))) ++free;
    const size_t position = found[i].value_or(free);
    if (!found[i] && too_many) {
      // One column with its usual name says that the other should have one too.
      if (std::ranges::any_of(schema.ids, [&](const Column& id) {
            return id.chosen.empty() && Find(id).value_or(std::nullopt);
          })) {
        return absl::InvalidArgumentError(
            absl::StrCat("pass ", schema.ids[i].flag, " with one of the columns ", Listed(names_)));
      }
      source.Note(schema.ids[i].flag,
                  absl::StrCat("column ", position + 1, " is taken for ", schema.ids[i].flag,
                               ", as none of ", Listed(names_), " has a usual name for it"));
    }
    if (std::ranges::count(positions, position) > 0) {
      return absl::InvalidArgumentError(
          absl::StrCat(schema.ids[i].flag, " is the column of the other id"));
    }
    found[i] = position;
    positions.push_back(position);
  }
  return positions;
}

}  // namespace dim::files
