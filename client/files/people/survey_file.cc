#include "client/files/people/survey_file.h"

#include <algorithm>
#include <array>
#include <limits>
#include <string_view>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "client/files/people/node_table.h"
#include "client/files/values/fields.h"
#include "client/files/values/id_spellings.h"
#include "client/files/values/spreadsheet.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

using Cascades = std::vector<std::vector<std::string>>;

constexpr auto kNumberNames = std::to_array<std::string_view>({"number"});
constexpr auto kAnswerNames = std::to_array<std::string_view>({"answer"});
constexpr auto kStatusNames = std::to_array<std::string_view>({"status"});
constexpr auto kCascadeNames = std::to_array<std::string_view>({"cascade", "cascadeid"});

absl::StatusOr<uint32_t> ParseSmall(std::string_view text, const char* what) {
  const uint64_t number = ParseWhole(text).value_or(~uint64_t{0});
  if (number <= std::numeric_limits<uint32_t>::max()) return static_cast<uint32_t>(number);
  return absl::InvalidArgumentError(
      absl::StrCat("the ", what, " ", Excerpt(text), " is not a whole number"));
}

absl::Status ParseAnswer(std::string_view number, const Cell& answer, std::string_view status,
                         const FileOptions& file, AnswerRow& row) {
  using Kind = AnswerRow::Kind;
  const std::string word = PlainName(status);
  if (!status.empty() && word != "outsider" && word != "unreachable")
    return absl::InvalidArgumentError(
        absl::StrCat("the status ", Excerpt(status), " is neither outsider nor unreachable"));
  if (!status.empty() && !answer.text.empty())
    return absl::InvalidArgumentError("the row has both an answer and a status");
  if (word != "unreachable") {
    DIM_ASSIGN_OR_RETURN(row.number, ParseSmall(number, "number"));
  }
  if (!status.empty()) {
    row.kind = word == "outsider" ? Kind::kOutsider : Kind::kUnreachable;
  } else if (row.number == 0) {
    DIM_ASSIGN_OR_RETURN(row.count, ParseSmall(answer.text, "count"));
  } else {
    DIM_RETURN_IF_ERROR(CheckId(answer, file.max_id_bytes));
    row.kind = Kind::kNeighbor;
    std::string buffer;
    row.neighbor = Respelled(answer, file, buffer);
  }
  return absl::OkStatus();
}

absl::StatusOr<Cascades> ReadAdoptions(Source& source, const CascadeOptions& options) {
  const Column wanted{"--cascade-column", kCascadeNames, options.cascade_column};
  NodeTable nodes;
  DIM_RETURN_IF_ERROR(nodes.Open(source, options.node_column, {.others = {wanted}}));
  DIM_ASSIGN_OR_RETURN(const std::optional<size_t> column, nodes.table().Find(wanted));
  if (!column || column == nodes.id_column())
    return absl::InvalidArgumentError(
        "pass --cascade-column and --node-column, with two different columns");
  Cascades cascades;
  absl::flat_hash_map<std::string, size_t> positions;
  DIM_RETURN_IF_ERROR(nodes.Read([&, at = *column](std::string_view node, const Record& record) {
    if (record[at].text.empty())
      return source.FailOrSkipRow(BadLine(record.line, "the row names no cascade"));
    const size_t position =
        positions.try_emplace(std::string(record[at].text), cascades.size()).first->second;
    cascades.resize(positions.size());
    cascades[position].emplace_back(node);
    return absl::OkStatus();
  }));
  return cascades;
}

// Calls visit(line) for each line that is no comment. It reads the whole file.
template <class Visit>
absl::Status ForEachLine(Source& source, Visit visit) {
  DIM_RETURN_IF_ERROR(source.Restart());
  while (true) {
    DIM_ASSIGN_OR_RETURN(const bool found, source.NextLine());
    if (!found) return absl::OkStatus();
    if (!IsComment(source.line())) DIM_RETURN_IF_ERROR(visit(Trimmed(source.line())));
  }
}

absl::Status ParseCascade(const Fields& fields, bool times, const FileOptions& file,
                          std::vector<std::string>& adopters) {
  Fields words;
  for (const Cell& item : fields.cells()) {
    // A spreadsheet fills short rows up with empty fields.
    if (item.text.empty()) continue;
    std::span<const Cell> ids(&item, 1);
    if (times) {
      DIM_RETURN_IF_ERROR(words.Split(item.text, kBlanks));
      // The first item may also hold the id of the person who began the cascade.
      const std::string_view time = words[words.size() - 1].text;
      if (words.size() < 2 || words.size() > (adopters.empty() ? 3 : 2) ||
          !(LooksNumeric(time) || ParseTime(time).ok())) {
        return absl::InvalidArgumentError(absl::StrCat(
            Excerpt(item.text), " is not an id and a time; items are as in `ann 1,bo 2`"));
      }
      ids = words.cells().first(words.size() - 1);
    } else if (IsSpacedNumbers(item.text)) {
      return absl::InvalidArgumentError(
          absl::StrCat(Excerpt(item.text), " looks like an id and a time; if it is, pass --times"));
    }
    for (const Cell& cell : ids) {
      const Cell id = WithoutGuard(cell);
      DIM_RETURN_IF_ERROR(CheckId(id, file.max_id_bytes));
      std::string buffer;
      adopters.emplace_back(Respelled(id, file, buffer));
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<AnswerRow>> ReadAnswers(Source& source) {
  const std::vector<Column> others = {
      {"one name", kNumberNames}, {"one name", kAnswerNames}, {"one name", kStatusNames}};
  NodeTable nodes;
  DIM_RETURN_IF_ERROR(nodes.Open(source, "", {.others = others, .needs_header = true}));
  constexpr size_t kMissing = ~size_t{0};
  std::array<size_t, 3> columns = {};
  for (size_t i = 0; i < columns.size(); ++i) {
    DIM_ASSIGN_OR_RETURN(const std::optional<size_t> found, nodes.table().Find(others[i]));
    columns[i] = found.value_or(kMissing);
  }
  if (columns[0] == kMissing || columns[1] == kMissing)
    return absl::InvalidArgumentError(
        "the file needs the columns node, number and answer, as `survey ask` writes them");
  std::vector<AnswerRow> rows;
  DIM_RETURN_IF_ERROR(nodes.Read([&](std::string_view node, const Record& record) {
    const Cell answer = WithoutGuard(record[columns[1]]);
    if (answer.text.empty() && record[columns[2]].text.empty()) return absl::OkStatus();
    AnswerRow row{record.line, std::string(node)};
    const absl::Status status = ParseAnswer(record[columns[0]].text, answer,
                                            record[columns[2]].text, source.options(), row);
    if (!status.ok()) return source.FailOrSkipRow(BadLine(record.line, status.message()));
    rows.push_back(std::move(row));
    return absl::OkStatus();
  }));
  if (rows.empty()) source.Note("empty", "no row has an answer");
  return rows;
}

absl::StatusOr<Cascades> ReadCascades(Source& source, const CascadeOptions& options) {
  DIM_ASSIGN_OR_RETURN(const Format format, source.DetectFormat());
  bool is_table = format != Format::kText || source.options().header == Header::kPresent ||
                  !(options.cascade_column + options.node_column).empty();
  // A header may stand below a title.
  constexpr int kHeaderLines = 10;
  int lines = 0;
  std::array<size_t, 3> counts = {};
  constexpr std::string_view kCandidates = ",;\t";
  DIM_RETURN_IF_ERROR(ForEachLine(source, [&](std::string_view line) {
    for (size_t i = 0; i < counts.size(); ++i)
      counts[i] += std::ranges::count(line, kCandidates[i]);
    if (lines == kHeaderLines || source.options().header == Header::kAbsent)
      return absl::OkStatus();
    ++lines;
    for (const absl::string_view word :
         absl::StrSplit(std::string(line), absl::ByAnyChar(",;\t \"")))
      is_table = is_table || IsNamed({word.data(), word.size()}, kCascadeNames);
    return absl::OkStatus();
  }));
  if (is_table && options.times)
    return absl::InvalidArgumentError(
        "--times is for a file with a cascade on each line, and this is a table");
  if (is_table) return ReadAdoptions(source, options);

  const auto* most = std::ranges::max_element(counts);
  const char separator =
      source.options().delimiter.value_or(*most > 0       ? kCandidates[most - counts.data()]
                                          : options.times ? ','
                                                          : kBlanks);
  Cascades cascades;
  Fields fields;
  DIM_RETURN_IF_ERROR(ForEachLine(source, [&](std::string_view line) {
    std::vector<std::string> adopters;
    absl::Status status = fields.Split(line, separator);
    if (status.ok()) status = ParseCascade(fields, options.times, source.options(), adopters);
    if (!status.ok()) return source.FailOrSkipRow(BadLine(source.line_number(), status.message()));
    if (!adopters.empty()) cascades.push_back(std::move(adopters));
    return absl::OkStatus();
  }));
  const auto as_first = [&](const std::vector<std::string>& adopters) {
    return adopters.size() == cascades[0].size();
  };
  if (cascades.size() > 2 && cascades[0].size() > 1 && std::ranges::all_of(cascades, as_first) &&
      !options.times && source.options().header != Header::kAbsent) {
    return absl::InvalidArgumentError(
        "every line has as many fields, as in a table; pass --cascade-column and --node-column, or "
        "--header no if each line is a cascade");
  }
  return cascades;
}

}  // namespace dim::files
