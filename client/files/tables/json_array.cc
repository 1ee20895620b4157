#include "client/files/tables/json_array.h"

#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/files/tables/json_cursor.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

using Items = std::vector<JsonItem>;

class ArrayScanner {
 public:
  ArrayScanner(Source& source, const TableSchema& schema)
      : source_(source), text_(source), schema_(schema) {}

  absl::StatusOr<std::optional<Items>> Scan() {
    const char first = text_.PeekToken();
    if (first != '[' && first != '{') return std::nullopt;
    const uint64_t first_line = text_.line();
    text_.Take();
    // Ids may begin with brackets too, as in {3F25-04E0} or [deleted].
    const char second = text_.PeekToken();
    const bool quote = second == '"' || second == '\'';
    if (!quote && (first == '{' || (absl::ascii_isalpha(second) && text_.line() == first_line)))
      return std::nullopt;
    const bool closed = first == '[' ? TakeArray(items_) : TakeObject();
    const bool one_line = text_.line() == first_line;
    const bool alone = text_.PeekToken() == '\0';
    DIM_RETURN_IF_ERROR(text_.status());
    if (!closed || !alone) {
      if (one_line || !(quote || second == '{' || second == '[')) return std::nullopt;
      return closed ? BadLine(text_.line(), "more text follows the JSON document") : text_.Fault();
    }
    if (first == '[') {
      if (one_line && !nested_ && !schema_.is_list) return std::nullopt;
      return std::move(items_);
    }
    // A list that is wrapped in an object may have an id or a name of its own.
    const bool is_row =
        arrays_.empty() || (names_id_ && !(schema_.is_list && (nested_ || !one_line)));
    if (!is_row) return OnlyArray();
    if (one_line) return std::nullopt;
    return Items{{first_line, absl::StrCat(members_, "}")}};
  }

 private:
  // Whether the key is that of the id, or of an object that the user's column lies in.
  bool HoldsId(const std::string& key) const {
    return schema_.ids[0].Matches(key) || schema_.ids[0].chosen.starts_with(key + ".");
  }

  absl::StatusOr<std::optional<Items>> OnlyArray() {
    std::erase_if(arrays_, [](const auto& array) { return array.second.empty(); });
    if (arrays_.empty()) return Items();
    if (arrays_.size() > 1) {
      return absl::InvalidArgumentError(
          absl::StrCat("the JSON object has the arrays ", Excerpt(arrays_[0].first), " and ",
                       Excerpt(arrays_[1].first), "; save one of them alone, as jq '.KEY' does"));
    }
    source_.Note("array", absl::StrCat("the array ", Excerpt(arrays_[0].first), " is read"));
    return std::move(arrays_[0].second);
  }

  // TakeArray and TakeObject begin after the opening bracket, and return whether they found the
  // closing one.
  bool TakeArray(Items& items) {
    return text_.ForEachItem([&] {
      const uint64_t line = text_.line();
      const std::optional<std::string> value = text_.TakeValue(SIZE_MAX);
      if (!value) return false;
      const bool nested = value->starts_with('[') || value->starts_with('{');
      nested_ = nested_ || nested;
      items.push_back({line, nested ? *value : absl::StrCat("[", *value, "]")});
      return true;
    });
  }

  bool TakeObject() {
    return text_.ForEachMember([&](const std::string& key) {
      if (text_.PeekToken() == '[') {
        text_.Take();
        return TakeArray(arrays_.emplace_back(KeyName(key), Items()).second);
      }
      const std::optional<std::string> value = text_.TakeValue(SIZE_MAX);
      if (!value) return false;
      absl::StrAppend(&members_, members_.size() > 1 ? "," : "", key, ":", *value);
      names_id_ = names_id_ || HoldsId(KeyName(key));
      return true;
    });
  }

  Source& source_;
  JsonCursor text_;
  const TableSchema& schema_;
  Items items_;
  bool nested_ = false;  // Whether an item is an array or an object.
  // For a file that is one object: its arrays, its other members, and whether one of those may hold
  // the id.
  std::vector<std::pair<std::string, Items>> arrays_;
  std::string members_ = "{";
  bool names_id_ = false;
};

}  // namespace

absl::StatusOr<std::optional<Items>> ReadJsonArray(Source& source, const TableSchema& schema) {
  DIM_RETURN_IF_ERROR(source.Restart());
  return ArrayScanner(source, schema).Scan();
}

JsonRows RowsOf(Items items) {
  return [items = std::move(items)](JsonRowSink sink) {
    for (const JsonItem& item : items) DIM_RETURN_IF_ERROR(sink(item.line, item.row));
    return absl::OkStatus();
  };
}

}  // namespace dim::files
