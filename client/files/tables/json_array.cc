#include "client/files/tables/json_array.h"

#include <string_view>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

using Items = std::vector<JsonItem>;

// The characters of a file, with each line end as '\n'. Unlike Source's lines, one may be any size.
class CharacterReader {
 public:
  explicit CharacterReader(Source& source) : source_(source) {}

  // Returns '\0' at the end, and after an error.
  char Peek() {
    if (piece_.empty() && status_.ok()) {
      const absl::StatusOr<std::string_view> piece = source_.NextPiece();
      status_ = piece.status();
      piece_ = piece.value_or("");
    }
    return piece_.empty() ? '\0' : piece_[0] == '\r' ? '\n' : piece_[0];
  }

  char Take() {
    const char taken = Peek();
    if (piece_.empty()) return taken;
    const bool carriage_return = piece_[0] == '\r';
    piece_.remove_prefix(1);
    if (carriage_return && Peek() == '\n' && piece_[0] == '\n') piece_.remove_prefix(1);
    if (taken == '\n') ++line_;
    return taken;
  }

  void SkipLine() {
    while (Peek() != '\0' && Take() != '\n') {
    }
  }

  // Moves past blanks, comments and the lines that the options skip, and returns what follows.
  char PeekToken() {
    for (char next = Peek(); next != '\0'; next = Peek()) {
      if (next == '#' || next == '/' || line_ <= source_.options().skip_lines) {
        SkipLine();
      } else if (piece_.starts_with("\uFEFF")) {
        piece_.remove_prefix(std::string_view("\uFEFF").size());
      } else if (absl::ascii_isspace(next)) {
        Take();
      } else {
        break;
      }
    }
    return Peek();
  }

  uint64_t line() const { return line_; }
  const absl::Status& status() const { return status_; }

 private:
  Source& source_;
  std::string_view piece_;
  uint64_t line_ = 1;
  absl::Status status_;
};

// Finds where values begin and end. Whether a value is well formed is left to the parser of rows.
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
      return BadLine(text_.line(), closed ? "more text follows the JSON document"
                                          : "the JSON document is malformed or cut short");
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

  // Appends the string that starts here, in double quotes.
  bool TakeString(std::string& value) {
    const char quote = text_.Take();
    value += '"';
    while (text_.Peek() != quote) {
      if (text_.Peek() == '\0' || text_.Peek() == '\n') return false;
      const char c = text_.Take();
      const bool escape = c == '\\';
      if (c == '"' || (escape && text_.Peek() != '\'')) value += '\\';
      value += escape ? text_.Take() : c;
    }
    text_.Take();
    value += '"';
    return true;
  }

  // The text up to the next comma, colon or closing bracket that is not nested.
  std::optional<std::string> TakeValue() {
    std::string value;
    for (size_t depth = 0;;) {
      // Two numbers without a comma between them must not become one.
      const bool gap = absl::ascii_isspace(text_.Peek());
      const char next = text_.PeekToken();
      const bool closes = next == ']' || next == '}';
      if (next == '\0') return std::nullopt;
      if (depth == 0 && (closes || next == ',' || next == ':')) return value;
      if (gap && !value.empty()) value += ' ';
      if (next == '"' || next == '\'') {
        if (!TakeString(value)) return std::nullopt;
        continue;
      }
      if (next == '[' || next == '{') ++depth;
      if (closes) --depth;
      value += text_.Take();
    }
  }

  // TakeArray and TakeObject begin after the opening bracket, and return whether they found the
  // closing one.
  bool TakeArray(Items& items) {
    while (text_.PeekToken() != ']') {
      const uint64_t line = text_.line();
      const std::optional<std::string> value = TakeValue();
      if (!value || value->empty()) return false;
      const bool nested = value->starts_with('[') || value->starts_with('{');
      nested_ = nested_ || nested;
      items.push_back({line, nested ? *value : absl::StrCat("[", *value, "]")});
      if (text_.Peek() == ',') text_.Take();
    }
    return text_.Take() == ']';
  }

  bool TakeObject() {
    while (text_.PeekToken() != '}') {
      const std::optional<std::string> key = TakeValue();
      if (!key || key->size() < 2 || text_.Take() != ':') return false;
      const std::string name = key->substr(1, key->size() - 2);
      if (text_.PeekToken() == '[') {
        text_.Take();
        if (!TakeArray(arrays_.emplace_back(name, Items()).second)) return false;
      } else if (const std::optional<std::string> value = TakeValue()) {
        absl::StrAppend(&members_, members_.size() > 1 ? "," : "", *key, ":", *value);
        names_id_ = names_id_ || HoldsId(name);
      } else {
        return false;
      }
      if (text_.PeekToken() == ',') text_.Take();
    }
    return text_.Take() == '}';
  }

  Source& source_;
  CharacterReader text_;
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

}  // namespace dim::files
