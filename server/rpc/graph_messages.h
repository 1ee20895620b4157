// Converts between the messages of dim.v1 and a graph's settings and statistics.

#ifndef SERVER_RPC_GRAPH_MESSAGES_H_
#define SERVER_RPC_GRAPH_MESSAGES_H_

#include "absl/status/statusor.h"
#include "dim/v1/influence.pb.h"
#include "server/catalog/live_graph.h"
#include "server/sampling/share.h"

namespace dim {

absl::StatusOr<GraphSettings> FromProto(const v1::GraphSettings& proto);

void ToProto(const GraphSettings& settings, v1::GraphSettings& proto);
void ToProto(Share share, v1::Shard& proto);
void ToProto(const LiveGraph& graph, v1::GraphStats& proto);

}  // namespace dim

#endif  // SERVER_RPC_GRAPH_MESSAGES_H_
