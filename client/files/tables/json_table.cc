#include "client/files/tables/json_table.h"

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "client/files/values/fields.h"
#include "nlohmann/json.hpp"
#include "proto/shared/status.h"
#include "proto/shared/utf8.h"

namespace dim::files {
namespace {

constexpr uint64_t kJsonSampleRows = 1000;
constexpr size_t kMaxColumns = 10'000;
constexpr size_t kMaxJsonDepth = 32;
constexpr size_t kMaxKeyBytes = 256;

// Flattens one row into keys and values.
class RowParser final : public nlohmann::json_sax<nlohmann::json> {
 public:
  using Items = std::vector<std::pair<std::string, std::string>>;

  absl::Status Parse(std::string_view line) {
    items_.clear();
    levels_.clear();
    path_.clear();
    fault_ = "it is nested too deeply";
    const auto refuse = [&](absl::string_view cause) {
      return absl::InvalidArgumentError(
          absl::StrCat(Excerpt(line), " is not a row of JSON Lines: ", cause));
    };
    if (!IsUtf8({line.data(), line.size()}))
      return refuse("it is not valid UTF-8; pass --encoding");
    if (line.size() == 1 || !nlohmann::json::sax_parse(line, this)) {
      return refuse(line.size() == 1 ? kDocument : fault_);
    }
    return absl::OkStatus();
  }

  // The keys of a row that is an array are empty.
  const Items& items() const { return items_; }
  bool is_array() const { return is_array_; }

  bool null() override { return Add(""); }
  bool boolean(bool value) override { return Add(value ? "true" : "false"); }
  bool number_integer(number_integer_t value) override { return Add(std::to_string(value)); }
  bool number_unsigned(number_unsigned_t value) override { return Add(std::to_string(value)); }
  bool number_float(number_float_t /*value*/, const string_t& text) override { return Add(text); }
  bool string(string_t& text) override { return Add(text); }
  bool binary(binary_t& /*bytes*/) override { return false; }
  bool start_object(size_t /*size*/) override { return Open(false); }
  bool start_array(size_t /*size*/) override { return Open(true); }
  bool end_object() override { return Close(); }
  bool end_array() override { return Close(); }

  bool key(string_t& name) override {
    path_.resize(levels_.back().path_size);
    absl::StrAppend(&path_, path_.empty() ? "" : ".", name.substr(0, kMaxKeyBytes));
    path_.resize(std::min(path_.size(), kMaxKeyBytes));
    return true;
  }

  bool parse_error(size_t position, const std::string& /*token*/,
                   const nlohmann::json::exception& /*error*/) override {
    fault_ = absl::StrCat("it is malformed at byte ", position);
    return false;
  }

 private:
  static constexpr auto kDocument =
      "the file is one JSON document; write one row on each line, as jq -c '.[]' does";

  struct Level {
    bool array;
    size_t path_size;
    bool has_item = false;
  };

  bool Open(bool array) {
    if (levels_.empty()) is_array_ = array;
    if (levels_.size() == 1 && is_array_ && items_.empty()) {
      fault_ = kDocument;
      return false;
    }
    levels_.push_back({array, path_.size()});
    return levels_.size() <= kMaxJsonDepth;
  }

  bool Close() {
    path_.resize(levels_.back().path_size);
    levels_.pop_back();
    return true;
  }

  bool Add(const std::string& value) {
    if (levels_.empty()) {
      fault_ = "it is neither an object nor an array";
      return false;
    }
    if (levels_.size() > 1 && levels_.back().array &&
        std::exchange(levels_.back().has_item, true)) {
      absl::StrAppend(&items_.back().second, ";", value);
    } else {
      items_.emplace_back(path_, value);
    }
    return true;
  }

  Items items_;
  std::vector<Level> levels_;
  std::string path_;
  bool is_array_ = false;
  std::string fault_;
};

class JsonTable final : public Table {
 public:
  JsonTable(Source& source, std::optional<std::vector<JsonItem>> items)
      : source_(source), items_(std::move(items)) {
    number_style_.decimal_mark = source.options().decimal_mark;
  }

  // Learns the keys from the first rows, or from all.
  absl::Status CollectKeys(bool whole) {
    DIM_RETURN_IF_ERROR(Restart());
    for (uint64_t rows = 0; whole || rows < kJsonSampleRows; ++rows) {
      DIM_ASSIGN_OR_RETURN(const bool found, NextRow());
      if (!found) break;
      if (parser_.is_array()) continue;
      for (const auto& [key, value] : parser_.items()) {
        if (columns_.try_emplace(key, names_.size()).second) names_.push_back(key);
      }
      if (names_.size() > kMaxColumns) {
        return BadLine(line_, absl::StrCat("the rows have more than ", kMaxColumns, " keys"));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Read(RecordSink sink) override {
    DIM_RETURN_IF_ERROR(Restart());
    std::vector<Cell> cells;
    while (true) {
      DIM_ASSIGN_OR_RETURN(const bool found, NextRow());
      if (!found) return absl::OkStatus();
      cells.assign(names_.size(), {});
      for (const auto& [key, value] : parser_.items()) {
        if (parser_.is_array()) {
          cells.push_back({value, true});
        } else if (const auto column = columns_.find(key); column != columns_.end()) {
          cells[column->second] = {value, true};
        }
      }
      DIM_RETURN_IF_ERROR(sink({line_, cells}));
    }
  }

 private:
  absl::Status Restart() {
    next_item_ = 0;
    return source_.Restart();
  }

  absl::StatusOr<bool> NextText() {
    if (items_) {
      if (next_item_ == items_->size()) return false;
      const JsonItem& item = (*items_)[next_item_++];
      line_ = item.line;
      text_ = item.row;
      return true;
    }
    DIM_ASSIGN_OR_RETURN(const bool found, source_.NextLine());
    if (!found) return false;
    line_ = source_.line_number();
    text_ = Trimmed(source_.line());
    return true;
  }

  absl::StatusOr<bool> NextRow() {
    while (true) {
      DIM_ASSIGN_OR_RETURN(const bool found, NextText());
      if (!found) return false;
      if (IsComment(text_) || text_.starts_with("//")) continue;
      const absl::Status status = parser_.Parse(text_);
      if (status.ok()) return true;
      DIM_RETURN_IF_ERROR(source_.FailOrSkipRow(BadLine(line_, status.message())));
    }
  }

  Source& source_;
  const std::optional<std::vector<JsonItem>> items_;
  size_t next_item_ = 0;
  uint64_t line_ = 0;
  std::string_view text_;
  RowParser parser_;
  absl::flat_hash_map<std::string, size_t> columns_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenJsonTable(Source& source, const TableSchema& schema,
                                                     std::optional<std::vector<JsonItem>> items) {
  auto table = std::make_unique<JsonTable>(source, std::move(items));
  DIM_RETURN_IF_ERROR(table->CollectKeys(schema.needs_header || schema.is_list));
  // The keys of an object have no order that could stand in for their names.
  for (const Column& column : schema.ids) {
    DIM_ASSIGN_OR_RETURN(const std::optional<size_t> position, table->Find(column));
    if (position || table->names().empty() ||
        (schema.ids.size() == 1 && table->names().size() == 1))
      continue;
    return absl::InvalidArgumentError(absl::StrCat(
        "no key has a usual name such as ", Excerpt(column.names[0]), "; pass ", column.flag));
  }
  return table;
}

}  // namespace dim::files
