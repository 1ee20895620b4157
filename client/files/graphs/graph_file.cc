#include "client/files/graphs/graph_file.h"

#include <algorithm>
#include <utility>

#include "absl/hash/hash.h"
#include "client/files/bytes/sorter.h"
#include "client/files/graphs/edge_table.h"
#include "client/files/graphs/elements.h"
#include "client/files/graphs/matrix_market.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

absl::StatusOr<EdgeReader> OpenReader(Source& source, const EdgeOptions& options) {
  DIM_ASSIGN_OR_RETURN(const Format format, source.DetectFormat());
  const bool elements = format == Format::kGraphMl || format == Format::kGml;
  const bool table = !elements && format != Format::kMatrixMarket;
  if (!table && !(options.source_column + options.target_column).empty()) {
    return absl::InvalidArgumentError(
        "the file is no table, so it has no columns of ids to choose");
  }
  if (!elements && !options.node_name.empty())
    return absl::InvalidArgumentError("--node-name is for GraphML and GML");
  if (table) return OpenEdgeTable(source, options);
  if (elements) return OpenElements(source, format, options);
  return EdgeReader([&source, options](EdgeBuilder& builder) {
    return ReadMatrixMarket(source, options, builder);
  });
}

uint64_t HashOf(std::string_view first, std::string_view second) {
  return absl::HashOf(absl::string_view(first.data(), first.size()),
                      absl::string_view(second.data(), second.size()));
}

}  // namespace

absl::StatusOr<GraphFile> GraphFile::Open(Source& source, const EdgeOptions& options) {
  DIM_ASSIGN_OR_RETURN(EdgeReader reader, OpenReader(source, options));
  return GraphFile(source, options, std::move(reader));
}

absl::StatusOr<uint64_t> GraphFile::Pass(RowSink once, RowSink each_way) {
  uint64_t hash = 0;
  const auto take = [&](const Row& row) {
    hash = absl::HashOf(hash, HashOf(row.source, row.target), row.weight.value_or(0),
                        row.time.value_or(0));
    DIM_RETURN_IF_ERROR(once(row));
    DIM_RETURN_IF_ERROR(each_way(row));
    if (!row.undirected || row.source == row.target) return absl::OkStatus();
    Row back = row;
    std::swap(back.source, back.target);
    return each_way(back);
  };
  EdgeBuilder builder(*source_, options_, take);
  DIM_RETURN_IF_ERROR(reader_(builder));
  return hash;
}

absl::StatusOr<FileCounts> GraphFile::Check(RowSink sink) {
  FileCounts counts;
  Sorter edges;
  const auto count = [&](const Row& row) {
    if (row.kind != Row::Kind::kPutEdge) return absl::OkStatus();
    ++counts.rows;
    if (row.source == row.target) {
      ++counts.self_loops;
      return absl::OkStatus();
    }
    const bool swap = row.undirected && row.target < row.source;
    return edges.Add(swap ? HashOf(row.target, row.source) : HashOf(row.source, row.target));
  };
  DIM_ASSIGN_OR_RETURN(checked_, Pass(count, sink));
  std::optional<uint64_t> last;
  DIM_RETURN_IF_ERROR(edges.ForEach([&](uint64_t edge, std::string_view) {
    if (std::exchange(last, edge) == edge) ++counts.repeats;
    return absl::OkStatus();
  }));
  counts.skipped = source_->skipped();
  if (counts.rows == 0) source_->Note("empty", "the file has no edges");
  return counts;
}

absl::Status GraphFile::Read(RowSink sink) {
  DIM_ASSIGN_OR_RETURN(const uint64_t hash, Pass(IgnoreRow, sink));
  return hash == checked_ ? absl::OkStatus()
                          : absl::AbortedError("the file changed after it was checked");
}

}  // namespace dim::files
