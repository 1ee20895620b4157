#include "client/files/graphs/action_file.h"

#include <algorithm>
#include <optional>
#include <string_view>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/graphs/edge_builder.h"
#include "client/files/values/fields.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// A bare "id" is more often the row's own than its person's.
constexpr auto kActorNames = std::to_array<std::string_view>(
    {"node",     "nodeid",    "userid",  "user",     "person",       "personid", "customerid",
     "customer", "accountid", "account", "memberid", "member",       "buyerid",  "buyer",
     "actorid",  "actor",     "uid",     "username", "customername", "email"});
constexpr auto kItemNames = std::to_array<std::string_view>(
    {"item", "itemid", "product", "productid", "sku", "contentid", "content", "postid", "post",
     "cascade", "cascadeid", "campaignid", "campaign", "articleid", "article", "url", "itemname",
     "productname"});

// Such as purchased_at, order_date or EventTimestamp, but not birth_date or watch_time.
bool SoundsLikeTime(const std::string& name) {
  constexpr auto kEvents =
      std::to_array<std::string_view>({"", "order", "purchase", "event", "action", "transaction",
                                       "signup", "share", "click", "sale"});
  const std::string plain = PlainName(name);
  for (const std::string_view event : kEvents) {
    for (const char* ending : {"time", "date", "datetime", "timestamp", "day"}) {
      if (plain == std::string(event) + ending) return true;
    }
  }
  return plain.ends_with("edat") || plain == "boughtat" || plain == "when" || plain == "seconds";
}

// What databases and table libraries write for a missing value.
bool IsNull(const Cell& cell) {
  return !cell.quoted && (cell.text == "NULL" || cell.text == "\\N" || cell.text == "NaN");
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
  if (IsNull(cells[0]))
    return absl::InvalidArgumentError(
        "the action has no person; put an id that is spelled so in quotes");
  if (cells[1].text.empty() || IsNull(cells[1]))
    return absl::InvalidArgumentError("the action has no item");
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

void ActionFile::NoteDoubtfulTime(std::string_view time) const {
  if (time_.unit || !time_.format.empty()) return;
  if (MayCountDays(time, time_, table_->number_style()))
    source_->Note(
        "time",
        "the times are read as seconds; pass --time-unit d if they are a spreadsheet's dates");
  if (time.size() == 8 && ParseCount(time) && (time.starts_with("19") || time.starts_with("20")))
    source_->Note("time",
                  "the times are read as seconds; if they are dates, write them as in 2024-01-31");
}

absl::Status ActionFile::Read(RowSink sink) {
  std::optional<bool> is_numeric;  // Of the first good time.
  const auto take = [&](const Record& record) {
    // In files of ratings, the third of four columns is not the time.
    if (is_time_guessed_ && !record[3].text.empty()) {
      return BadLine(record.line,
                     "the row has more than a person, an item and a time; pass "
                     "--time-column, or quote a time that has a space");
    }
    Row row{record.line};
    const std::string_view time = Trimmed(record[columns_[2]].text);
    absl::Status status =
        ParseAction({record[columns_[0]], record[columns_[1]], record[columns_[2]]},
                    source_->options().max_id_bytes, time_, table_->number_style(), row);
    const bool is_number = ParseNumber(time, table_->number_style(), "time").ok();
    if (status.ok() && !is_numeric) {
      is_numeric = is_number;
      NoteDoubtfulTime(time);
    }
    // A stray year among dates would become its person's earliest action.
    if (status.ok() && is_numeric != is_number)
      status = absl::InvalidArgumentError("the column of times has both dates and numbers");
    return status.ok() ? sink(row) : source_->FailOrSkipRow(BadLine(record.line, status.message()));
  };
  DIM_RETURN_IF_ERROR(table_->Read(take));
  if (!is_numeric) source_->Note("empty", "the file has no actions");
  return absl::OkStatus();
}

}  // namespace dim::files
