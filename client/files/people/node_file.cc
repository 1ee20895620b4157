#include "client/files/people/node_file.h"

#include <algorithm>
#include <array>
#include <set>
#include <string_view>

#include "absl/strings/str_cat.h"
#include "client/files/people/node_table.h"
#include "client/files/values/currency.h"
#include "client/files/values/fields.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr auto kValueNames = std::to_array<std::string_view>({"value", "worth", "weight"});
constexpr auto kCostNames = std::to_array<std::string_view>({"cost", "price"});
// Column names that may mean no more than "the number".
constexpr auto kVagueNames = std::to_array<std::string_view>({"value", "weight"});

bool EndsWithValue(std::string_view line) {
  const size_t separator = line.find_first_of(",;\t");
  return separator != std::string_view::npos && LooksNumeric(Trimmed(line.substr(separator + 1)));
}

// The columns beside the ids that have a number in some row. It reads the whole file.
absl::StatusOr<std::set<size_t>> NumericColumns(NodeTable& nodes) {
  std::set<size_t> columns;
  DIM_RETURN_IF_ERROR(nodes.table().Read([&](const Record& record) {
    for (size_t i = 0; i < record.cells.size(); ++i) {
      if (i != nodes.id_column() && LooksLikeAmount(record[i].text)) columns.insert(i);
    }
    return absl::OkStatus();
  }));
  return columns;
}

absl::StatusOr<size_t> FindNumbers(Source& source, NodeTable& nodes, const ValueOptions& options) {
  const char* what = options.costs ? "cost" : "value";
  const char* flag = options.costs ? "--cost-column" : "--value-column";
  const Table& table = nodes.table();
  const std::vector<std::string>& names = table.names();
  const auto usual = options.costs ? std::span<const std::string_view>(kCostNames) : kValueNames;
  for (const std::string& chosen : {options.column, options.fallback_column}) {
    DIM_ASSIGN_OR_RETURN(const std::optional<size_t> found, table.Find({flag, usual, chosen}));
    if (found) return *found;
  }
  size_t column = nodes.id_column() == 0 ? 1 : 0;
  DIM_ASSIGN_OR_RETURN(const std::set<size_t> numeric, NumericColumns(nodes));
  if (names.empty() && numeric.size() > 1) {
    return absl::InvalidArgumentError(
        absl::StrCat("the rows have several numbers, and no header says which is the ", what,
                     "; pass ", flag, " with a number, or put a number such as 2,500 in quotes"));
  }
  if (names.size() > 2) {
    column = numeric.size() == 1 ? *numeric.begin() : names.size();
    if (column >= names.size() || !IsNamed(names[column], kVagueNames)) {
      return absl::InvalidArgumentError(
          absl::StrCat("no column is named ", options.costs ? "cost or price" : "value or worth",
                       "; pass ", flag));
    }
  }
  if (column < names.size() &&
      (IsNamed(names[column], kValueNames) || IsNamed(names[column], kCostNames))) {
    source.Note("numbers", absl::StrCat("the column ", Excerpt(names[column]), " is taken as the ",
                                        what, ", as no other has numbers"));
  }
  return column;
}

}  // namespace

absl::StatusOr<NodeValues> ReadValues(Source& source, const ValueOptions& options) {
  NodeTable nodes;
  DIM_RETURN_IF_ERROR(
      nodes.Open(source, options.node_column, {.others = {{"", kValueNames}, {"", kCostNames}}}));
  DIM_ASSIGN_OR_RETURN(const size_t column, FindNumbers(source, nodes, options));
  const char* what = options.costs ? "cost" : "value";
  ColumnCurrency currency;
  NodeValues values;
  const auto add = [&](std::string_view node, std::string_view amount) -> absl::Status {
    DIM_ASSIGN_OR_RETURN(const std::string_view number, currency.Strip(amount));
    DIM_ASSIGN_OR_RETURN(
        const double value,
        ParseAmount(number, currency.StyleOf(number, nodes.table().number_style()), what));
    if (values.try_emplace(std::string(node), value).first->second == value)
      return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrCat(Excerpt(node), " has another ", what, " in an earlier row"));
  };
  DIM_RETURN_IF_ERROR(nodes.Read([&](std::string_view node, const Record& record) {
    const absl::Status status = add(node, record[column].text);
    return status.ok() ? status : source.FailOrSkipRow(BadLine(record.line, status.message()));
  }));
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
      return source.FailOrSkipRow(
          BadLine(record.line, absl::StrCat("the round ", Excerpt(record[column].text),
                                            " is not a small number from 1")));
    }
    rounds.resize(std::max<size_t>(rounds.size(), round));
    rounds[round - 1].emplace_back(node);
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(nodes.Read(take));
  if (rounds.empty()) source.Note("empty", "the file has no rows");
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
