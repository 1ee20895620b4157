#include "client/files/tables/drawn_table.h"

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/files/tables/separator.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/fields.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// The lines that show the layout: a title, a rule, the header, a rule and a row.
constexpr size_t kHeadLines = 5;

// The trimmed line, with Unicode's box-drawing characters as those of ASCII.
std::string InAscii(std::string_view line) {
  std::string text;
  for (line = Trimmed(line); !line.empty();) {
    const std::string_view sign = line.substr(0, 3);
    const bool drawn = sign >= "─" && sign <= "╿";
    text += !drawn                       ? line[0]
            : sign == "│" || sign == "┃" ? '|'
            : sign == "─" || sign == "━" ? '-'
                                         : '+';
    line.remove_prefix(drawn ? sign.size() : 1);
  }
  return text;
}

bool IsRule(std::string_view line) {
  return line.find("---") != std::string_view::npos &&
         line.find_first_not_of(line.find('|') == std::string_view::npos ? "+-" : "+-|: ") ==
             std::string_view::npos;
}

class DrawnTable final : public Table {
 public:
  explicit DrawnTable(Source& source) : source_(source) {
    number_style_.decimal_mark = source.options().decimal_mark;
  }

  // Returns whether the file is a drawn table.
  absl::StatusOr<bool> DetectLayout(const TableSchema& schema) {
    DIM_RETURN_IF_ERROR(source_.Restart());
    std::vector<HeadLine> head;
    while (head.size() < kHeadLines && source_.NextLine().value_or(false)) {
      if (!IsComment(source_.line()))
        head.push_back(
            {source_.line_number(), InAscii(source_.line()), source_.line().starts_with(' ')});
    }
    const auto is_rule = [&](size_t index) {
      return index < head.size() && IsRule(head[index].text);
    };
    if (!is_rule(0) && !is_rule(1)) return false;
    const std::string& rule = head[is_rule(0) ? 0 : 1].text;
    framed_ = rule[0] == '+' || rule[0] == '|';
    const bool titled = !is_rule(0) && rule[0] == '+' && head[0].text[0] != '|';
    const size_t top = titled ? 2 : is_rule(0) ? 1 : 0;
    if (top >= head.size()) return false;
    const std::vector<Cell> cells = Split(head[top].text);
    const bool named = NamesIds(cells, schema) ||
                       (schema.of_edges && is_rule(top + 1) && NamesPeople(TextsOf(cells)));
    // Dashes alone may as well divide a plain list. psql indents its header.
    if (!named && !head[0].indented && rule.find_first_of("+|") == std::string_view::npos)
      return false;
    if (cells.size() < schema.ids.size()) return false;
    layout_ = "a table as a database's shell draws it";
    if (titled)
      source_.Note("title", absl::StrCat("line ", head[0].number, " is taken as a title"));
    width_ = cells.size();
    first_line_ = head[top].number;
    const Header header = source_.options().header;
    const bool ruled_off = is_rule(top + 1) && top + 2 < head.size() &&
                           !IsRowCount(head[top + 2].text) &&
                           head[top].text.find('@') == std::string_view::npos;
    if (header == Header::kAbsent || (header == Header::kDetect && !named && !ruled_off))
      return true;
    if (!named && header == Header::kDetect) {
      source_.Note("header",
                   absl::StrCat("line ", first_line_, ", ", Excerpt(head[top].text),
                                ", is taken as a header; pass --header no if it is a row"));
    }
    for (const Cell& cell : cells) names_.emplace_back(cell.text);
    header_line_ = first_line_++;
    return true;
  }

  absl::Status Read(RecordSink sink) override {
    DIM_RETURN_IF_ERROR(source_.Restart());
    while (true) {
      DIM_ASSIGN_OR_RETURN(const bool found, source_.NextLine());
      if (!found) return absl::OkStatus();
      const uint64_t number = source_.line_number();
      const std::string line = InAscii(source_.line());
      if (number < first_line_ || line.empty() || IsRule(line) || IsRowCount(line)) continue;
      if (line.starts_with("only showing top "))
        return BadLine(number, "the table shows only some of its rows; save all of them as CSV");
      const std::vector<Cell> cells = Split(line);
      if (cells.size() == width_) {
        DIM_RETURN_IF_ERROR(sink({number, cells}));
      } else if (!IsComment(line)) {
        DIM_RETURN_IF_ERROR(source_.FailOrSkipRow(
            BadLine(number, absl::StrCat(Excerpt(line), " has ", cells.size(),
                                         " fields, and the drawn table has ", width_))));
      }
    }
  }

 private:
  struct HeadLine {
    uint64_t number;
    std::string text;
    bool indented;
  };

  std::vector<Cell> Split(std::string_view line) const {
    if (framed_ && line.starts_with('|')) line.remove_prefix(1);
    if (framed_ && line.ends_with('|')) line.remove_suffix(1);
    std::vector<Cell> cells;
    // In a single column a bar is part of the id.
    for (size_t bar = 0; width_ != 1 && (bar = line.find('|')) != std::string_view::npos;
         line.remove_prefix(bar + 1))
      cells.push_back({Trimmed(line.substr(0, bar))});
    cells.push_back({Trimmed(line)});
    return cells;
  }

  Source& source_;
  bool framed_ = false;
  size_t width_ = 0;
  uint64_t first_line_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenDrawnTable(Source& source, const TableSchema& schema) {
  auto table = std::make_unique<DrawnTable>(source);
  DIM_ASSIGN_OR_RETURN(const bool drawn, table->DetectLayout(schema));
  if (!drawn) return nullptr;
  return table;
}

bool IsRowCount(std::string_view line) {
  if (line.starts_with("Time: ") && line.find(" ms") != std::string_view::npos) return true;
  const bool parenthesis = line.starts_with('(');
  const size_t start = parenthesis ? 1 : 0;
  const size_t end = line.find_first_not_of("0123456789", start);
  if (end == start || end == std::string_view::npos) return false;
  const std::string_view rest = line.substr(end);
  return parenthesis ? rest == " row)" || rest == " rows)" || rest == " rows affected)" ||
                           rest == " row affected)"
                     : rest.starts_with(" row in set") || rest.starts_with(" rows in set") ||
                           rest == " rows selected.";
}

}  // namespace dim::files
