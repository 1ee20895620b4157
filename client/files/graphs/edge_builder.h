#ifndef CLIENT_FILES_GRAPHS_EDGE_BUILDER_H_
#define CLIENT_FILES_GRAPHS_EDGE_BUILDER_H_

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "client/files/bytes/source.h"
#include "client/files/row.h"
#include "client/files/values/cells.h"

namespace dim::files {

// The usual names of the columns and attributes of an edge.
inline constexpr auto kSourceNames = std::to_array<std::string_view>(
    {"source", "sourceid", "sourcenode", "src", "srcid", "from", "fromid", "fromnode", "fromnodeid",
     "fromuser", "fromuserid", "sourceuser", "sender", "senderid", "follower", "followerid",
     ":startid"});
inline constexpr auto kTargetNames = std::to_array<std::string_view>(
    {"target",      "targetid", "targetnode", "dst",       "dstid",       "dest",
     "destination", "tgt",      "to",         "toid",      "tonode",      "tonodeid",
     "touser",      "touserid", "targetuser", "recipient", "recipientid", "receiver",
     "receiverid",  "followee", "followeeid", "followed",  "followedid",  "following",
     "followingid", ":endid"});
inline constexpr auto kWeightNames = std::to_array<std::string_view>(
    {"weight", "probability", "prob", "p", "w", "value", "count", "strength"});
inline constexpr auto kTimeNames = std::to_array<std::string_view>(
    {"time", "timestamp", "ts", "t", "datetime", "eventtime", "createdat", "date"});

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

// Checks the nodes and edges that any format's reader finds, and passes them on as rows. A bad one
// goes to Source::FailOrSkipRow.
class EdgeBuilder {
 public:
  EdgeBuilder(Source& source, const EdgeOptions& options, RowSink sink)
      : source_(source), options_(options), sink_(sink) {}

  absl::Status AddNode(uint64_t line, const Cell& id);
  absl::Status AddEdge(const EdgeText& edge, const NumberStyle& style = {});

 private:
  absl::Status Parse(const EdgeText& edge, const NumberStyle& style, Row& row);
  absl::Status ParseTopics(const EdgeText& edge, const NumberStyle& style, Row& row);

  Source& source_;
  const EdgeOptions& options_;
  RowSink sink_;
  std::vector<double> topic_weights_;
};

// Reads the whole of a file whose layout is known.
using EdgeReader = std::function<absl::Status(EdgeBuilder&)>;

}  // namespace dim::files

#endif  // CLIENT_FILES_GRAPHS_EDGE_BUILDER_H_
