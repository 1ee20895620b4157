#include "client/files/edge_list.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <span>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/files/fields.h"
#include "client/files/line_reader.h"
#include "server/base/status.h"

namespace dim::files {
namespace {

constexpr uint64_t kLinesPerTick = 1 << 16;
// Two ids, a weight and a time. A line with more may list all the neighbours of a node.
constexpr size_t kUsualColumns = 4;

constexpr auto kSourceNames =
    std::to_array<std::string_view>({"source", "src", "from", "sourceid", "srcid", "fromid",
                                     "sourcenode", "fromnode", "fromnodeid"});
constexpr auto kTargetNames =
    std::to_array<std::string_view>({"target", "dst", "dest", "destination", "to", "targetid",
                                     "dstid", "toid", "targetnode", "tonode", "tonodeid"});
constexpr auto kOtherSeparators =
    std::to_array<std::string_view>({"|", "-", "--", "->", "=>", ":", "="});

bool IsOneOf(std::string_view field, std::span<const std::string_view> names) {
  if (field.starts_with(' ') || field.ends_with(' ')) return false;
  std::string name;
  for (const char c : field) {
    if (c != '_' && c != ' ') name += absl::ascii_tolower(c);
  }
  return std::ranges::find(names, name) != names.end();
}

bool IsColumnName(std::string_view field) {
  return IsOneOf(field, kSourceNames) || IsOneOf(field, kTargetNames);
}

// Such as "1 2", which is what a line gives that has a space between its ids and a tab after them.
bool IsSpacedNumbers(std::string_view field) {
  return field.find(' ') != std::string_view::npos &&
         field.find_first_not_of("0123456789. ") == std::string_view::npos;
}

bool IsWord(std::string_view field) {
  return !field.empty() && (absl::ascii_isalpha(field[0]) || !absl::ascii_isascii(field[0]));
}

// Turns lines into edges. It remembers the lines' shapes, as a line that differs from the others
// has often been split in the wrong places.
class EdgeParser {
 public:
  explicit EdgeParser(const EdgeListOptions& options)
      : weighted_(options.weighted), max_id_bytes_(options.max_id_bytes) {}

  absl::StatusOr<Row> Parse(uint64_t line, std::string_view text) {
    DIM_RETURN_IF_ERROR(fields_.Split(line, text));
    DIM_RETURN_IF_ERROR(fields_.CheckId(0, max_id_bytes_));
    DIM_RETURN_IF_ERROR(CheckSeparators(line, text));
    DIM_RETURN_IF_ERROR(fields_.CheckId(1, max_id_bytes_));
    DIM_RETURN_IF_ERROR(CheckColumns(line, text));
    Row row{line, Row::Kind::kPutEdge, fields_[0], fields_[1]};
    if (weighted_ && fields_.size() > 2) {
      DIM_ASSIGN_OR_RETURN(row.weight, fields_.Weight(2));
    } else if (weighted_ && row.source != row.target) {
      return BadLine(line, "the edge has no weight, and this graph's weights are given");
    }
    return row;
  }

  // The first line with a column that is not read, or 0.
  uint64_t line_with_extras() const { return line_with_extras_; }

 private:
  absl::Status CheckSeparators(uint64_t line, std::string_view text) {
    const auto refuse = [&](absl::string_view cause) {
      return BadLine(line, absl::StrCat(Excerpt(text), " ", cause));
    };
    for (size_t i = 0; i < std::min<size_t>(fields_.size(), 2); ++i) {
      if (fields_.quoted(i)) continue;
      const std::string_view id = fields_[i];
      if (fields_.tabbed()) {
        if (id.find(' ') == std::string_view::npos) continue;
        if (IsSpacedNumbers(id)) return refuse("mixes tabs and spaces; use one of them");
        line_with_spaced_id_ = line;
      } else if (std::ranges::any_of(id, [](char c) { return c == ',' || c == ';'; })) {
        return refuse("looks like CSV or JSON; separate the fields by tabs or spaces");
      } else if (i == 1 && fields_.size() > 2 && absl::ascii_ispunct(id[0]) &&
                 IsOneOf(id, kOtherSeparators)) {
        return refuse("has a sign between its ids; separate the fields by tabs or spaces only");
      }
    }
    if (fields_.size() < 2) {
      return refuse("has one field; an edge needs two ids, separated by a tab or spaces");
    }
    if (!fields_.tabbed()) line_without_tabs_ = line;
    if (line_without_tabs_ != 0 && line_with_spaced_id_ != 0) {
      return BadLine(line, absl::StrCat("spaces separate the fields of line ", line_without_tabs_,
                                        ", but lie within a field of line ", line_with_spaced_id_,
                                        "; use tabs throughout"));
    }
    return absl::OkStatus();
  }

  absl::Status CheckColumns(uint64_t line, std::string_view text) {
    const size_t columns = fields_.size();
    if (line_with_extras_ == 0 && columns > (weighted_ ? 3 : 2)) line_with_extras_ = line;
    // What follows `{` is the attributes that NetworkX writes, and what follows `#` a comment.
    if (columns > 2 && (fields_[2].starts_with('{') || fields_[2].starts_with('#'))) {
      return absl::OkStatus();
    }
    const bool unusual = fields_.has_gap() || (!fields_.tabbed() && columns > 2 &&
                                               (columns > kUsualColumns || IsWord(fields_[2])));
    if (first_line_ == 0) {
      first_line_ = line;
      first_columns_ = columns;
      first_unusual_ = unusual;
    }
    if (columns == first_columns_ || !(unusual || first_unusual_)) return absl::OkStatus();
    return BadLine(line, absl::StrCat(Excerpt(text), " has ", columns, " fields, and line ",
                                      first_line_, " has ", first_columns_,
                                      "; no field may be empty, and ids with spaces need tabs "
                                      "between them"));
  }

  const bool weighted_;
  const size_t max_id_bytes_;
  Fields fields_;
  uint64_t first_line_ = 0;
  size_t first_columns_ = 0;
  bool first_unusual_ = false;
  uint64_t line_without_tabs_ = 0;
  uint64_t line_with_spaced_id_ = 0;
  uint64_t line_with_extras_ = 0;
};

// Decides whether the first line is a header, from its text and from the edges after it.
class HeaderDetector {
 public:
  absl::Status SeeFirst(uint64_t line, std::string_view text) {
    line_ = line;
    excerpt_ = Excerpt(text);
    Fields fields;
    DIM_RETURN_IF_ERROR(fields.Split(line, text));
    if (fields.size() < 2) return absl::OkStatus();
    tabbed_ = fields.tabbed();
    words_ = IsWord(fields[0]) && IsWord(fields[1]);
    // A quoted source before a tab is how an export says that this is an edge.
    if (tabbed_ && fields.quoted(0) && !fields.quoted(1)) return absl::OkStatus();
    if (IsOneOf(fields[0], kTargetNames) && IsOneOf(fields[1], kSourceNames)) {
      return BadLine(line, absl::StrCat(excerpt_,
                                        " names the target column first; pass --header "
                                        "yes --reverse, or --header no if it is an edge"));
    }
    names_columns_ = IsOneOf(fields[0], kSourceNames) && IsOneOf(fields[1], kTargetNames);
    if (fields.size() == 2) {
      nodes_ = ParseCount(fields[0]);
      edges_ = ParseCount(fields[1]);
    }
    return absl::OkStatus();
  }

  void SeeEdge(const Row& row) {
    ++edges_seen_;
    if (!numeric_) return;
    const std::optional<uint64_t> source = ParseCount(row.source);
    const std::optional<uint64_t> target = ParseCount(row.target);
    if (!source || !target) {
      numeric_ = false;
      return;
    }
    min_id_ = std::min({min_id_, *source, *target});
    max_id_ = std::max({max_id_, *source, *target});
  }

  // Whether the line may turn out to be a header, so that its faults as an edge must wait.
  bool may_be_header() const { return names_columns_ || (nodes_ && edges_); }

  // An export has tabs, and must read back as it is. So a line with tabs that is a valid edge is
  // taken as one, with a note, where one with spaces is taken as a header or refused.
  absl::StatusOr<bool> Decide(bool is_valid_edge, std::vector<std::string>& notes) const {
    const auto note = [&](absl::string_view text) {
      notes.push_back(absl::StrCat("line ", line_, ", ", excerpt_, ", ", text));
    };
    const bool counts = edges_seen_ > 0 && edges_ == edges_seen_ && IdsFit();
    const bool odd_one_out = words_ && numeric_ && edges_seen_ > 0;
    if (names_columns_ || (counts && !(tabbed_ && is_valid_edge))) {
      note(absl::StrCat("is taken as a header that ",
                        counts ? "counts the nodes and the edges" : "names the columns",
                        "; pass --header no if it is an edge"));
      return true;
    }
    if (odd_one_out && !tabbed_) {
      return BadLine(line_, absl::StrCat(excerpt_,
                                         " may be a header, as every other id is a "
                                         "number; pass --header yes or --header no"));
    }
    // Counts that are slightly off, as after an edit, still stand out from the ids.
    const bool stale_counts = edges_seen_ > 0 && IdsFit() && edges_ > nodes_;
    if (counts || stale_counts || odd_one_out) {
      note("is taken as an edge; pass --header yes if it is a header");
    }
    return false;
  }

 private:
  // The ids may count from 0 or from 1.
  bool IdsFit() const {
    return numeric_ && nodes_ && (max_id_ < *nodes_ || (max_id_ == *nodes_ && min_id_ > 0));
  }

  uint64_t line_ = 0;
  std::string excerpt_;
  bool tabbed_ = false;
  bool words_ = false;
  bool names_columns_ = false;
  std::optional<uint64_t> nodes_;
  std::optional<uint64_t> edges_;

  uint64_t edges_seen_ = 0;
  bool numeric_ = true;
  uint64_t min_id_ = UINT64_MAX;
  uint64_t max_id_ = 0;
};

void AppendId(std::string_view id, bool quote, std::string& text) {
  if (quote || NeedsQuotes(id) || IsSpacedNumbers(id)) {
    text += Quote(id);
  } else {
    text += id;
  }
}

}  // namespace

absl::StatusOr<EdgeListLayout> CheckEdgeList(Input& input, const EdgeListOptions& options,
                                             const std::function<void()>& tick) {
  DIM_RETURN_IF_ERROR(input.MakeRewindable());
  DIM_RETURN_IF_ERROR(input.Rewind());
  const bool detect = options.header == Header::kDetect;
  EdgeListLayout layout{.weighted = options.weighted};
  EdgeParser parser(options);
  HeaderDetector detector;
  // A first line that may be a header is held back until that is decided.
  uint64_t held_line = 0;
  std::string held_text;
  uint64_t lines = 0;
  const auto check = [&](uint64_t line, std::string_view text) {
    if (++lines % kLinesPerTick == 0 && tick) tick();
    if (lines > 1) {
      DIM_ASSIGN_OR_RETURN(const Row row, parser.Parse(line, text));
      detector.SeeEdge(row);
      return absl::OkStatus();
    }
    if (options.header == Header::kPresent) return absl::OkStatus();
    if (detect) DIM_RETURN_IF_ERROR(detector.SeeFirst(line, text));
    if (!detector.may_be_header()) return parser.Parse(line, text).status();
    held_line = line;
    held_text = text;
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(ReadLines(input, check));

  layout.has_header = options.header == Header::kPresent && lines > 0;
  if (detect) {
    const bool is_valid_edge =
        held_line == 0 || EdgeParser(options).Parse(held_line, held_text).ok();
    DIM_ASSIGN_OR_RETURN(layout.has_header, detector.Decide(is_valid_edge, layout.notes));
  }
  layout.edges = layout.has_header ? lines - 1 : lines;
  if (held_line != 0 && !layout.has_header) {
    DIM_RETURN_IF_ERROR(parser.Parse(held_line, held_text).status());
  }
  if (layout.edges == 0) layout.notes.emplace_back("the file has no edges");
  if (const uint64_t line = parser.line_with_extras(); line != 0) {
    layout.notes.push_back(absl::StrCat(
        "the columns after the ", options.weighted ? "third" : "second", ", as on line ", line,
        ", are ignored", options.weighted ? "" : "; this graph computes its own weights"));
  }
  return layout;
}

absl::Status ReadEdgeList(Input& input, const EdgeListLayout& layout, RowSink sink) {
  DIM_RETURN_IF_ERROR(input.Rewind());
  Fields fields;
  bool skip = layout.has_header;
  uint64_t edges = 0;
  const auto changed = [] { return absl::AbortedError("the file changed after it was checked"); };
  const auto read = [&](uint64_t line, std::string_view text) {
    if (std::exchange(skip, false)) return absl::OkStatus();
    DIM_RETURN_IF_ERROR(fields.Split(line, text));
    if (++edges > layout.edges || fields.size() < 2) return changed();
    Row row{line, Row::Kind::kPutEdge, fields[0], fields[1]};
    if (layout.weighted && fields.size() > 2) {
      DIM_ASSIGN_OR_RETURN(row.weight, fields.Weight(2));
    }
    return sink(row);
  };
  DIM_RETURN_IF_ERROR(ReadLines(input, read));
  return edges == layout.edges ? absl::OkStatus() : changed();
}

void AppendEdgeLine(std::string_view source, std::string_view target, std::optional<double> weight,
                    bool first, std::string& text) {
  // A first line must not look like a header, or like the start of another kind of file.
  const bool guard = first && ((IsColumnName(source) && IsColumnName(target)) ||
                               source.starts_with('<') || source.starts_with("BZh"));
  AppendId(source, guard, text);
  text += '\t';
  AppendId(target, false, text);
  if (weight) {
    std::array<char, 32> digits{};
    text += '\t';
    text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), *weight).ptr);
  }
  text += '\n';
}

}  // namespace dim::files
