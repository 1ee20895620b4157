#include "client/files/tables/separator.h"

#include <algorithm>
#include <array>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "client/files/tables/drawn_table.h"
#include "client/files/values/fields.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

using Lines = std::vector<std::string>;

constexpr char kHiveSeparator = '\x01';
constexpr size_t kSampleLines = 200;
constexpr size_t kSeparatorSampleBytes = 4 << 20;

// Counts the lines that the separator splits into the commonest number of fields, if that is 2 or
// more.
size_t EvenLines(const Lines& lines, char separator) {
  Fields fields;
  std::map<size_t, size_t> counts;
  size_t most = 0;
  for (const std::string& line : lines) {
    if (fields.Split(line, separator).ok() && fields.size() > 1)
      most = std::max(most, ++counts[fields.size()]);
  }
  return most;
}

size_t TabbedLines(const Lines& lines) {
  Fields fields;
  return std::ranges::count_if(lines, [&](const std::string& line) {
    // A tab after a separator is padding.
    return fields.Split(line, kBlanks).ok() && fields.tabbed() &&
           line.find(",\t") == std::string::npos && line.find(";\t") == std::string::npos;
  });
}

// Whether the lines read well at blanks: the separator is in no id but a quoted one, and what
// follows the ids is a number, attributes or a comment.
bool FitsBlanks(const Lines& lines, char separator, size_t ids) {
  Fields fields;
  return std::ranges::all_of(lines, [&](const std::string& line) {
    if (!fields.Split(line, kBlanks).ok() || fields.size() < 2) return false;
    for (size_t i = 0; i < ids; ++i) {
      if (!fields[i].quoted && fields[i].text.find(separator) != std::string_view::npos)
        return false;
    }
    const std::string_view next = fields[ids].text;
    return next.empty() || next[0] == '{' || next[0] == '#' || LooksNumeric(next);
  });
}

// Whether each comma is one that stands in a number or a name, as in a file with semicolons.
bool HasOnlyInnerCommas(const std::string& line) {
  for (size_t at = line.find(','); at != std::string::npos; at = line.find(',', at + 1)) {
    const bool decimal =
        at > 0 && absl::ascii_isdigit(line[at - 1]) && absl::ascii_isdigit(line[at + 1]);
    if (!decimal && line[at + 1] != ' ') return false;
  }
  return true;
}

absl::StatusOr<char> MostEven(const Lines& lines, const TableSchema& schema) {
  const size_t commas = EvenLines(lines, ',');
  const size_t semicolons = EvenLines(lines, ';');
  const size_t bars = EvenLines(lines, '|');
  const size_t most = std::max({commas, semicolons, bars});
  if (2 * most < lines.size() || most == 0 || TabbedLines(lines) >= most) return kBlanks;
  const char best = semicolons == most ? ';' : commas == most ? ',' : '|';
  if (FitsBlanks(lines, best, schema.ids.size())) return kBlanks;
  if (commas == semicolons && best == ';' && !std::ranges::all_of(lines, HasOnlyInnerCommas)) {
    return absl::InvalidArgumentError(
        "commas or semicolons may separate the fields; pass --delimiter");
  }
  return best;
}

}  // namespace

bool NamesIds(std::span<const Cell> cells, const TableSchema& schema) {
  return std::ranges::all_of(schema.ids, [&](const Column& column) {
    return std::ranges::any_of(cells, [&](const Cell& cell) { return column.Matches(cell.text); });
  });
}

absl::StatusOr<Separator> FindSeparator(Source& source, const TableSchema& schema) {
  DIM_RETURN_IF_ERROR(source.Restart());
  const std::optional<char> given = source.known_separator();
  Lines lines;
  for (size_t bytes = 0; lines.size() < kSampleLines && bytes < kSeparatorSampleBytes;) {
    DIM_ASSIGN_OR_RETURN(const bool found, source.NextLine());
    if (!found) break;
    const std::string_view line = source.line();
    if (IsComment(line) || (schema.ids.size() > 1 && IsRowCount(line))) continue;
    if (lines.empty() && line.size() == 5 &&
        absl::StartsWithIgnoreCase(std::string(line), "sep=")) {
      return Separator{given.value_or(line[4]), source.line_number() + 1};
    }
    bytes += lines.emplace_back(line).size();
  }
  if (given) return Separator{*given};

  Fields fields;
  // pandas writes its index as a first column without a name.
  if (lines.size() > 1 && lines[0].starts_with('\t') &&
      (absl::ascii_isdigit(lines[1][0]) || (schema.of_edges && !absl::ascii_isspace(lines[1][0]) &&
                                            std::ranges::count(lines[0], '\t') > 1)) &&
      EvenLines(lines, '\t') == lines.size()) {
    return Separator{'\t'};
  }
  if (!lines.empty() && EvenLines(lines, kHiveSeparator) == lines.size())
    return Separator{kHiveSeparator};
  // One usual name, such as "id", turns up in many a title and row. Only a first line counts then.
  const size_t rows = schema.has_values ? kHeaderSearchRows : 1;
  for (size_t row = 0;
       row < std::min(lines.size(), rows) && source.options().header != Header::kAbsent; ++row) {
    for (const char separator : {';', ',', '|', kBlanks}) {
      if (!fields.Split(lines[row], separator).ok() || fields.size() < 2 ||
          !NamesIds(fields.cells(), schema))
        continue;
      // A title may be "Edges from January to June", and a quote before a tab ends a field.
      if (separator == kBlanks ? fields.tabbed() : lines[row].find("\"\t") == std::string::npos)
        return Separator{separator};
    }
  }
  // Gephi writes a header between spaces, above fields in quotes that may hold commas.
  if (schema.ids.size() > 1 && !lines.empty() && fields.Split(lines[0], kBlanks).ok() &&
      NamesIds(fields.cells(), schema) && EvenLines(lines, kBlanks) == lines.size()) {
    return Separator{kBlanks};
  }
  if (!schema.has_values &&
      (source.options().header != Header::kPresent ||
       EvenLines(lines, ',') + EvenLines(lines, ';') + TabbedLines(lines) < lines.size())) {
    return Separator{kNoSeparator};
  }
  DIM_ASSIGN_OR_RETURN(const char separator, MostEven(lines, schema));
  return Separator{separator};
}

}  // namespace dim::files
