#include "client/files/graphs/edge_table.h"

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "client/files/tables/table.h"
#include "client/files/values/fields.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr auto kTypeNames = std::to_array<std::string_view>({"type"});

// Whether the comments at the top say that the graph is undirected, as those of SNAP and KONECT do.
absl::StatusOr<bool> DeclaresUndirected(Source& source, const EdgeOptions& options) {
  DIM_RETURN_IF_ERROR(source.Restart());
  while (true) {
    DIM_ASSIGN_OR_RETURN(const bool found, source.NextLine());
    if (!found || !IsComment(source.line())) return false;
    const std::string line = absl::AsciiStrToLower(std::string(Trimmed(source.line()))) + " ";
    if (line.starts_with("% sym ") || line.starts_with("# undirected graph")) return true;
    if (line.starts_with("% bip "))
      DIM_RETURN_IF_ERROR(RefuseBipartite(source.line_number(), options));
  }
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
  EdgeTable(Source& source, const EdgeOptions& options) : source_(source), options_(options) {}

  absl::Status Open() {
    DIM_ASSIGN_OR_RETURN(undirected_, DeclaresUndirected(source_, options_));
    const TableSchema schema{{{"--source-column", kSourceNames, options_.source_column},
                              {"--target-column", kTargetNames, options_.target_column}},
                             {{"", kWeightNames}, {"", kTimeNames}}};
    DIM_ASSIGN_OR_RETURN(table_, Table::Open(source_, schema));
    DIM_ASSIGN_OR_RETURN(ids_, table_->FindIds(schema, source_));
    DIM_ASSIGN_OR_RETURN(type_, table_->Find({"", kTypeNames}));
    if (options_.timed) {
      DIM_ASSIGN_OR_RETURN(time_,
                           table_->Find({"--time-column", kTimeNames, options_.time_column}));
    }
    const std::vector<std::string>& names = table_->names();
    if (ids_[0] < names.size() && PlainName(names[ids_[0]]).starts_with("follower") &&
        !options_.reverse) {
      source_.Note(
          "follower",
          "each follower is taken to influence whom they follow; pass --reverse for the other way");
    }
    for (const std::string& topic : options_.topics) {
      const std::string plain = PlainName(topic);
      const std::string_view name = plain;
      DIM_ASSIGN_OR_RETURN(topics_.emplace_back(),
                           table_->Find({"another name for a topic", {&name, 1}}));
    }
    return FindWeight();
  }

  absl::Status Read(EdgeBuilder& builder) {
    bool first = true;
    return table_->Read([&](const Record& record) {
      EdgeText edge{record.line, record[ids_[0]], record[ids_[1]]};
      const bool positional = table_->names().empty();
      if (weight_ && (!positional || *weight_ < record.cells.size()))
        edge.weight = record[*weight_].text;
      if (edge.weight && edge.weight->starts_with('{'))
        edge.weight = WeightInAttributes(*edge.weight);
      // KONECT has a weight before the time, and SNAP has none.
      const size_t last = std::min<size_t>(record.cells.size(), 4) - 1;
      if (time_) {
        edge.time = record[*time_].text;
      } else if (options_.timed && positional && last >= 2 && last != weight_) {
        edge.time = record[last].text;
      }
      edge.topics = TopicsOf(record);
      const std::string type = type_ ? PlainName(record[*type_].text) : "";
      edge.undirected =
          type == "undirected" || type == "mutual" || (undirected_ && type != "directed");
      if (std::exchange(first, false)) DIM_RETURN_IF_ERROR(CheckFirst(record, edge));
      return builder.AddEdge(edge, table_->number_style());
    });
  }

 private:
  absl::Status FindWeight() {
    if (options_.weights == Weights::kUnread || options_.weight_column == "none")
      return absl::OkStatus();
    DIM_ASSIGN_OR_RETURN(weight_,
                         table_->Find({"--weight-column", kWeightNames, options_.weight_column}));
    const std::vector<std::string>& names = table_->names();
    const bool third_is_free =
        std::ranges::count(ids_, 2) == 0 && time_ != 2U && std::ranges::count(topics_, 2U) == 0;
    const bool only_other =
        names.size() == 3 && !IsNamed(names[2], kTimeNames) && options_.weights != Weights::kCounts;
    if (!weight_ && third_is_free && (names.empty() || only_other)) weight_ = 2;
    return absl::OkStatus();
  }

  // The row's topic weights. Without a header it has all, after the weight and the time, or none.
  std::span<const std::string_view> TopicsOf(const Record& record) {
    const size_t first = options_.timed ? 4 : 3;
    const bool positional = table_->names().empty();
    topic_texts_.clear();
    if (positional && record.cells.size() <= first) return {};
    for (const std::optional<size_t>& column : topics_) {
      topic_texts_.push_back(positional ? record[first + topic_texts_.size()].text
                             : column   ? record[*column].text
                                        : "");
    }
    return topic_texts_;
  }

  // Checks the first row for faults of a whole column.
  absl::Status CheckFirst(const Record& record, const EdgeText& edge) {
    const bool named = !table_->names().empty();
    const size_t used =
        2 + (edge.weight ? 1 : 0) + (edge.time ? 1 : 0) + (type_ ? 1 : 0) + edge.topics.size();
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
  const EdgeOptions options_;
  std::unique_ptr<Table> table_;
  bool undirected_ = false;
  std::vector<size_t> ids_;
  std::optional<size_t> weight_;
  std::optional<size_t> time_;
  std::optional<size_t> type_;
  std::vector<std::optional<size_t>> topics_;
  std::vector<std::string_view> topic_texts_;
};

}  // namespace

absl::Status RefuseBipartite(uint64_t line, const EdgeOptions& options) {
  if (options.undirected) return absl::OkStatus();
  return BadLine(line,
                 "the graph is bipartite, so one number names different nodes in the two columns; "
                 "pass --directed or --undirected to take them as the same");
}

absl::StatusOr<EdgeReader> OpenEdgeTable(Source& source, const EdgeOptions& options) {
  const auto table = std::make_shared<EdgeTable>(source, options);
  DIM_RETURN_IF_ERROR(table->Open());
  return EdgeReader([table](EdgeBuilder& builder) { return table->Read(builder); });
}

}  // namespace dim::files
