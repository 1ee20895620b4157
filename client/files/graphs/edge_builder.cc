#include "client/files/graphs/edge_builder.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/files/values/fields.h"
#include "client/files/values/times.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

// A larger weight is suspected of being a Unix time, as those since 1973 are above this.
constexpr double kMaxCount = 1e8;

constexpr uint64_t kSurveyedEdges = 2000;
constexpr uint64_t kSurveyedNodes = 1'000'000;

}  // namespace

void EdgeBuilder::DeclareBipartite() {
  if (options_.bipartite) return;
  apart_ = !options_.undirected;
  source_.Note(
      "bipartite",
      apart_ ? "the graph is bipartite, so its ids get the prefixes left: and right:"
             : "the graph is bipartite, but one number is taken as one person in both columns; "
               "pass --bipartite to keep them apart");
}

absl::StatusOr<std::string_view> EdgeBuilder::ReadId(uint64_t line, const Cell& cell, Side side) {
  std::string& buffer = id_buffers_[static_cast<size_t>(side)];
  absl::StatusOr<std::string_view> id = habits_.ids.Read(line, cell, buffer);
  if (!apart_ || !id.ok()) return id;
  buffer = (side == Side::kLeft ? "left:" : "right:") + std::string(*id);
  DIM_RETURN_IF_ERROR(CheckId({buffer, true}, source_.options().max_id_bytes));
  return std::string_view(buffer);
}

absl::StatusOr<double> EdgeBuilder::ParseChance(std::string_view text,
                                                const NumberStyle& style) const {
  return options_.percent && !text.ends_with('%') ? ParseProbability(std::string(text) + "%", style)
                                                  : ParseProbability(text, style);
}

absl::StatusOr<double> EdgeBuilder::ParseWeight(std::string_view text, const NumberStyle& style) {
  constexpr double kWhole = 100;
  if (options_.weights == Weights::kProbabilities || options_.percent ||
      (options_.weights == Weights::kAmounts && text.ends_with('%'))) {
    absl::StatusOr<double> weight = ParseChance(text, style);
    if (weight.ok() || options_.percent) return weight;
    const double amount =
        ParseNumber(ColumnCurrency().Strip(text).value_or(""), style, "").value_or(0);
    if (amount <= 1) return weight;
    return WithSuffix(
        weight.status(),
        amount <= kWhole && LooksNumeric(text)
            ? "; pass --percent if such values are percentages, or --counts if they count contacts"
            : "; pass --counts or --normalize to scale such values");
  }
  DIM_ASSIGN_OR_RETURN(const std::string_view number,
                       LooksNumeric(text) ? text : currency_.Strip(text));
  DIM_ASSIGN_OR_RETURN(const double amount,
                       ParseAmount(number, currency_.StyleOf(number, style), "weight"));
  if (options_.weights == Weights::kAmounts && amount > 1 && !source_.has_note("scaled")) {
    source_.Note(
        "scaled",
        "weights above 1 are scaled among the edges into each person, so a lone edge gets 1; "
        "pass --percent if they are percentages");
  }
  if (amount < kMaxCount || !options_.weight_column.empty()) return amount;
  return absl::InvalidArgumentError(
      absl::StrCat("the weight ", Excerpt(text),
                   " looks like a time; pass --weight-column, or with --counts `--weight-column "
                   "none` to count rows"));
}

absl::Status EdgeBuilder::AddNode(uint64_t line, const Cell& id, Side side) {
  if (surveying_) {
    habits_.ids.Survey(id);
    return ++surveyed_nodes_ < kSurveyedNodes ? absl::OkStatus() : absl::CancelledError();
  }
  const absl::StatusOr<std::string_view> node = ReadId(line, id, side);
  if (!node.ok()) return source_.FailOrSkipRow(BadLine(line, node.status().message()));
  DIM_RETURN_IF_ERROR(habits_.ids.CheckNumerals(line));
  return sink_({line, Row::Kind::kPutNode, *node});
}

// A topic without a weight gets the edge's plain weight. An edge without a plain weight gets the
// mean of its topics.
absl::Status EdgeBuilder::ParseTopics(const EdgeText& edge, const NumberStyle& style, Row& row) {
  if (std::ranges::all_of(edge.topics, &std::string_view::empty)) return absl::OkStatus();
  topic_weights_.clear();
  for (const std::string_view text : edge.topics) {
    if (text.empty() && row.weight && options_.weights == Weights::kProbabilities) {
      topic_weights_.push_back(*row.weight);
    } else {
      DIM_ASSIGN_OR_RETURN(topic_weights_.emplace_back(), ParseChance(text, style));
    }
  }
  row.topic_weights = topic_weights_;
  if (!row.weight && options_.weights != Weights::kCounts) {
    row.weight = std::reduce(topic_weights_.begin(), topic_weights_.end()) /
                 static_cast<double>(topic_weights_.size());
  }
  return absl::OkStatus();
}

absl::Status EdgeBuilder::Parse(const EdgeText& edge, const NumberStyle& style, Row& row) {
  DIM_ASSIGN_OR_RETURN(row.source, ReadId(edge.line, edge.source, Side::kLeft));
  DIM_ASSIGN_OR_RETURN(row.target, ReadId(edge.line, edge.target, Side::kRight));
  const std::string_view weight = Trimmed(edge.weight.value_or(""));
  const bool weighted = options_.weights != Weights::kUnread;
  if (weighted && !weight.empty()) {
    DIM_ASSIGN_OR_RETURN(row.weight, ParseWeight(weight, style));
  }
  DIM_RETURN_IF_ERROR(ParseTopics(edge, style, row));
  if (options_.weights == Weights::kCounts && !edge.weight) row.weight = 1;
  if (weighted && !row.weight && row.source != row.target) {
    return absl::InvalidArgumentError(
        absl::StrCat("the edge has no weight, and this graph's weights are given",
                     edge.weight ? "" : "; pass --weight-column, or --counts"));
  }
  if (!options_.timed) return absl::OkStatus();
  const std::string_view time = Trimmed(edge.time.value_or(""));
  if (time.empty()) {
    return absl::InvalidArgumentError(edge.time ? "the edge has no time"
                                                : "the edge has no time; pass --time-column");
  }
  DIM_ASSIGN_OR_RETURN(row.time, ParseTime(time, options_.time, style));
  return absl::OkStatus();
}

absl::Status EdgeBuilder::AddEdge(const EdgeText& edge, const NumberStyle& style) {
  if (surveying_) {
    habits_.ids.Survey(edge.source);
    habits_.ids.Survey(edge.target);
    if (options_.timed) habits_.dates.See(Trimmed(edge.time.value_or("")));
    return ++surveyed_edges_ < kSurveyedEdges ? absl::OkStatus() : absl::CancelledError();
  }
  Row row{edge.line, Row::Kind::kPutEdge};
  if (const absl::Status status = Parse(edge, style, row); !status.ok()) {
    return source_.FailOrSkipRow(BadLine(edge.line, status.message()));
  }
  DIM_RETURN_IF_ERROR(habits_.ids.CheckNumerals(edge.line));
  if (edge.undirected && !options_.undirected && !source_.has_note("undirected")) {
    source_.Note("undirected",
                 "the file says that it is undirected, so edges go both ways; pass --directed if "
                 "they should not");
  }
  row.undirected = options_.undirected.value_or(edge.undirected);
  if (options_.reverse) std::swap(row.source, row.target);
  return sink_(row);
}

}  // namespace dim::files
