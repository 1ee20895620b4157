#include "client/files/graphs/layout_evidence.h"

#include <algorithm>
#include <array>
#include <functional>
#include <set>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "client/files/bytes/signatures.h"
#include "client/files/graphs/edge_columns.h"
#include "client/files/tables/plain_rows.h"
#include "client/files/values/column_names.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/fields.h"
#include "client/files/values/id_spellings.h"
#include "client/files/values/list_items.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr uint64_t kTopLines = 1000;
// Cytoscape's kinds of interaction, and the usual verbs of triples.
constexpr auto kRelations =
    std::to_array<std::string_view>({"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts",
                                     "interactswith", "follows", "knows", "likes", "influences"});

// The cells of a row without a header that the import reads: the ids, a weight, a time and topics.
size_t CellsRead(const EdgeOptions& options) {
  return 2 + (options.weights == Weights::kUnread ? 0 : 1) + (options.timed ? 1 : 0) +
         options.topics.size();
}

absl::Status Doubt(absl::string_view text) { return absl::InvalidArgumentError(text); }

bool IsText(const std::string& cell) { return !cell.empty() && !LooksNumeric(cell); }
double ValueOf(const std::string& cell) {
  return cell.empty() ? 0 : ParseNumber(cell, {}, "").value_or(-1);
}
bool IsUnitValue(const std::string& cell) { return ValueOf(cell) >= 0 && ValueOf(cell) <= 1; }

bool HasRepeat(std::span<const std::string> texts) {
  return TextSet(texts.begin(), texts.end()).size() < texts.size();
}

bool HaveWidth(TextRows rows, size_t width) {
  return !rows.empty() &&
         std::ranges::all_of(rows, [&](const Texts& row) { return row.size() == width; });
}

// Whether `holds` for each cell from column `first` on.
bool AllCells(TextRows rows, size_t first, absl::FunctionRef<bool(const std::string&)> holds) {
  return std::ranges::all_of(rows, [&](const Texts& row) {
    return std::all_of(row.begin() + static_cast<std::ptrdiff_t>(std::min(first, row.size())),
                       row.end(), holds);
  });
}

// The numbers of some rows of equal width, without their first `skipped` columns.
class Block {
 public:
  Block(TextRows rows, size_t skipped, bool is_whole)
      : rows_(rows), skipped_(skipped), is_whole_(is_whole) {}

  bool is_numeric() const {
    return !rows_.empty() && rows_[0].size() > skipped_ && HaveWidth(rows_, rows_[0].size()) &&
           AllCells(rows_, skipped_, std::not_fn(IsText));
  }
  size_t width() const { return rows_[0].size() - skipped_; }
  bool is_square() const { return is_whole_ ? rows_.size() == width() : rows_.size() <= width(); }
  bool has_unit_values() const { return AllCells(rows_, skipped_, IsUnitValue); }

  // Whether a square has what adjacency matrices have and edge lists seldom do.
  bool looks_like_matrix() const {
    bool zero_diagonal = true;
    bool symmetric = true;
    for (size_t i = 0; i < rows_.size(); ++i) {
      zero_diagonal = zero_diagonal && ValueOf(at(i, i)) == 0;
      for (size_t j = 0; j < i && symmetric; ++j) symmetric = at(i, j) == at(j, i);
    }
    // Three edges with counts are symmetric by chance too often.
    return zero_diagonal || (symmetric && width() > 3) || has_unit_values();
  }

 private:
  const std::string& at(size_t row, size_t column) const { return rows_[row][skipped_ + column]; }

  TextRows rows_;
  size_t skipped_;
  bool is_whole_;
};

absl::Status MayBeMatrix() {
  return Doubt(
      "the rows look like an adjacency matrix; pass --format matrix if they are one, or --format "
      "text if each row is an edge");
}

// Whether rows with some cell that is no number are a matrix all the same. Its reader names that
// cell.
absl::StatusOr<bool> IsFlawedMatrix(const Texts& top, TextRows below) {
  TextSet labels(top.begin(), top.end());
  labels.erase("");
  size_t cells = 0;
  size_t numbers = 0;
  for (const Texts& row : below) {
    cells += row.size();
    numbers += std::ranges::count_if(row, LooksNumeric);
  }
  if (labels.size() < 3 || std::ranges::any_of(top, LooksNumeric) || 2 * numbers < cells)
    return false;
  const auto has_labels = [&](size_t column) {
    return 2 * Shared(labels, ValuesIn(below, column)) > labels.size();
  };
  if (has_labels(top.size() - 1))
    return Doubt(
        "the rows look like an adjacency matrix with its labels in the last column; move them to "
        "the first, or pass --format text");
  return has_labels(0);
}

// Whether the first row names the columns of a matrix. It refuses one that may.
absl::StatusOr<bool> IsLabelledMatrix(const Sample& sample) {
  if (sample.rows.size() < 2 || sample.rows[1].size() < 3) return false;
  const Texts& top = sample.rows[0];
  const TextRows below = std::span(sample.rows).subspan(1);
  const size_t width = below[0].size();
  const Block block(below, 1, sample.is_whole);
  if (!block.is_numeric()) return IsFlawedMatrix(top, below);
  if (top.size() + 1 < width || top.size() > width) return false;
  const std::span<const std::string> labels = std::span(top).last(width - 1);
  const TextSet row_labels = ValuesIn(below, 0);
  const size_t shared = Shared({labels.begin(), labels.end()}, row_labels);
  const bool has_corner = top.size() < width || !LooksNumeric(top[0]);
  if (has_corner && shared == below.size() && block.is_square() &&
      std::ranges::none_of(labels, IsText)) {
    // With two columns it is as likely a frame of two edges, with its index.
    return width > 4 || (width == 4 && block.looks_like_matrix());
  }
  const auto is_usual = [](const std::string& name) {
    return IsNamed(name, kWeightNames) || IsNamed(name, kTimeNames) || IsNamed(name, kTargetNames);
  };
  const auto usual = std::ranges::count_if(labels, [&](const std::string& name) {
    return is_usual(name) && !row_labels.contains(name);
  });
  if (has_corner && shared == below.size() && block.is_square()) return true;
  // Labels that are numbers, or that R has made of numbers, say nothing. The values must.
  const auto is_numbered = [](const std::string& label) {
    return IsDigits(label) || (label.size() > 1 && IsDigits(label.substr(1)));
  };
  if (std::ranges::all_of(labels, is_numbered) && !HasRepeat(labels)) {
    const Block whole(below, 0, sample.is_whole);
    if (has_corner && width > 3 && row_labels.size() == below.size() && block.has_unit_values())
      return MayBeMatrix();
    if (has_corner && width > 3 && block.is_square() && block.looks_like_matrix())
      return MayBeMatrix();
    if (top.size() == width && (IsText(top[0]) || top[0] == "0" || top[0] == "1") &&
        whole.is_numeric() && whole.is_square() && whole.has_unit_values())
      return MayBeMatrix();
  }
  if (usual > 0 || NamesPeople(top) || !std::ranges::all_of(labels, IsText)) return false;
  if (shared > 0 && row_labels.size() == below.size()) return true;
  const auto is_text = [](std::string_view label) { return !LooksNumeric(label); };
  if (row_labels.size() == below.size() && std::ranges::all_of(row_labels, is_text) &&
      block.has_unit_values())
    return MayBeMatrix();
  const Block whole(below, 0, sample.is_whole);
  if (top.size() == width && whole.is_numeric() && whole.is_square() && whole.looks_like_matrix())
    return MayBeMatrix();
  return false;
}

// METIS has the numbers of nodes and edges, and then each node's neighbours on a line.
bool IsMetis(const Sample& sample) {
  if (sample.rows.size() < 3 || sample.rows[0].size() < 2 || sample.rows[0].size() > 4 ||
      !AllCells(sample.rows, 0, IsDigits))
    return false;
  const uint64_t nodes = ParseCount(sample.rows[0][0]).value_or(0);
  const TextRows below = std::span(sample.rows).subspan(1);
  uint64_t entries = 0;
  for (const Texts& row : below) entries += row.size();
  const auto is_node = [&](const std::string& cell) {
    return ParseCount(cell) >= 1U && ParseCount(cell) <= nodes;
  };
  if (std::ranges::any_of(below, HasRepeat) || below.size() > nodes ||
      !AllCells(below, 0, is_node) || HaveWidth(below, 2))
    return false;
  return sample.is_whole ? entries == 2 * ParseCount(sample.rows[0][1]).value_or(0)
                         : !HaveWidth(below, below[0].size());
}

// The Trivial Graph Format has nodes with labels, a line "#", and edges between those nodes.
bool IsTrivialGraph(const Sample& sample, uint64_t bare_comment) {
  const size_t above = std::ranges::lower_bound(sample.lines, bare_comment) - sample.lines.begin();
  const TextRows nodes = std::span(sample.rows).first(above);
  const TextRows edges = std::span(sample.rows).subspan(above);
  const TextSet ids = ValuesIn(nodes, 0);
  return above > 1 && ids.size() == above && !edges.empty() &&
         Shared(ids, ValuesIn(nodes, 1)) == 0 && std::ranges::all_of(edges, [&](const Texts& row) {
           return row.size() > 1 && ids.contains(row[0]) && ids.contains(row[1]);
         });
}

// The rows without what an edge list may add: attributes, a remark, or a lone node as a self-loop.
Sample BareRows(const Sample& sample) {
  Sample bare{.is_whole = sample.is_whole, .separator = sample.separator};
  for (size_t i = 0; i < sample.rows.size(); ++i) {
    Texts row = sample.rows[i];
    if (row.size() > 2 && (row.back().starts_with('{') || row.back().starts_with('#')))
      row.pop_back();
    while (!row.empty() && row.back().empty()) row.pop_back();
    if (row.empty() || (row.size() > 1 && row[0] == row[1])) continue;
    bare.rows.push_back(std::move(row));
    bare.lines.push_back(sample.lines[i]);
  }
  return bare;
}

// Whether the second cells are such as "bo,cy", with the ids of other rows in them.
bool ListsInOneCell(TextRows rows, const TextSet& firsts) {
  size_t lists = 0;
  for (const Texts& row : rows) {
    if (row.size() != 2) continue;
    const std::vector<Cell> items = SplitItems(WithoutBrackets(row[1]), ",;|");
    const auto is_id = [&](const Cell& item) { return firsts.contains(item.text); };
    if (items.size() < 2 || firsts.contains(row[1])) continue;
    // "Lee, Ann" may be one name beside a "Lee" and an "Ann".
    const bool may_be_name =
        items.size() == 2 && absl::StrContains(row[1], ", ") && WithoutBrackets(row[1]) == row[1];
    if (std::ranges::all_of(items, is_id) && !may_be_name) return true;
    lists += std::ranges::any_of(items, is_id) && !may_be_name ? 1 : 0;
  }
  return lists > 1;
}

// An adjacency list has one row for each person, and nothing but ids in it.
bool MayListNeighbors(const Sample& sample, size_t used) {
  const TextRows rows = sample.rows;
  const TextSet firsts = ValuesIn(rows, 0);
  if (firsts.size() < rows.size()) return false;
  const bool numbered = std::ranges::all_of(firsts, IsDigits);
  const bool has_numbers = std::ranges::any_of(rows, [](const Texts& row) {
    return IsDigits(row[0]) || (row.size() > 2 && IsDigits(row[1]));
  });
  const auto may_be_id = [&](const std::string& cell) {
    return IsDigits(cell) ? has_numbers : !numbered && IsText(cell);
  };
  const size_t widest = std::ranges::max(rows, {}, &Texts::size).size();
  if (widest == 2) return rows.size() > 1 && ListsInOneCell(rows, firsts);
  if (widest < 3 || !AllCells(rows, 2, may_be_id)) return false;
  if (!HaveWidth(rows, widest)) return true;
  // Rows of one width are more often edges with a count or a label.
  if ((has_numbers && widest <= used) || std::ranges::any_of(rows, HasRepeat)) return false;
  const TextSet thirds = ValuesIn(rows, 2);
  if (has_numbers)
    return (widest > 4 && rows.size() > 1) ||
           AllCells(rows, 2, [&](const std::string& cell) { return firsts.contains(cell); });
  const TextSet seconds = ValuesIn(rows, 1);
  const auto has_space = [](std::string_view cell) {
    return cell.find(' ') != std::string_view::npos;
  };
  if (std::ranges::any_of(
          firsts, [](std::string_view id) { return id.find('@') != std::string_view::npos; }))
    return AllCells(rows, 2, [](const std::string& cell) { return absl::StrContains(cell, '@'); });
  return !AllCells(rows, 2,
                   [&](const std::string& cell) {
                     return !firsts.contains(cell) && !seconds.contains(cell);
                   }) ||
         (sample.separator == ' ' && Shared(firsts, seconds) == 0 && thirds.size() == rows.size() &&
          rows.size() + widest > 4 && std::ranges::none_of(thirds, has_space));
}

}  // namespace

absl::StatusOr<Format> RecogniseText(Source& source, const EdgeOptions& options) {
  DIM_RETURN_IF_ERROR(source.Restart());
  uint64_t rows = 0;
  uint64_t bare_comment = 0;
  bool by_networkx = false;
  bool has_attributes = false;
  while (source.NextLine().value_or(false) &&
         source.line_number() <= source.options().skip_lines + kTopLines) {
    const std::string_view line = Trimmed(source.line());
    if (line == "#" && rows > 0) bare_comment = source.line_number();
    // Of NetworkX's files, only adjacency lists begin with the command, the time and the graph's
    // name.
    if (source.line_number() == 2) by_networkx = rows == 0 && line.starts_with("# GMT ");
    if (source.line_number() == 3) by_networkx = by_networkx && line.starts_with('#');
    if (IsComment(line)) continue;
    has_attributes = has_attributes || line.ends_with('}');
    DIM_RETURN_IF_ERROR(RefuseOtherText(source.line(), ++rows == 1));
  }
  if (by_networkx && has_attributes)
    return Doubt(
        "the file is a multiline adjacency list of NetworkX; save it with write_adjlist or "
        "write_edgelist");
  if (by_networkx) {
    source.Note(
        "layout",
        "the file is read as an adjacency list of NetworkX; pass --undirected if its graph was so");
    return Format::kAdjacencyList;
  }
  const absl::StatusOr<std::unique_ptr<Table>> table = OpenPlainRows(source, EdgeSchema(options));
  if (!table.ok()) return Format::kText;
  const Sample sample = (*table)->TakeSample(source);
  if (IsMetis(sample))
    return Doubt(
        "the file seems to be in METIS format; save it as an edge list, or pass --format text if "
        "each row "
        "is an edge");
  if (bare_comment > 0 && IsTrivialGraph(sample, bare_comment))
    return Doubt(
        "the file is in the Trivial Graph Format; save it as GraphML, or pass --format text if "
        "each row is an edge");
  DIM_ASSIGN_OR_RETURN(const bool matrix, source.options().header == Header::kAbsent
                                              ? false
                                              : IsLabelledMatrix(sample));
  if (!matrix) return Format::kText;
  source.Note("layout",
              "the file is read as an adjacency matrix, as its columns are named like its rows; "
              "pass --format text if each row is an edge");
  return Format::kMatrix;
}

absl::Status RefuseOtherLayout(const Sample& rows, const EdgeOptions& options) {
  const size_t used = CellsRead(options);
  if (const Block block(rows.rows, 0, rows.is_whole); block.is_numeric() && rows.rows.size() > 1) {
    const auto is_whole_number = [](const std::string& cell) {
      return cell.find_first_of(".,e") == std::string::npos;
    };
    const bool has_fraction_ids = !std::ranges::all_of(rows.rows, [&](const Texts& row) {
      return is_whole_number(row[0]) && is_whole_number(row.size() > 1 ? row[1] : "");
    });
    const size_t width = block.width();
    if (block.is_square() && (width > 2 || has_fraction_ids) &&
        (block.looks_like_matrix() || (width > 4 && width > used)))
      return MayBeMatrix();
    if (width > 2 && block.has_unit_values() &&
        (has_fraction_ids || (width > used && (rows.rows.size() > 2 || width > 4))))
      return MayBeMatrix();
  }
  if (const Block block(rows.rows, 1, rows.is_whole);
      block.is_numeric() && block.is_square() && block.width() > 2 && IsText(rows.rows[0][0]) &&
      block.looks_like_matrix() && ValuesIn(rows.rows, 0).size() == rows.rows.size())
    return MayBeMatrix();

  const Sample bare = BareRows(rows);
  if (bare.rows.empty()) return absl::OkStatus();
  const auto all = [&](auto holds) { return std::ranges::all_of(bare.rows, holds); };
  const auto widest = std::ranges::max_element(bare.rows, {}, &Texts::size);
  // Any one word is a relation if the ids on its two sides meet.
  const bool is_one_word = widest->size() > 2 && IsText((*widest)[1]) &&
                           ValuesIn(bare.rows, 1).size() == 1 &&
                           Shared(ValuesIn(bare.rows, 0), ValuesIn(bare.rows, 2)) > 0;
  const auto has_relation = [&](const Texts& row) {
    return row.size() == 1 || (row.size() > 2 && (row.size() > used || IsText(row[2])) &&
                               ((is_one_word && IsText(row[2])) ||
                                std::ranges::count(kRelations, LowerCase(row[1])) > 0));
  };
  if (widest->size() > 2 && all(has_relation)) {
    return Doubt(absl::StrCat("the file looks like Cytoscape's SIF, with the relation ",
                              Excerpt((*widest)[1]),
                              " between the ids; pass --target-column 3 if each line has one "
                              "target, or --format text if that is a person"));
  }
  if (rows.separator != '\t' && all([](const Texts& row) {
        return row.size() > 1 &&
               std::string_view("([").find(row[0].empty() ? ' ' : row[0][0]) !=
                   std::string_view::npos &&
               row[0].find_first_of(")]") == std::string::npos &&
               row.back().find_first_of(")]") != std::string::npos;
      })) {
    return Doubt(
        "the rows hold tuples, which would be split at their commas; write each edge as two ids "
        "with a tab between them, or pass --format text if the brackets belong to the ids");
  }
  const bool colons =
      widest->size() > 1 && (widest->size() > used || rows.separator != '\t') &&
      all([](const Texts& row) { return row[0].size() > 1 && row[0].ends_with(':'); });
  if (!colons && !MayListNeighbors(bare, used)) return absl::OkStatus();
  return BadLine(bare.lines[widest - bare.rows.begin()],
                 absl::StrCat(Excerpt(absl::StrJoin(*widest, " ")), " has ", widest->size(),
                              " fields, and may be a person with all whom they influence; pass "
                              "--format adjlist if the file is such an "
                              "adjacency list, or --format text if each row is one edge; ids with "
                              "spaces need tabs between them"));
}

absl::Status RefuseOtherColumns(const Sample& rows, size_t first, const EdgeOptions& options) {
  const size_t used = first + CellsRead(options);
  const bool third_is_weight = options.weights != Weights::kUnread;
  const Sample bare = BareRows(rows);
  if (bare.rows.size() < 2 || bare.rows[0].size() < first + 3) return absl::OkStatus();
  const std::array<TextSet, 3> values = {ValuesIn(bare.rows, first), ValuesIn(bare.rows, first + 1),
                                         ValuesIn(bare.rows, first + 2)};
  const auto are_numbers = [&](size_t column) {
    return std::ranges::all_of(values[column], IsDigits);
  };
  const auto are_words = [&](size_t column) {
    return std::ranges::none_of(values[column], LooksNumeric);
  };
  const auto rises = [&](size_t column) {
    return are_numbers(column) && values[column].size() == bare.rows.size() &&
           std::ranges::is_sorted(
               bare.rows, {}, [&](const Texts& row) { return ParseCount(row[first + column]); });
  };
  const bool apart = Shared(values[0], values[1]) == 0;
  const size_t later_shared = Shared(values[1], values[2]);
  const bool is_key = values[0].size() == bare.rows.size();
  bool doubt = false;
  if (are_words(2) && !values[2].empty()) {
    const bool all_words = bare.separator == ' ' && bare.rows[0].size() > first + 3 &&
                           AllCells(bare.rows, first, [](const std::string& cell) {
                             return !cell.empty() && absl::ascii_isupper(cell[0]) &&
                                    !absl::StrContains(cell, ' ') &&
                                    (cell.size() == 1 || !absl::ascii_isupper(cell[1]));
                           });
    doubt = apart && (later_shared + Shared(values[0], values[2]) > 0 ||
                      (rises(0) && are_words(1)) || all_words);
  } else if (are_numbers(2) && bare.rows[0].size() > used && is_key && bare.rows.size() > 2) {
    // Small keys are ids by chance, and a path has two rising columns.
    constexpr size_t kManyRows = 8;
    const bool may_be_key =
        rises(0) ? apart || (bare.rows.size() >= kManyRows && !rises(1) && !third_is_weight)
                 : apart && are_words(0);
    doubt = may_be_key && values[2].size() > 1 && later_shared > 0;
  }
  if (!doubt) return absl::OkStatus();
  return Doubt(absl::StrCat(
      "columns ", first + 1, " and ", first + 2, " may not be the people, as the values in column ",
      first + 3, " look like ids too; pass --source-column and --target-column with their numbers",
      bare.separator == ' ' ? ", or put tabs between ids with spaces" : ""));
}

}  // namespace dim::files
