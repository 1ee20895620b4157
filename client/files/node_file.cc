#include "client/files/node_file.h"

#include <algorithm>
#include <array>
#include <memory>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "client/files/fields.h"
#include "client/files/node_table.h"
#include "server/base/status.h"

namespace dim::files {
namespace {

constexpr auto kValueNames =
    std::to_array<std::string_view>({"value", "cost", "worth", "price", "weight"});

bool EndsWithValue(std::string_view line) {
  const size_t separator = line.find_first_of(",;\t");
  return separator != std::string_view::npos && LooksNumeric(Trimmed(line.substr(separator + 1)));
}

// Whether an id may be a whole row. A comma with a space after it may also stand in a name.
bool HasSeparator(std::string_view id, bool spaced_commas) {
  for (size_t at = id.find_first_of(",;\t"); at != std::string_view::npos;
       at = id.find_first_of(",;\t", at + 1)) {
    if (spaced_commas || !id.substr(at).starts_with(", ")) return true;
  }
  return false;
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ReadNodes(Source& source, const std::string& column) {
  NodeTable table;
  DIM_RETURN_IF_ERROR(table.Open(source, column, {.has_values = ParseCount(column).has_value()}));
  std::vector<std::string> nodes;
  const bool whole_lines =
      column.empty() && table.table().names().empty() && !source.options().delimiter;
  size_t rows = 0;
  size_t perhaps_rows = 0;
  DIM_RETURN_IF_ERROR(table.Read([&](std::string_view node, const Record& record) {
    nodes.emplace_back(node);
    if (whole_lines && !record[0].quoted) {
      rows += HasSeparator(node, false) ? 1 : 0;
      perhaps_rows += HasSeparator(node, true) ? 1 : 0;
    }
    return absl::OkStatus();
  }));
  constexpr auto kRemedy =
      "; for a table pass --node-column with a number, and put ids that hold a separator in quotes";
  if (rows > 0 && 2 * rows >= nodes.size())
    return absl::InvalidArgumentError(
        absl::StrCat("the lines seem to have several columns", kRemedy));
  if (perhaps_rows > 0)
    source.Note("columns", absl::StrCat("each whole line is taken as an id", kRemedy));
  return nodes;
}

absl::StatusOr<NodeValues> ReadValues(Source& source, const std::string& node_column,
                                      const std::string& value_column) {
  NodeTable nodes;
  DIM_RETURN_IF_ERROR(nodes.Open(source, node_column, {.others = {{"", kValueNames}}}));
  const Table& table = nodes.table();
  DIM_ASSIGN_OR_RETURN(const std::optional<size_t> found,
                       table.Find({"--value-column", kValueNames, value_column}));
  if (!found && table.names().size() > 2)
    return absl::InvalidArgumentError("no column is named value or cost; pass --value-column");
  const size_t column = found.value_or(nodes.id_column() == 0 ? 1 : 0);
  NodeValues values;
  const auto take = [&](std::string_view node, const Record& record) {
    absl::StatusOr<double> value = ParseAmount(record[column].text, table.number_style(), "value");
    if (value.ok() && values.try_emplace(std::string(node), *value).first->second != *value) {
      value = absl::InvalidArgumentError(
          absl::StrCat(Excerpt(node), " has another value in an earlier row"));
    }
    return value.ok() ? absl::OkStatus()
                      : source.Refuse(BadLine(record.line, value.status().message()));
  };
  DIM_RETURN_IF_ERROR(nodes.Read(take));
  if (values.empty()) source.Note("empty", "the file has no rows");
  return values;
}

absl::StatusOr<std::vector<std::vector<std::string>>> ReadPlan(Source& source,
                                                               const std::string& node_column) {
  static constexpr auto kRoundNames = std::to_array<std::string_view>({"round"});
  constexpr uint64_t kMaxRounds = 10'000;
  NodeTable nodes;
  DIM_RETURN_IF_ERROR(nodes.Open(source, node_column, {.others = {{"", kRoundNames}}}));
  DIM_ASSIGN_OR_RETURN(const std::optional<size_t> found,
                       nodes.table().Find({"one name", kRoundNames}));
  const size_t column = found.value_or(nodes.id_column() == 0 ? 1 : 0);
  std::vector<std::vector<std::string>> rounds;
  const auto take = [&](std::string_view node, const Record& record) {
    const uint64_t round = ParseWhole(record[column].text).value_or(0);
    if (round == 0 || round > kMaxRounds) {
      return source.Refuse(
          BadLine(record.line, absl::StrCat("the round ", Excerpt(record[column].text),
                                            " is not a small number from 1")));
    }
    rounds.resize(std::max<size_t>(rounds.size(), round));
    rounds[round - 1].emplace_back(node);
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(nodes.Read(take));
  return rounds;
}

absl::StatusOr<bool> HasValues(Source& source, const std::string& node_column) {
  NodeTable nodes;
  DIM_RETURN_IF_ERROR(
      nodes.Open(source, node_column, {.has_values = ParseCount(node_column).has_value()}));
  if (!nodes.table().names().empty()) {
    return std::ranges::any_of(nodes.table().names(), [](const std::string& name) {
      return IsNamed(name, std::span(kValueNames).first(1));
    });
  }
  uint64_t rows = 0;
  uint64_t valued = 0;
  const auto count = [&](const Record& record) {
    ++rows;
    valued += !record[0].quoted && EndsWithValue(record[0].text) ? 1 : 0;
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(nodes.table().Read(count));
  // The first row may be a header.
  return valued > 0 && valued + 1 >= rows;
}

}  // namespace dim::files
