#ifndef CLIENT_FILES_GRAPHS_EDGE_BUILDER_H_
#define CLIENT_FILES_GRAPHS_EDGE_BUILDER_H_

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/bytes/source.h"
#include "client/files/row.h"
#include "client/files/tables/id_reader.h"
#include "client/files/values/cells.h"
#include "client/files/values/column_names.h"
#include "client/files/values/currency.h"
#include "client/files/values/times.h"

namespace dim::files {

// An edge as its file spells it.
struct EdgeText {
  uint64_t line = 0;
  Cell source;
  Cell target;
  // Unset if the file has no such column.
  std::optional<std::string_view> weight;
  std::optional<std::string_view> time;
  bool undirected = false;
  std::span<const std::string_view> topics;  // A weight for each topic of the graph, or none.
};

// What a whole file shows of its ids and times. It lasts through all the passes.
struct Habits {
  IdReader ids;
  DigitDates dates;
};

// Checks the nodes and edges that any format's reader finds, and passes them on as rows. A bad one
// goes to Source::FailOrSkipRow.
class EdgeBuilder {
 public:
  enum class Side : uint8_t { kLeft, kRight };

  EdgeBuilder(Source& source, const EdgeOptions& options, Habits& habits, RowSink sink)
      : source_(source),
        options_(options),
        habits_(habits),
        sink_(sink),
        apart_(options.bipartite) {}

  // Makes this builder add the first rows to the habits, and then stop the reader with CANCELLED.
  void OnlySurvey() { surveying_ = true; }

  // The file says that its two columns number different nodes. Unless the user has said otherwise,
  // their ids then get prefixes.
  void DeclareBipartite();
  bool keeps_sides_apart() const { return apart_; }
  // Whether the edges that a reader adds also, or only, go the other way.
  bool reverses() const { return options_.reverse || options_.undirected == true; }

  absl::Status AddNode(uint64_t line, const Cell& id, Side side = Side::kLeft);
  absl::Status AddEdge(const EdgeText& edge, const NumberStyle& style = {});

 private:
  absl::StatusOr<std::string_view> ReadId(uint64_t line, const Cell& cell, Side side);
  absl::StatusOr<double> ParseWeight(std::string_view text, const NumberStyle& style);
  absl::StatusOr<double> ParseChance(std::string_view text, const NumberStyle& style) const;
  absl::Status Parse(const EdgeText& edge, const NumberStyle& style, Row& row);
  absl::Status ParseTopics(const EdgeText& edge, const NumberStyle& style, Row& row);

  Source& source_;
  const EdgeOptions& options_;
  Habits& habits_;
  RowSink sink_;
  bool apart_;
  bool surveying_ = false;
  uint64_t surveyed_nodes_ = 0;
  uint64_t surveyed_edges_ = 0;
  std::array<std::string, 2> id_buffers_;  // For each side.
  ColumnCurrency currency_;
  std::vector<double> topic_weights_;
};

// What was understood of a file, in words for the user.
struct Reading {
  std::string layout;
  // As the reader gives them, before --reverse.
  std::string source = "an edge's source";
  std::string target = "an edge's target";
  std::string direction_advice = "pass --reverse for the other way";
  // Empty unless a column of a table has them.
  std::string weight;
  std::string time;
};

struct EdgeReader {
  std::function<absl::Status(EdgeBuilder&)> read;  // Reads the whole file.
  Reading reading;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_EDGE_BUILDER_H_
