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

absl::StatusOr<size_t> FindActionTime(const Table& table, const Column& column) {
  DIM_ASSIGN_OR_RETURN(const std::optional<size_t> found, table.Find(column));
  const std::vector<std::string>& names = table.names();
  std::vector<std::string> candidates = names;
  std::erase_if(candidates, [](const std::string& name) {
    return !SoundsLikeTime(name) && !IsNamed(name, kTimeNames);
  });
  if (found && (!column.chosen.empty() || candidates.size() == 1)) return *found;
  if (names.empty()) return 2;
  if (candidates.size() == 1) return std::ranges::find(names, candidates[0]) - names.begin();
  return absl::InvalidArgumentError(absl::StrCat(
      candidates.empty() ? "no column has a usual name for" : "several columns could be",
      " the time of the action; pass --time-column with one of ",
      Listed(candidates.empty() ? names : candidates)));
}

}  // namespace

absl::Status ParseAction(const Cell& item, std::string_view time, const FileOptions& file,
                         const TimeOptions& times, const NumberStyle& style, Row& row) {
  // NA and None may well be items.
  const bool is_null =
      !item.quoted && (item.text == "NULL" || item.text == "\\N" || item.text == "NaN");
  if (item.text.empty() || is_null) return absl::InvalidArgumentError("the action has no item");
  DIM_RETURN_IF_ERROR(WithContext(CheckId(item, file.max_id_bytes), "the item"));
  if (time.empty()) return absl::InvalidArgumentError("the action has no time");
  DIM_ASSIGN_OR_RETURN(row.time, ParseTime(time, times, style));
  row.kind = Row::Kind::kPutAction;
  row.target = item.text;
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
  file.Survey();
  return file;
}

void ActionFile::Survey() {
  constexpr int kSurveyedActions = 2000;
  DigitDates dates;
  int rows = 0;
  const auto see = [&](const Record& record) {
    ids_->Survey(record[columns_[0]]);
    dates.See(Trimmed(record[columns_[2]].text));
    return ++rows < kSurveyedActions ? absl::OkStatus() : absl::CancelledError();
  };
  source_->Look([&] { table_->Read(see).IgnoreError(); });
  ids_->Settle();
  if (std::optional<std::string> note = dates.Settle(time_))
    source_->Note("time", *std::move(note));
}

absl::Status ActionFile::Read(RowSink sink) {
  std::string buffer;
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
    const absl::StatusOr<std::string_view> person =
        ids_->Read(record.line, record[columns_[0]], buffer);
    DIM_RETURN_IF_ERROR(ids_->CheckNumerals(record.line));
    row.source = person.value_or("");
    absl::Status status = person.ok() ? ParseAction(record[columns_[1]], time, source_->options(),
                                                    time_, table_->number_style(), row)
                                      : person.status();
    const bool is_number = IsDigits(time) || ParseNumber(time, table_->number_style(), "time").ok();
    if (status.ok() && !is_numeric) {
      is_numeric = is_number;
      if (MayCountDays(time, time_, table_->number_style()))
        source_->Note(
            "time",
            "the times are read as seconds; pass --time-unit d if they are a spreadsheet's dates");
    }
    // A stray year among dates would become its person's earliest action.
    if (status.ok() && is_numeric != is_number)
      status = absl::InvalidArgumentError("the column of times has both dates and numbers");
    return status.ok() ? sink(row) : source_->FailOrSkipRow(BadLine(record.line, status.message()));
  };
  DIM_RETURN_IF_ERROR(table_->Read(take));
  ids_->StopWatching();
  if (!is_numeric) source_->Note("empty", "the file has no actions");
  return absl::OkStatus();
}

}  // namespace dim::files
