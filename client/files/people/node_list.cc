#include "client/files/people/node_list.h"

#include <algorithm>
#include <array>
#include <optional>
#include <string_view>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "client/files/people/id_lines.h"
#include "client/files/people/node_table.h"
#include "client/files/values/id_spellings.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// What a list's column of people may be named besides kNodeNames, the likeliest first.
constexpr auto kPersonNames = std::to_array<std::string_view>(
    {"email",       "emailaddress", "mail",      "useremail",  "customeremail", "contactemail",
     "username",    "screenname",   "handle",    "login",      "uid",           "personid",
     "memberid",    "subscriberid", "contactid", "accountid",  "clientid",      "profileid",
     "externalid",  "customer",     "member",    "subscriber", "recipient",     "phone",
     "phonenumber", "emails",       "ids",       "userids",    "users",         "nodes"});

constexpr auto kListNames = [] {
  std::array<std::string_view, kNodeNames.size() + kPersonNames.size()> names;
  std::ranges::copy(kPersonNames, std::ranges::copy(kNodeNames, names.begin()).out);
  return names;
}();

// What the cells of a column have been so far.
struct ColumnSummary {
  bool filled = false;
  bool whole_numbers = true;
  bool has_address = false;
};

// Reads the column of ids of a table, and watches the other columns that could hold them.
class ColumnReader {
 public:
  ColumnReader(Source& source, NodeTable& table, bool chosen, ListUse use)
      : source_(source), table_(table), names_(table.table().names()), chosen_(chosen), use_(use) {}

  absl::StatusOr<NodeList> Read() {
    DIM_RETURN_IF_ERROR(table_.Read([&](std::string_view node, const Record& record) {
      list_.ids.emplace_back(node);
      AddAlternatives(node);
      if (!chosen_) SummarizeColumns(record);
      return absl::OkStatus();
    }));
    if (list_.ids.empty() && names_.size() > 1)
      source_.Note("empty", "the list is empty, as its only row is taken as a header");
    if (HeaderMayBeARow()) {
      return absl::InvalidArgumentError(
          absl::StrCat(Excerpt(names_[table_.id_column()]),
                       " may name the column of the ids, or be a cell of the first row; pass "
                       "--node-column with a number, and --header yes or --header no"));
    }
    // The keys of a JSON object may be the people.
    for (const std::string& name : names_) {
      if (name.find('@') != std::string::npos) AddAlternatives(name);
    }
    std::vector<size_t> rivals;
    for (size_t column = 0; column < columns_.size(); ++column) {
      if (!CouldHoldIds(column)) continue;
      if (use_ == ListUse::kExclusion && LooksLikeIds(column)) {
        return absl::InvalidArgumentError(absl::StrCat("the people may be in ",
                                                       Name(table_.id_column()), " or in ",
                                                       Name(column), "; pass --node-column"));
      }
      source_.Note("rival", absl::StrCat("the ids are taken from ", Name(table_.id_column()),
                                         "; pass --node-column if they are in ", Name(column)));
      rivals.push_back(column);
    }
    if (rivals.empty() || use_ != ListUse::kExclusion) return std::move(list_);
    DIM_RETURN_IF_ERROR(table_.table().Read([&](const Record& record) {
      for (const size_t column : rivals) AddAlternatives(record[column].text);
      return absl::OkStatus();
    }));
    return std::move(list_);
  }

 private:
  // Adds the addresses in a cell, or else the cell.
  void AddAlternatives(std::string_view cell) {
    if (use_ != ListUse::kExclusion) return;
    const std::vector<std::string> addresses = AddressesIn(cell);
    list_.alternatives.insert(list_.alternatives.end(), addresses.begin(), addresses.end());
    if (addresses.empty()) list_.alternatives.emplace_back(cell);
  }

  void SummarizeColumns(const Record& record) {
    columns_.resize(std::max({columns_.size(), record.cells.size(), table_.id_column() + 1}));
    for (size_t i = 0; i < record.cells.size(); ++i) {
      const std::string_view text = record[i].text;
      if (text.empty()) continue;
      columns_[i].filled = true;
      columns_[i].whole_numbers = columns_[i].whole_numbers && ParseWhole(text);
      columns_[i].has_address = columns_[i].has_address || !AddressesIn(text).empty();
    }
  }

  // A file without a header may have a usual name in its first row, as `ann,email` has above
  // `bo,phone`.
  bool HeaderMayBeARow() const {
    if (chosen_ || names_.size() < 2 || source_.options().header != Header::kDetect ||
        source_.DetectFormat().value_or(Format::kText) != Format::kText) {
      return false;
    }
    if (std::ranges::any_of(names_,
                            [](const std::string& name) { return !AddressesIn(name).empty(); }))
      return true;
    const std::string name = PlainName(names_[table_.id_column()]);
    if (IsNamed(name, kNodeNames) || list_.ids.empty()) return false;
    if (name.find("mail") != std::string::npos)
      return !columns_[table_.id_column()].has_address && !names_[0].empty();
    return std::ranges::any_of(names_, LooksNumeric) ||
           std::ranges::any_of(list_.ids,
                               [](const std::string& id) { return IsNamed(id, kListNames); });
  }

  bool CouldHoldIds(size_t column) const {
    const ColumnSummary& ids = columns_[table_.id_column()];
    const ColumnSummary& other = columns_[column];
    if (column == table_.id_column() || !other.filled) return false;
    if (other.has_address && !ids.has_address) return true;
    if (column >= names_.size()) return ids.whole_numbers || !other.whole_numbers;
    return IsNamed(names_[column], kListNames);
  }

  // Whether the graph could have the cells of both columns, as with a table's own key beside
  // user_id. No unknown id would then show that the wrong one was taken.
  bool LooksLikeIds(size_t column) const {
    const size_t id = table_.id_column();
    const bool numbers = columns_[id].whole_numbers;
    if (id >= names_.size() || column >= names_.size())
      return numbers == columns_[column].whole_numbers;
    return numbers && columns_[column].whole_numbers && PlainName(names_[id]) == "id" &&
           !PlainName(names_[column]).starts_with("phone");
  }

  std::string Name(size_t column) const {
    return column < names_.size() ? absl::StrCat("the column ", Excerpt(names_[column]))
                                  : absl::StrCat("column ", column + 1);
  }

  Source& source_;
  NodeTable& table_;
  const std::vector<std::string>& names_;
  const bool chosen_;  // Whether the user named the column.
  const ListUse use_;
  std::vector<ColumnSummary> columns_;
  NodeList list_;
};

absl::StatusOr<NodeList> ReadAnyLayout(Source& source, const std::string& column, ListUse use) {
  // Under --header yes the first column is the ids, unless another has one of kNodeNames.
  const auto names = source.options().header == Header::kPresent
                         ? std::span<const std::string_view>(kNodeNames)
                         : kListNames;
  TableSchema schema{.has_values = ParseCount(column).has_value(), .is_list = true};
  NodeTable table;
  absl::Status opened = table.Open(source, column, schema, names);
  if (opened.ok() && !table.table().has_whole_lines())
    return ColumnReader(source, table, !column.empty(), use).Read();
  if (opened.ok()) {
    DIM_ASSIGN_OR_RETURN(std::optional<NodeList> list,
                         ReadIdLines(source, !table.table().names().empty(), use));
    if (list) return *std::move(list);
  } else if (column.empty()) {
    return opened;
  }
  // The header of a table may stand below a title.
  schema.has_values = true;
  if (table.Open(source, column, schema, names).ok() && table.table().names().size() > 1 &&
      table.table().Find({"", names, column}).value_or(std::nullopt)) {
    return ColumnReader(source, table, !column.empty(), use).Read();
  }
  DIM_RETURN_IF_ERROR(opened);
  return absl::InvalidArgumentError(
      absl::StrCat("the lines seem to have several columns", kTableAdvice));
}

}  // namespace

absl::StatusOr<NodeList> ReadNodeList(Source& source, const std::string& column, ListUse use) {
  DIM_ASSIGN_OR_RETURN(NodeList list, ReadAnyLayout(source, column, use));
  if (list.ids.empty()) source.Note("empty", "the list is empty");
  if (use != ListUse::kExclusion) list.alternatives.clear();
  if (list.alternatives.empty()) return list;
  if (source.options().fold_case)
    std::ranges::transform(list.alternatives, list.alternatives.begin(), LowerCase);
  absl::flat_hash_set<std::string> seen(list.ids.begin(), list.ids.end());
  std::erase_if(list.alternatives, [&](const std::string& id) {
    return !CheckId({id}, source.options().max_id_bytes).ok() || !seen.insert(id).second;
  });
  std::ranges::sort(list.alternatives);
  return list;
}

}  // namespace dim::files
