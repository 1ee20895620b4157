#include "client/files/graphs/weigher.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "client/files/bytes/source.h"
#include "client/files/values/cells.h"
#include "proto/shared/rules.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

struct Edge {
  uint64_t line = 0;
  std::optional<double> weight;
  std::optional<double> time;
  std::vector<double> topic_weights;
};
using EdgesBySource = std::map<std::string, Edge, std::less<>>;

double Sum(const EdgesBySource& edges, double otherwise) {
  double sum = 0;
  for (const auto& [source, edge] : edges) sum += edge.weight.value_or(otherwise);
  return sum;
}

double FromCount(const WeighingOptions& options, double count, double total) {
  if (count == 0) return 0;
  if (options.counts == CountRule::kShare) return count / total;
  const double chance =
      options.counts == CountRule::kCascade ? std::min(1 / total, 1.0) : options.chance;
  return -std::expm1(count * std::log1p(-chance));
}

absl::Status Weigh(const WeighingOptions& options, const std::string& target, EdgesBySource& edges,
                   RowSink sink) {
  uint64_t line = 0;
  const double total = Sum(edges, 0);
  for (auto& [source, edge] : edges) {
    line = std::max(line, edge.line);
    if (options.counts != CountRule::kNone)
      edge.weight = FromCount(options, edge.weight.value_or(0), total);
  }
  if (!std::isfinite(total))
    return BadLine(line,
                   absl::StrFormat("the weights into %s are too large to add", Excerpt(target)));
  const double sum = Sum(edges, options.constant_weight);
  if (options.check_sums && !options.normalize && IsOverweight(sum, edges.size())) {
    return BadLine(
        line, absl::StrFormat(
                  "the weights into %s sum to %.6g, above 1, the limit under Linear Threshold; %s",
                  Excerpt(target), sum,
                  options.constant_weight > 0 ? "create the graph with a lower weight"
                                              : "pass --normalize"));
  }
  for (auto& [source, edge] : edges) {
    if (options.normalize && sum > 1) edge.weight = edge.weight.value_or(0) / sum;
    DIM_RETURN_IF_ERROR(sink({edge.line, Row::Kind::kPutEdge, source, target, edge.weight,
                              edge.time, edge.topic_weights}));
  }
  return absl::OkStatus();
}

}  // namespace

// The hash is the same in every run, unlike Abseil's, so the same file gives the same graph.
absl::Status Weigher::Add(const Row& row) {
  return rows_.AddRow(
      std::hash<std::string_view>()(row.kind == Row::Kind::kPutEdge ? row.target : row.source),
      row);
}

absl::Status Weigher::Read(RowSink sink) {
  std::map<std::string, EdgesBySource> targets;  // The targets with the current hash.
  const auto flush = [&] {
    for (auto& [target, edges] : targets) DIM_RETURN_IF_ERROR(Weigh(options_, target, edges, sink));
    targets.clear();
    return absl::OkStatus();
  };
  uint64_t current = 0;
  const auto gather = [&](uint64_t hash, const Row& row) {
    if (std::exchange(current, hash) != hash) DIM_RETURN_IF_ERROR(flush());
    if (row.kind != Row::Kind::kPutEdge || row.source == row.target) {
      return sink({.line = row.line,
                   .kind = row.kind,
                   .source = row.source,
                   .target = row.target,
                   .time = row.time});
    }
    Edge& edge = targets[std::string(row.target)][std::string(row.source)];
    edge.line = row.line;
    edge.weight = options_.counts == CountRule::kNone
                      ? row.weight
                      : edge.weight.value_or(0) + row.weight.value_or(0);
    edge.topic_weights.assign(row.topic_weights.begin(), row.topic_weights.end());
    edge.time = std::max(edge.time, row.time);
    return absl::OkStatus();
  };
  DIM_RETURN_IF_ERROR(rows_.ForEachRow(gather));
  return flush();
}

}  // namespace dim::files
