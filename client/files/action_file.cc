#include "client/files/action_file.h"

#include <algorithm>
#include <optional>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/edge_builder.h"
#include "client/files/fields.h"
#include "client/files/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// A bare "id" is more often the row's own than its person's.
constexpr auto kActorNames = std::to_array<std::string_view>(
    {"node", "nodeid", "userid", "user", "person", "personid", "customerid", "customer",
     "accountid", "account", "memberid", "member", "buyerid", "buyer", "actorid", "actor", "uid",
     "username", "email"});
constexpr auto kItemNames = std::to_array<std::string_view>(
    {"item", "itemid", "product", "productid", "sku", "contentid", "content", "postid", "post",
     "cascade", "cascadeid", "campaignid", "campaign", "articleid", "article", "url"});

// Such as purchased_at, order_date or EventTimestamp.
bool SoundsLikeTime(const std::string& name) {
  const std::string plain = PlainName(name);
  return plain.ends_with("edat") || plain.ends_with("time") || plain.ends_with("date") ||
         plain.ends_with("timestamp") || plain == "when" || plain == "seconds";
}

absl::StatusOr<size_t> FindActionTime(const Table& table, const Column& column) {
  DIM_ASSIGN_OR_RETURN(const std::optional<size_t> found, table.Find(column));
  const std::vector<std::string>& names = table.names();
  const auto candidates = std::ranges::count_if(names, [](const std::string& name) {
    return SoundsLikeTime(name) || IsNamed(name, kTimeNames);
  });
  if (found && (!column.chosen.empty() || candidates == 1)) return *found;
  if (names.empty()) return 2;
  if (candidates == 1) return std::ranges::find_if(names, SoundsLikeTime) - names.begin();
  return absl::InvalidArgumentError(
      absl::StrCat(candidates == 0 ? "no column has a usual name for" : "several columns could be",
                   " the time of the action; pass --time-column"));
}

}  // namespace

absl::Status ParseAction(const std::array<Cell, 3>& cells, size_t max_id_bytes,
                         const TimeOptions& time, const NumberStyle& style, Row& row) {
  DIM_RETURN_IF_ERROR(CheckId(cells[0], max_id_bytes));
  if (cells[1].text.empty()) return absl::InvalidArgumentError("the action has no item");
  DIM_RETURN_IF_ERROR(WithContext(CheckId(cells[1], max_id_bytes), "the item"));
  const std::string_view when = Trimmed(cells[2].text);
  if (when.empty()) return absl::InvalidArgumentError("the action has no time");
  DIM_ASSIGN_OR_RETURN(row.time, ParseTime(when, time, style));
  row.kind = Row::Kind::kPutAction;
  row.source = cells[0].text;
  row.target = cells[1].text;
  return absl::OkStatus();
}

absl::StatusOr<ActionFile> ActionFile::Open(Source& source, const ActionOptions& options) {
  const Column time{"--time-column", kTimeNames, options.time_column};
  const TableSchema schema{{{"--node-column", kActorNames, options.node_column},
                            {"--item-column", kItemNames, options.item_column}},
                           {time}};
  ActionFile file(source, options.time);
  DIM_ASSIGN_OR_RETURN(file.table_, Table::Open(source, schema));
  DIM_ASSIGN_OR_RETURN(const std::vector<size_t> ids, file.table_->FindIds(schema, source));
  DIM_ASSIGN_OR_RETURN(const size_t when, FindActionTime(*file.table_, time));
  if (std::ranges::count(ids, when) > 0) {
    return absl::InvalidArgumentError(
        absl::StrCat("column ", when + 1,
                     " would be both an id and the time; pass --node-column, "
                     "--item-column and --time-column"));
  }
  const std::vector<std::string>& names = file.table_->names();
  for (size_t i = 0; i < ids.size() && names.size() > 3; ++i) {
    if (schema.ids[i].chosen.empty() && !schema.ids[i].Matches(names[ids[i]])) {
      return absl::InvalidArgumentError(
          "the columns of the person and the item have no usual names; pass --node-column and "
          "--item-column");
    }
  }
  file.columns_ = {ids[0], ids[1], when};
  file.is_time_guessed_ = names.empty() && options.time_column.empty();
  return file;
}

absl::Status ActionFile::Read(RowSink sink) {
  return table_->Read([&](const Record& record) {
    // In files of ratings, the third of four columns is not the time.
    if (is_time_guessed_ && !record[3].text.empty()) {
      return BadLine(record.line,
                     "the row has more than a person, an item and a time; pass "
                     "--time-column, or quote a time that has a space");
    }
    Row row{record.line};
    const absl::Status status =
        ParseAction({record[columns_[0]], record[columns_[1]], record[columns_[2]]},
                    source_->options().max_id_bytes, time_, table_->number_style(), row);
    return status.ok() ? sink(row) : source_->FailOrSkipRow(BadLine(record.line, status.message()));
  });
}

}  // namespace dim::files
