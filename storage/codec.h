// Converts between the engine's types and the records of records.proto. Every decoder takes any
// bytes, and gives DATA_LOSS for those that its encoder could not have made.

#ifndef STORAGE_CODEC_H_
#define STORAGE_CODEC_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "server/graph/graph.h"
#include "server/graph/settings.h"
#include "server/graph/update.h"
#include "server/index/engine_state.h"
#include "storage/writer_table.h"

namespace dim {

struct GraphRecord {
  uint64_t id = 0;
  GraphSettings settings;
};
std::string EncodeGraph(const GraphRecord& graph);
absl::StatusOr<GraphRecord> DecodeGraph(absl::string_view bytes);

std::string EncodeBatch(const Batch& batch);
absl::StatusOr<Batch> DecodeBatch(absl::string_view bytes);

// The pools that were sized or renewed at a revision.
struct DrawnPools {
  uint64_t revision = 0;
  Resampling pools;
};
std::string EncodeDrawnPools(const DrawnPools& drawn);
absl::StatusOr<DrawnPools> DecodeDrawnPools(absl::string_view bytes);

std::string EncodeResampling(const Resampling& resampling);
absl::StatusOr<Resampling> DecodeResampling(absl::string_view bytes);

// The page encoders return an empty string for a page without contents. Node pages are decoded in
// rising order.
std::string EncodeNodePage(const GraphSnapshot& graph, size_t page);
absl::Status DecodeNodePage(absl::string_view bytes, size_t page, Graph& graph);

std::string EncodeThetaPage(const InEdges& edges, size_t page);
absl::Status DecodeThetaPage(absl::string_view bytes, size_t page, InEdgeEditor& edges);

std::string EncodeSetPage(const Pool& pool, size_t page);
absl::Status DecodeSetPage(absl::string_view bytes, size_t page, StoredSets& stored);

// For each page, the number of the checkpoint that wrote it, or 0 if it is empty.
using PageTable = std::vector<uint64_t>;

struct StoredThetaIndex {
  IndexRecipe recipe;
  PageTable node_pages;
  std::array<PageTable, 2> set_pages;
};

// Describes one checkpoint of a graph: its counts, and which version of each page belongs to it.
struct Manifest {
  uint64_t number = 0;
  uint64_t revision = 0;
  uint64_t nodes = 0;
  uint64_t edges = 0;
  bool in_bulk_load = false;
  uint32_t id_bound = 0;
  GraphCounters counters;
  PageTable node_pages;
  WriterTable writers;
  std::optional<IndexRecipe> recipe;
  // Decoding leaves the fields from here on unset if another version of the sampler wrote them.
  std::optional<std::array<PageTable, 2>> set_pages;
  std::vector<StoredThetaIndex> theta_indexes;
  RobustSeeds robust;
};
std::string EncodeManifest(const Manifest& manifest);
absl::StatusOr<Manifest> DecodeManifest(absl::string_view bytes);

}  // namespace dim

#endif  // STORAGE_CODEC_H_
