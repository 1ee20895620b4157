#include "client/files/graphs/graph_file.h"

#include <algorithm>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "client/files/bytes/sorter.h"
#include "client/files/graphs/adjacency.h"
#include "client/files/graphs/edge_columns.h"
#include "client/files/graphs/edge_table.h"
#include "client/files/graphs/elements.h"
#include "client/files/graphs/json_graph.h"
#include "client/files/graphs/layout_evidence.h"
#include "client/files/graphs/matrix_market.h"
#include "client/files/tables/plain_rows.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

absl::StatusOr<EdgeReader> OpenReader(Source& source, const EdgeOptions& options) {
  DIM_ASSIGN_OR_RETURN(Format format, source.DetectFormat());
  const bool has_columns = !(options.source_column + options.target_column).empty();
  if (format == Format::kText && source.options().format == Format::kDetect && !has_columns) {
    DIM_ASSIGN_OR_RETURN(format, RecogniseText(source, options));
  }
  if (has_columns && format != Format::kText && format != Format::kJson)
    return absl::InvalidArgumentError(
        "the file is no table, so it has no columns of ids to choose");
  const bool has_any_syntax = format == Format::kAdjacencyList || format == Format::kMatrix;
  DIM_ASSIGN_OR_RETURN(const Format syntax, has_any_syntax ? source.FormatOfStart() : format);
  if (syntax == Format::kJson) return OpenJsonGraph(source, format, options);
  if (format == Format::kGraphMl || format == Format::kGml || format == Format::kGexf ||
      format == Format::kPajek) {
    if (options.bipartite)
      return absl::InvalidArgumentError(
          "--bipartite is not for a file that declares its nodes, which have ids of their own");
    return OpenElements(source, format, options);
  }
  if (!options.node_name.empty())
    return absl::InvalidArgumentError("--node-name is for a file that declares its nodes");
  if (format == Format::kText) return OpenEdgeText(source, options);
  if (format == Format::kMatrixMarket) {
    return EdgeReader{[&source, options](EdgeBuilder& builder) {
                        return ReadMatrixMarket(source, options, builder);
                      },
                      {"Matrix Market", "an entry's row", "an entry's column"}};
  }
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<Table> rows, OpenPlainRows(source, EdgeSchema(options)));
  return format == Format::kMatrix ? OpenMatrix(source, std::move(rows), options)
                                   : OpenAdjacencyList(source, std::move(rows));
}

uint64_t HashOf(std::string_view first, std::string_view second) {
  return absl::HashOf(absl::string_view(first.data(), first.size()),
                      absl::string_view(second.data(), second.size()));
}

}  // namespace

absl::StatusOr<GraphFile> GraphFile::Open(Source& source, const EdgeOptions& options) {
  DIM_ASSIGN_OR_RETURN(EdgeReader reader, OpenReader(source, options));
  GraphFile file(source, options, std::move(reader));
  file.Survey();
  return file;
}

void GraphFile::Survey() {
  EdgeBuilder builder(*source_, options_, *habits_, IgnoreRow);
  builder.OnlySurvey();
  // The check meets any error again.
  source_->Look([&] { reader_.read(builder).IgnoreError(); });
  habits_->ids.Settle();
  if (std::optional<std::string> note = habits_->dates.Settle(options_.time))
    source_->Note("time", *std::move(note));
}

std::string GraphFile::Direction() const {
  const Reading& ends = reader_.reading;
  if (only_undirected_) return "each edge goes both ways";
  return absl::StrCat(options_.reverse ? ends.target : ends.source, " influences ",
                      options_.reverse ? ends.source : ends.target);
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
  EdgeBuilder builder(*source_, options_, *habits_, take);
  DIM_RETURN_IF_ERROR(reader_.read(builder));
  return hash;
}

absl::StatusOr<FileCounts> GraphFile::Check(RowSink sink) {
  FileCounts counts;
  Sorter edges;
  bool has_direction = false;
  const auto count = [&](const Row& row) {
    if (row.kind != Row::Kind::kPutEdge) return absl::OkStatus();
    ++counts.rows;
    has_direction = has_direction || !row.undirected;
    if (row.source == row.target) {
      ++counts.self_loops;
      return absl::OkStatus();
    }
    const bool swap = row.undirected && row.target < row.source;
    return edges.Add(swap ? HashOf(row.target, row.source) : HashOf(row.source, row.target));
  };
  DIM_ASSIGN_OR_RETURN(checked_, Pass(count, sink));
  habits_->ids.StopWatching();
  only_undirected_ = counts.rows > 0 && !has_direction;
  if (has_direction) {
    const std::string& advice = reader_.reading.direction_advice;
    const bool is_followed = options_.reverse && advice == Reading().direction_advice;
    source_->Note("direction", absl::StrCat(Direction(), advice.empty() || is_followed ? "" : "; ",
                                            is_followed ? "" : advice));
  }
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
