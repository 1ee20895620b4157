#include "client/files/tables/json_layout.h"

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/files/bytes/sorter.h"
#include "client/files/tables/json_cursor.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/fields.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

using Path = std::vector<std::string>;

constexpr size_t kMaxOutlineDepth = 3;
constexpr size_t kMaxOutlineValues = 1000;
constexpr size_t kMaxOutlineTextBytes = 16 << 10;
constexpr auto kLinkKeys = std::to_array<std::string_view>({"links", "edges", "relationships"});
constexpr auto kNodeKeys = std::to_array<std::string_view>({"nodes", "vertices"});

// A value near the top of a document.
struct Outlined {
  bool holds_rows() const { return kind == '[' && (item_kind == '{' || item_kind == '['); }
  bool holds_scalars() const { return kind != 's' && item_kind != '{' && item_kind != '['; }
  std::string name() const { return absl::StrJoin(path, "."); }

  Path path;
  char kind = 's';     // '{', '[', or 's' for a scalar.
  char item_kind = 0;  // The same, of its first item.
  uint64_t size = 0;
  uint64_t keys_hash = 0;
  std::string text;  // Of a scalar, or of an array's first items.
};

char KindOf(char first) { return first == '{' || first == '[' ? first : 's'; }

// Outlines the value at the cursor, and what lies in it.
bool Outline(JsonCursor& cursor, Outlined& value, std::vector<Outlined>& all) {
  value.kind = KindOf(cursor.PeekToken());
  if (value.kind == 's')
    return !(value.text = cursor.TakeValue(kMaxOutlineTextBytes).value_or("")).empty();
  cursor.Take();
  const auto count = [&] {
    if (value.size++ == 0) value.item_kind = KindOf(cursor.PeekToken());
  };
  if (value.kind == '[') {
    return cursor.ForEachItem([&] {
      count();
      if (value.item_kind != 's' || value.text.size() > kMaxOutlineTextBytes)
        return cursor.SkipValue();
      const std::optional<std::string> item = cursor.TakeValue(kMaxOutlineTextBytes);
      absl::StrAppend(&value.text, value.size > 1 ? "," : "", item.value_or(""));
      return item.has_value();
    });
  }
  return cursor.ForEachMember([&](const std::string& key) {
    count();
    value.keys_hash = absl::HashOf(value.keys_hash, key);
    // Of a long object below the top, such as a column of pandas, only the first members matter.
    constexpr uint64_t kInnerMembers = 32;
    if (value.path.size() == kMaxOutlineDepth ||
        (!value.path.empty() && value.size > kInnerMembers) || all.size() >= kMaxOutlineValues ||
        key.size() > kMaxOutlineTextBytes)
      return cursor.SkipValue();
    Outlined member{value.path};
    member.path.push_back(KeyName(key));
    if (!Outline(cursor, member, all)) return false;
    all.push_back(std::move(member));
    return true;
  });
}

// One reading of a document. `status` keeps the error of a sink, as the cursor knows only of
// failure.
struct Walk {
  explicit Walk(Source& source) : status(source.Restart()), cursor(source) {}

  // Calls `visit` with the cursor at the value at `path`.
  bool At(std::span<const std::string> path, absl::FunctionRef<bool()> visit) {
    if (path.empty()) return visit();
    return Enter('{') && cursor.ForEachMember([&](const std::string& key) {
      return KeyName(key) == path[0] ? At(path.subspan(1), visit) : cursor.SkipValue();
    });
  }

  bool Enter(char bracket) {
    return status.ok() && cursor.PeekToken() == bracket && cursor.Take() == bracket;
  }

  // Calls `visit` for each value in the array or object at the cursor.
  bool Within(absl::FunctionRef<bool()> visit) {
    if (Enter('[')) return cursor.ForEachItem(visit);
    return Enter('{') && cursor.ForEachMember([&](const std::string&) { return visit(); });
  }

  // Gives `sink` the value at the cursor, between two texts.
  bool Give(JsonRowSink sink, absl::string_view before = "", absl::string_view after = "") {
    cursor.PeekToken();
    const uint64_t line = cursor.line();
    const std::optional<std::string> value = cursor.TakeValue();
    if (!value) return false;
    status = value->size() > kMaxLineBytes
                 ? BadLine(line, absl::StrCat("a row is longer than ", kMaxLineBytes, " bytes"))
                 : sink(line, absl::StrCat(before, *value, after));
    return status.ok();
  }

  absl::Status Result(bool finished) const {
    return !status.ok() || finished ? status : cursor.Fault();
  }

  absl::Status status;
  JsonCursor cursor;
};

JsonRows LineRows(Source& source) {
  return [&source](JsonRowSink sink) -> absl::Status {
    DIM_RETURN_IF_ERROR(source.Restart());
    while (true) {
      DIM_ASSIGN_OR_RETURN(const bool found, source.NextLine());
      if (!found) return absl::OkStatus();
      const std::string_view text = Trimmed(source.line());
      if (!IsComment(text) && !text.starts_with("//"))
        DIM_RETURN_IF_ERROR(sink(source.line_number(), text));
    }
  };
}

// Values that follow each other, each on any number of lines, as jq prints them.
JsonRows SequenceRows(Source& source) {
  return [&source](JsonRowSink sink) {
    Walk walk(source);
    bool good = walk.status.ok();
    while (good && walk.cursor.PeekToken() != '\0') good = walk.Give(sink);
    return walk.Result(good && walk.cursor.status().ok());
  };
}

JsonRows RowsAt(Source& source, Path path) {
  return [&source, path = std::move(path)](JsonRowSink sink) {
    Walk walk(source);
    return walk.Result(walk.At(path, [&] { return walk.Within([&] { return walk.Give(sink); }); }));
  };
}

// {"ann": ["bo", "cy"]} gives the rows ["ann"], ["ann", "bo"] and ["ann", "cy"].
JsonRows NeighborRows(Source& source) {
  return [&source](JsonRowSink sink) {
    Walk walk(source);
    return walk.Result(walk.Enter('{') && walk.cursor.ForEachMember([&](const std::string& key) {
      walk.status = sink(walk.cursor.line(), absl::StrCat("[", key, "]"));
      return walk.Enter('[') && walk.cursor.ForEachItem([&] {
        return walk.Give(sink, absl::StrCat("[", key, ","), "]");
      });
    }));
  };
}

// Turns an object of columns into rows, by sorting its cells by their positions.
absl::StatusOr<JsonRows> ColumnRows(Source& source) {
  const auto cells = std::make_shared<Sorter>();
  Walk walk(source);
  DIM_RETURN_IF_ERROR(
      walk.Result(walk.Enter('{') && walk.cursor.ForEachMember([&](const std::string& key) {
        uint64_t position = 0;
        const auto add = [&](uint64_t, std::string_view cell) {
          return cells->Add(++position, cell);
        };
        return walk.Within([&] { return walk.Give(add, absl::StrCat(key, ":")); });
      })));
  source.Note("array",
              "the JSON object is read as columns, and a line's number is that of the row");
  return JsonRows([cells](JsonRowSink sink) {
    std::string row;
    uint64_t number = 0;
    const auto flush = [&] {
      return row.empty() ? absl::OkStatus() : sink(number, std::exchange(row, "") + "}");
    };
    const auto join = [&](uint64_t position, std::string_view cell) {
      if (position != number) DIM_RETURN_IF_ERROR(flush());
      number = position;
      if (row.size() > kMaxLineBytes) return BadLine(number, "the row is too long");
      row.append(row.empty() ? "{" : ",").append(cell);
      return absl::OkStatus();
    };
    DIM_RETURN_IF_ERROR(cells->ForEach(join));
    return flush();
  });
}

// Finds the rows in a document that is one object.
class ObjectLayout {
 public:
  ObjectLayout(Source& source, const TableSchema& schema) : source_(source), schema_(schema) {}

  // The result has no rows if the object is like none of the layouts.
  absl::StatusOr<JsonLayout> Find() {
    Walk walk(source_);
    Outlined root;
    DIM_RETURN_IF_ERROR(walk.Result(walk.status.ok() && Outline(walk.cursor, root, values_)));
    std::vector<const Outlined*> top;
    for (const Outlined& value : values_) {
      if (value.path.size() == 1) top.push_back(&value);
    }
    if (top.empty()) return JsonLayout();
    const auto all = [&](auto holds) {
      return std::ranges::all_of(top, [&](const Outlined* value) { return holds(*value); });
    };
    const bool are_lists =
        all([](const Outlined& value) { return value.kind == '[' && value.holds_scalars(); });
    const bool are_even = top.size() > 1 && all([&](const Outlined& value) {
                            return value.holds_scalars() && value.size == top[0]->size &&
                                   value.keys_hash == top[0]->keys_hash;
                          });
    const bool asked = source_.options().format == Format::kAdjacencyList;
    if (are_even && !asked && KeysNameIds(KeysUnder({}), schema_)) {
      DIM_ASSIGN_OR_RETURN(JsonRows rows, ColumnRows(source_));
      return JsonLayout{"a JSON object of columns", std::move(rows)};
    }
    const bool is_empty_graph = all([](const Outlined& value) {
      return value.size == 0 &&
             (IsNamed(value.path[0], kLinkKeys) || IsNamed(value.path[0], kNodeKeys));
    });
    if (are_lists && !asked && KeysNameIds(KeysUnder({}), schema_))
      return absl::InvalidArgumentError(
          "the keys of the JSON object name columns, and their arrays differ in length");
    if (are_lists && schema_.of_edges && !is_empty_graph) {
      if (asked || !are_even)
        return JsonLayout{.name = "a JSON object of neighbours",
                          .rows = NeighborRows(source_),
                          .is_adjacency_list = true};
      return absl::InvalidArgumentError(
          "the keys of the JSON object may be columns or people; pass --source-column and "
          "--target-column, or --format adjlist");
    }
    if (all([](const Outlined& value) { return value.kind == '{'; }) &&
        KeysNameIds(KeysUnder(top[0]->path), schema_))
      return JsonLayout{"a JSON object of rows", RowsAt(source_, {})};
    return FindArray();
  }

 private:
  std::vector<std::string> KeysUnder(const Path& parent) const {
    std::vector<std::string> keys;
    for (const Outlined& value : values_) {
      if (Path(value.path.begin(), value.path.end() - 1) == parent)
        keys.push_back(value.path.back());
    }
    return keys;
  }

  // The value with one of these keys in the object that holds `sibling`.
  const Outlined* Beside(const Outlined& sibling, std::span<const std::string_view> keys) const {
    const auto found = std::ranges::find_if(values_, [&](const Outlined& value) {
      return value.path.size() == sibling.path.size() && IsNamed(value.path.back(), keys) &&
             std::equal(value.path.begin(), value.path.end() - 1, sibling.path.begin());
    });
    return found == values_.end() ? nullptr : &*found;
  }

  absl::StatusOr<JsonLayout> FindArray() {
    std::vector<const Outlined*> arrays;
    for (const Outlined& value : values_) {
      const bool is_links =
          value.kind == '[' && value.size == 0 && IsNamed(value.path.back(), kLinkKeys);
      // pandas describes its columns in schema.fields.
      if ((value.holds_rows() && value.path[0] != "schema") || is_links) arrays.push_back(&value);
    }
    const auto prefer = [&](auto holds) {
      if (std::ranges::any_of(arrays, holds)) std::erase_if(arrays, std::not_fn(holds));
    };
    prefer([&](const Outlined* array) {
      return schema_.ids[0].chosen.starts_with(array->name() + ".");
    });
    if (schema_.of_edges)
      prefer([](const Outlined* array) { return IsNamed(array->path.back(), kLinkKeys); });
    if (arrays.empty()) return JsonLayout();
    if (arrays.size() == 1) return LayoutOf(*arrays[0]);
    if (arrays[1]->name() == "adjacency" || arrays[0]->name() == "adjacency")
      return absl::InvalidArgumentError(
          "the file is NetworkX's adjacency data; save the graph with node_link_data");
    return absl::InvalidArgumentError(absl::StrCat(
        "the JSON object has the arrays ", Excerpt(arrays[0]->name()), " and ",
        Excerpt(arrays[1]->name()), "; pass ", schema_.ids[0].flag, " with ARRAY.KEY"));
  }

  JsonLayout LayoutOf(const Outlined& array) {
    static constexpr auto kColumnKeys = std::to_array<std::string_view>({"columns"});
    JsonLayout layout{.rows = RowsAt(source_, array.path), .key_prefix = array.name() + "."};
    const Outlined* columns = Beside(array, kColumnKeys);
    if (JsonRow names; columns != nullptr && array.item_kind == '[' &&
                       names.Parse(absl::StrCat("[", columns->text, "]")).ok()) {
      for (const JsonRow::Item& name : names.items) layout.columns.push_back(name.value);
    }
    const Outlined* nodes = Beside(array, kNodeKeys);
    if (nodes != nullptr && nodes != &array && nodes->holds_rows() && schema_.of_edges) {
      layout.name = "JSON with nodes and links";
      layout.nodes = RowsAt(source_, nodes->path);
    } else {
      source_.Note("array", absl::StrCat("the array ", Excerpt(array.name()), " is read"));
    }
    layout.undirected = std::ranges::any_of(values_, [](const Outlined& value) {
      return (value.path.back() == "directed" && value.text == "false") ||
             (value.path.back() == "type" && value.text == "\"undirected\"");
    });
    return layout;
  }

  Source& source_;
  const TableSchema& schema_;
  std::vector<Outlined> values_;
};

// Whether the text is an object with the ids among its own values.
bool IsOneRow(const std::string& text, const TableSchema& schema) {
  JsonRow row;
  if (text.size() > kMaxLineBytes || !row.Parse(text).ok()) return false;
  std::vector<std::string> keys;
  for (const JsonRow::Item& item : row.items) {
    if (!item.in_array) keys.push_back(item.key);
  }
  return KeysNameIds(keys, schema);
}

}  // namespace

bool KeysNameIds(std::span<const std::string> keys, const TableSchema& schema) {
  const auto is_named = [&](const Column& column) {
    return std::ranges::any_of(keys, [&](const std::string& key) { return column.Matches(key); });
  };
  if (std::ranges::all_of(schema.ids, is_named)) return true;
  const auto is_chosen = [&](const Column& column) { return !column.chosen.empty(); };
  const auto has_direction = [](const std::string& key) { return RoleOf(key) > Role::kPerson; };
  // A document may have its own "id" and "name".
  return schema.of_edges && !std::ranges::all_of(schema.ids, is_chosen) && NamesPeople(keys) &&
         std::ranges::any_of(keys, has_direction);
}

absl::StatusOr<JsonLayout> FindJsonLayout(Source& source, const TableSchema& schema) {
  Walk walk(source);
  DIM_RETURN_IF_ERROR(walk.status);
  JsonCursor& cursor = walk.cursor;
  JsonLayout lines{"JSON Lines", LineRows(source)};
  const char first = cursor.PeekToken();
  if (KindOf(first) == 's') return lines;
  const uint64_t first_line = cursor.line();
  const std::optional<std::string> text = cursor.TakeValue();
  const bool one_line = cursor.line() == first_line;
  if (!text) {
    // The first line of JSON Lines may be the bad one.
    DIM_RETURN_IF_ERROR(source.Restart());
    JsonRow row;
    constexpr int kLinesTried = 100;
    bool has_rows = false;
    bool begins_row = false;
    for (int i = 0; i < kLinesTried && !has_rows && source.NextLine().value_or(false); ++i) {
      begins_row =
          begins_row || (source.line_number() == first_line && Trimmed(source.line()).size() > 1 &&
                         !source.line().ends_with('['));
      has_rows = begins_row && first == '{' && source.line().starts_with('{') &&
                 row.Parse(source.line()).ok();
    }
    return has_rows ? absl::StatusOr<JsonLayout>(lines) : cursor.Fault();
  }
  if (cursor.PeekToken() != '\0')
    return one_line ? lines : JsonLayout{"JSON values", SequenceRows(source)};
  DIM_RETURN_IF_ERROR(cursor.status());
  JsonLayout one_row = one_line ? lines : JsonLayout{"a JSON value", SequenceRows(source)};
  if (first == '[') {
    const char second = Trimmed(std::string_view(*text).substr(1))[0];
    return KindOf(second) == 's' && second != ']' ? one_row
                                                  : JsonLayout{.rows = RowsAt(source, {})};
  }
  if (IsOneRow(*text, schema)) return one_row;
  DIM_ASSIGN_OR_RETURN(JsonLayout layout, ObjectLayout(source, schema).Find());
  if (layout.rows) return layout;
  if (text->size() <= kMaxLineBytes && text->find('{', 1) == std::string::npos) return one_row;
  const bool has_choice = !schema.ids[0].chosen.empty();
  return absl::InvalidArgumentError(absl::StrCat(
      "the file is a JSON object without an array of rows; save it as one",
      has_choice ? ""
                 : absl::StrCat(", or if its keys are columns, pass ", schema.ids[0].flag,
                                schema.of_edges ? " and --target-column" : "")));
}

}  // namespace dim::files
