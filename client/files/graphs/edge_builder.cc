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

absl::StatusOr<double> ParseWeight(std::string_view text, const EdgeOptions& options,
                                   const NumberStyle& style) {
  if (options.weights == Weights::kProbabilities) {
    absl::StatusOr<double> weight = ParseProbability(text, style);
    if (weight.ok() || ParseNumber(text, style, "weight").value_or(0) <= 1) return weight;
    return WithSuffix(weight.status(), "; pass --counts or --normalize to scale such values");
  }
  DIM_ASSIGN_OR_RETURN(const double amount, ParseAmount(text, style, "weight"));
  if (amount < kMaxCount || !options.weight_column.empty()) return amount;
  return absl::InvalidArgumentError(
      absl::StrCat("the weight ", Excerpt(text),
                   " looks like a time; pass --weight-column, or with --counts `--weight-column "
                   "none` to count rows"));
}

}  // namespace

absl::Status EdgeBuilder::AddNode(uint64_t line, const Cell& id) {
  const absl::Status status = CheckId(id, source_.options().max_id_bytes);
  return status.ok() ? sink_({line, Row::Kind::kPutNode, id.text})
                     : source_.FailOrSkipRow(BadLine(line, status.message()));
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
      DIM_ASSIGN_OR_RETURN(topic_weights_.emplace_back(), ParseProbability(text, style));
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
  DIM_RETURN_IF_ERROR(CheckId(edge.source, source_.options().max_id_bytes));
  DIM_RETURN_IF_ERROR(CheckId(edge.target, source_.options().max_id_bytes));
  const std::string_view weight = Trimmed(edge.weight.value_or(""));
  const bool weighted = options_.weights != Weights::kUnread;
  if (weighted && !weight.empty()) {
    DIM_ASSIGN_OR_RETURN(row.weight, ParseWeight(weight, options_, style));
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
  Row row{edge.line, Row::Kind::kPutEdge, edge.source.text, edge.target.text};
  if (const absl::Status status = Parse(edge, style, row); !status.ok()) {
    return source_.FailOrSkipRow(BadLine(edge.line, status.message()));
  }
  for (const std::string_view id : {row.source, row.target}) {
    if (id.front() != ' ' && id.back() != ' ' && !(id.ends_with(".0") && LooksNumeric(id)))
      continue;
    source_.Note("spelling",
                 absl::StrCat("line ", edge.line, ": the id ", Excerpt(id),
                              " is kept as it is spelled, and differs from its plain form"));
  }
  if (edge.undirected && !options_.undirected) {
    source_.Note("undirected",
                 "the file says that it is undirected, so edges go both ways; pass --directed if "
                 "they should not");
  }
  row.undirected = options_.undirected.value_or(edge.undirected);
  if (options_.reverse) std::swap(row.source, row.target);
  return sink_(row);
}

}  // namespace dim::files
