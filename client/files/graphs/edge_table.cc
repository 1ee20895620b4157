#include "client/files/graphs/edge_table.h"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "client/files/graphs/edge_columns.h"
#include "client/files/graphs/layout_evidence.h"
#include "client/files/graphs/people_columns.h"
#include "client/files/tables/plain_rows.h"
#include "client/files/values/column_roles.h"
#include "client/files/values/fields.h"
#include "client/files/values/id_spellings.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr auto kTypeNames = std::to_array<std::string_view>({"type"});
constexpr auto kDirectionNames = std::to_array<std::string_view>({"direction"});
constexpr auto kBothWays =
    std::to_array<std::string_view>({"undirected", "mutual", "bidirectional"});

// What the comments at the top say, as those of SNAP and KONECT do.
absl::StatusOr<EdgeDeclarations> ReadDeclarations(Source& source) {
  DIM_RETURN_IF_ERROR(source.Restart());
  while (true) {
    DIM_ASSIGN_OR_RETURN(const bool found, source.NextLine());
    if (!found || !IsComment(source.line())) return EdgeDeclarations();
    const std::string line = absl::AsciiStrToLower(std::string(Trimmed(source.line()))) + " ";
    if (line.starts_with("% sym ") || line.starts_with("# undirected graph"))
      return EdgeDeclarations{.undirected = true};
    if (line.starts_with("% bip ")) return EdgeDeclarations{.undirected = true, .bipartite = true};
  }
}

// Whether the user has left the layout and the columns to be found.
bool IsLeftOpen(const Source& source, const EdgeOptions& options) {
  return source.options().format == Format::kDetect &&
         (options.source_column + options.target_column).empty();
}

// NetworkX writes {'weight': 0.5, ...} after the ids.
std::optional<std::string_view> WeightInAttributes(std::string_view attributes) {
  constexpr std::string_view kKey = "'weight':";
  const size_t at = attributes.find(kKey);
  if (at == std::string_view::npos) return std::nullopt;
  attributes.remove_prefix(at + kKey.size());
  return attributes.substr(0, attributes.find_first_of(",}"));
}

class EdgeTable {
 public:
  EdgeTable(Source& source, std::unique_ptr<Table> table, EdgeOptions options,
            EdgeDeclarations declared)
      : source_(source),
        table_(std::move(table)),
        names_(table_->names()),
        options_(std::move(options)),
        declared_(std::move(declared)) {}

  absl::StatusOr<Reading> Open() {
    const Sample sample = table_->TakeSample(source_);
    DIM_ASSIGN_OR_RETURN(ids_, FindEdgeColumns(*table_, sample, options_, source_));
    if (IsLeftOpen(source_, options_))
      DIM_RETURN_IF_ERROR(CheckPeopleColumns(names_, ids_, sample, options_, source_));
    DIM_ASSIGN_OR_RETURN(type_, table_->Find({"", kTypeNames}));
    DIM_ASSIGN_OR_RETURN(direction_, table_->Find({"", kDirectionNames}));
    lists_nodes_ =
        std::ranges::count(names_, "_labels") + std::ranges::count(names_, "start.id") > 0;
    if (options_.timed) {
      DIM_ASSIGN_OR_RETURN(time_,
                           table_->Find({"--time-column", kTimeNames, options_.time_column}));
    }
    for (const std::string& topic : options_.topics) {
      const std::string plain = PlainName(topic);
      const std::string_view name = plain;
      DIM_ASSIGN_OR_RETURN(topics_.emplace_back(),
                           table_->Find({"another name for a topic", {&name, 1}}));
    }
    DIM_RETURN_IF_ERROR(FindWeight(sample));
    DIM_RETURN_IF_ERROR(RefuseUnmarkedPercent(sample));
    return Describe();
  }

  absl::Status Read(EdgeBuilder& builder) {
    if (declared_.bipartite) builder.DeclareBipartite();
    bool first = true;
    return table_->Read([&](const Record& record) {
      EdgeText edge{record.line, record[ids_.source], record[ids_.target]};
      if (lists_nodes_ && edge.source.text.empty() && edge.target.text.empty()) {
        source_.Note("nodes", "the rows of nodes are passed over");
        return absl::OkStatus();
      }
      // To skip a list would lose many edges.
      if (edge.source.is_list || edge.target.is_list)
        return BadLine(record.line,
                       "an id is a list; give each of its items a row, as jq's .[] does");
      if (declared_.names != nullptr) {
        if (const absl::Status status = declared_.names->Rename(edge); !status.ok())
          return source_.FailOrSkipRow(status);
      }
      const bool positional = names_.empty();
      if (weight_ && (!positional || *weight_ < record.cells.size()))
        edge.weight = record[*weight_].text;
      if (edge.weight && edge.weight->starts_with('{'))
        edge.weight = WeightInAttributes(*edge.weight);
      // KONECT has a weight before the time, and SNAP has none.
      const size_t last = std::min(record.cells.size(), only_topics_ ? size_t{3} : 4) - 1;
      if (time_) {
        edge.time = record[*time_].text;
      } else if (options_.timed && positional && last >= 2 && last != weight_) {
        edge.time = record[last].text;
      }
      if (const absl::Status status = TakeTopics(record, edge); !status.ok())
        return source_.FailOrSkipRow(status);
      edge.undirected = GoesBothWays(record);
      if (std::exchange(first, false)) DIM_RETURN_IF_ERROR(CheckFirst(record, edge));
      return builder.AddEdge(edge, table_->number_style());
    });
  }

 private:
  std::string ColumnTitle(size_t column) const {
    return column < names_.size() && !names_[column].empty()
               ? absl::StrCat("the column ", Excerpt(names_[column]))
               : absl::StrCat("column ", column + 1);
  }

  Reading Describe() const {
    Reading reading{table_->layout(), ColumnTitle(ids_.source), ColumnTitle(ids_.target)};
    if (ids_.against_meaning) {
      reading.direction_advice = "that is as the flags say, and against what the names say";
    } else if (!IsLeftOpen(source_, options_) && source_.options().format == Format::kDetect) {
      reading.direction_advice = "";
    } else if (ids_.by_meaning) {
      reading.direction_advice = "the names say so, and --source-column overrides them";
    } else if (ids_.by_position && names_.size() > 2) {
      reading.direction_advice =
          "no names say so; pass --source-column and --target-column if it is wrong";
    }
    if (weight_) reading.weight = ColumnTitle(*weight_);
    if (time_) reading.time = ColumnTitle(*time_);
    return reading;
  }

  absl::Status FindWeight(const Sample& sample) {
    if (options_.weights == Weights::kUnread) return absl::OkStatus();
    // Without a header, as many numbers as topics are the topics' weights, and there is no other.
    const size_t width = 2 + (options_.timed ? 1 : 0) + topics_.size();
    const auto has_width = [&](const std::vector<std::string>& row) {
      return row.size() == width || (row.size() > 1 && row[0] == row[1]);
    };
    const bool none = options_.weight_column == "none";
    only_topics_ = names_.empty() && std::ranges::all_of(sample.rows, has_width) &&
                   (none ? !topics_.empty()
                         : topics_.size() > 1 && options_.weight_column.empty() &&
                               options_.weights == Weights::kProbabilities);
    if (only_topics_)
      source_.Note(
          "topics",
          "the last numbers of a row are taken as the weights of the topics, in their order");
    if (none || only_topics_) return absl::OkStatus();

    DIM_ASSIGN_OR_RETURN(weight_,
                         table_->Find({"--weight-column", kWeightNames, options_.weight_column}));
    // Neo4j's header gives a type after a colon.
    const auto typed = std::ranges::find_if(names_, [](const std::string& name) {
      return IsNamed(name.substr(0, name.find_first_of(":(%")), kWeightNames);
    });
    if (!weight_ && typed != names_.end()) weight_ = typed - names_.begin();
    if (weight_) return absl::OkStatus();
    std::vector<size_t> free;
    for (size_t column = 0; column < std::max<size_t>(names_.size(), names_.empty() ? 3 : 0);
         ++column) {
      const bool other =
          column < names_.size() && (IsNamed(names_[column], kTimeNames) ||
                                     names_[column].empty() || HasIdWord(names_[column]));
      if (!other && column != ids_.source && column != ids_.target && column != time_ &&
          std::ranges::count(topics_, column) == 0)
        free.push_back(column);
    }
    if (names_.empty()) {
      if (std::ranges::count(free, 2) > 0) weight_ = 2;
    } else if (options_.weights == Weights::kCounts) {
      return FindCount(free, sample);
    } else if (free.size() == 1 && free[0] + 1 == names_.size() &&
               names_.size() - std::ranges::count(names_, "") == 3) {
      weight_ = free[0];
      source_.Note("weight", absl::StrCat(ColumnTitle(free[0]),
                                          " is taken as the weight, as there is no other"));
    }
    return absl::OkStatus();
  }

  // Under a name such as "weight (%)", 0.5 may be half or half a percent.
  absl::Status RefuseUnmarkedPercent(const Sample& sample) const {
    if (!weight_ || *weight_ >= names_.size() || options_.percent ||
        !options_.weight_column.empty() || options_.weights != Weights::kProbabilities)
      return absl::OkStatus();
    const std::string name = PlainName(names_[*weight_]);
    const auto is_marked = [](std::string_view value) { return value.ends_with('%'); };
    if ((!absl::StrContains(name, '%') && !absl::StrContains(name, "percent") &&
         !name.ends_with("pct")) ||
        std::ranges::all_of(ValuesIn(sample.rows, *weight_), is_marked))
      return absl::OkStatus();
    return absl::InvalidArgumentError(
        absl::StrCat(ColumnTitle(*weight_),
                     " may hold percentages; pass --percent if it does, or else --weight-column"));
  }

  absl::Status FindCount(std::vector<size_t> columns, const Sample& sample) {
    std::erase_if(columns, [&](size_t column) {
      return std::ranges::none_of(sample.rows, [&](const auto& row) {
        return column < row.size() && LooksLikeAmount(row[column]);
      });
    });
    std::vector<size_t> counts = columns;
    // Where pairs repeat, a row is one event, and its numbers describe that.
    std::set<std::pair<std::string_view, std::string_view>> pairs;
    const bool repeats = std::ranges::any_of(sample.rows, [&](const Texts& row) {
      return std::max(ids_.source, ids_.target) < row.size() &&
             !pairs.emplace(row[ids_.source], row[ids_.target]).second;
    });
    std::erase_if(counts, [&](size_t column) {
      return !(repeats ? IsNamed(names_[column], kCountNames) : SoundsLikeCount(names_[column]));
    });
    if (counts.size() > 1) {
      return absl::InvalidArgumentError(
          absl::StrCat(ColumnTitle(counts[0]), " or ", ColumnTitle(counts[1]),
                       " may be the count; pass --weight-column, with none to count rows"));
    }
    if (counts.size() == 1) {
      weight_ = counts[0];
      source_.Note("weight",
                   absl::StrCat(ColumnTitle(counts[0]),
                                " is taken as the count; pass --weight-column none to count rows"));
    } else if (!columns.empty()) {
      source_.Note("weight", absl::StrCat("every row counts 1; pass --weight-column if ",
                                          ColumnTitle(columns[0]), " or another has the count"));
    }
    return absl::OkStatus();
  }

  // Without a header a row has the weights of all the topics, after the weight and the time, or
  // none.
  absl::Status TakeTopics(const Record& record, EdgeText& edge) {
    const size_t first = 2 + (only_topics_ ? 0 : 1) + (options_.timed ? 1 : 0);
    const bool positional = names_.empty();
    if (topics_.empty() || (positional && record.cells.size() <= first)) return absl::OkStatus();
    if (positional && (only_topics_ ? record.cells.size() != first + topics_.size()
                                    : record.cells.size() < first + topics_.size())) {
      return BadLine(record.line, absl::StrCat("it has ", record.cells.size() - first,
                                               " weights of topics, and the graph has ",
                                               topics_.size(), " topics; give the file a header"));
    }
    topic_texts_.clear();
    for (const std::optional<size_t>& column : topics_) {
      const std::string_view text = positional ? record[first + topic_texts_.size()].text
                                    : column   ? record[*column].text
                                               : "";
      topic_texts_.push_back(IsNullMarker(text) ? "" : text);
    }
    edge.topics = topic_texts_;
    return absl::OkStatus();
  }

  bool GoesBothWays(const Record& record) const {
    for (const std::optional<size_t>& column : {direction_, type_}) {
      if (!column) continue;
      const std::string word = PlainName(record[*column].text);
      if (word == "directed") return false;
      if (std::ranges::count(kBothWays, word) > 0 || (word == "both" && column == direction_))
        return true;
    }
    return declared_.undirected;
  }

  // Checks the first row for faults of a whole column.
  absl::Status CheckFirst(const Record& record, const EdgeText& edge) {
    const bool named = !names_.empty();
    const size_t used = 2 + (edge.weight ? 1 : 0) + (edge.time ? 1 : 0) + (type_ ? 1 : 0) +
                        (direction_ ? 1 : 0) + std::ranges::count(names_, "") + edge.topics.size();
    const auto filled =
        std::ranges::count_if(record.cells, [](const Cell& cell) { return !cell.text.empty(); });
    if (std::cmp_greater(filled, used)) {
      source_.Note(
          "extra",
          absl::StrCat(
              "the other columns, as on line ", record.line, ", are ignored",
              options_.weights == Weights::kUnread ? "; this graph computes its own weights" : ""));
    }
    const size_t fraction = record[3].text.size();
    if (!named && edge.topics.empty() && edge.weight == "0" && !edge.time &&
        options_.weight_column.empty() && fraction > 0 && fraction < 9 &&
        ParseCount(record[3].text)) {
      return BadLine(record.line,
                     "the weight is 0 and digits follow, as if a decimal comma were split; put "
                     "such weights in quotes, or pass --weight-column 3");
    }
    if (named && MayCountDays(edge.time.value_or(""), options_.time, table_->number_style())) {
      return BadLine(record.line,
                     "the time may count days, as a spreadsheet's date does; pass --time-unit d or "
                     "--time-unit s");
    }
    return absl::OkStatus();
  }

  Source& source_;
  const std::unique_ptr<Table> table_;
  const std::vector<std::string>& names_;
  const EdgeOptions options_;
  const EdgeDeclarations declared_;
  EdgeColumns ids_;
  std::optional<size_t> weight_;
  std::optional<size_t> time_;
  std::optional<size_t> type_;
  std::optional<size_t> direction_;
  std::vector<std::optional<size_t>> topics_;
  bool only_topics_ = false;
  bool lists_nodes_ = false;  // Neo4j writes nodes and relationships in one table.
  std::vector<std::string_view> topic_texts_;
};

}  // namespace

absl::StatusOr<EdgeReader> OpenEdgeTable(Source& source, std::unique_ptr<Table> table,
                                         const EdgeOptions& options, EdgeDeclarations declared) {
  const auto edges =
      std::make_shared<EdgeTable>(source, std::move(table), options, std::move(declared));
  DIM_ASSIGN_OR_RETURN(Reading reading, edges->Open());
  return EdgeReader{[edges](EdgeBuilder& builder) { return edges->Read(builder); },
                    std::move(reading)};
}

absl::StatusOr<EdgeReader> OpenEdgeText(Source& source, const EdgeOptions& options) {
  DIM_ASSIGN_OR_RETURN(EdgeDeclarations declared, ReadDeclarations(source));
  const TableSchema schema = EdgeSchema(options);
  absl::StatusOr<std::unique_ptr<Table>> table = Table::Open(source, schema);
  // Another layout explains a table that is not understood better than that error does.
  if (IsLeftOpen(source, options) && (!table.ok() || (*table)->names().empty())) {
    const absl::StatusOr<std::unique_ptr<Table>> rows =
        OpenPlainRows(source, schema, table.ok() ? (*table)->header_line() : 0);
    if (rows.ok()) DIM_RETURN_IF_ERROR(RefuseOtherLayout((*rows)->TakeSample(source), options));
  }
  DIM_RETURN_IF_ERROR(table.status());
  return OpenEdgeTable(source, *std::move(table), options, std::move(declared));
}

}  // namespace dim::files
