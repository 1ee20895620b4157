// Answers a question on a cluster of shards. Any member can be its coordinator.
//
// A Pin in the stream gives one member of each shard a snapshot of the same revision, so writes go
// on meanwhile. The coordinator also takes the search for the pools' size its next steps, by the
// rules of a single server, and sends each through the stream to all members.

#ifndef SERVER_CLUSTER_COORDINATOR_H_
#define SERVER_CLUSTER_COORDINATOR_H_

#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "server/catalog/live_graph.h"
#include "server/cluster/member_list.h"
#include "server/cluster/ordered_log.h"
#include "server/cluster/peers.h"

namespace dim {

// The parts of the member that coordinates.
struct Coordinator {
  OrderedLog& log;
  const MemberList& member_list;
  Peers& peers;
  const Announcement& self;
};

struct ShardedRead {
  // Tries the shards as they are first, which needs no quorum.
  bool allow_stale = false;
  // Otherwise a missing shard is UNAVAILABLE.
  bool allow_partial = false;
  Interrupt interrupt;
};

// As LiveGraph::Seeds in the greedy mode, and LiveGraph::Spread.
absl::StatusOr<Answer> ShardedSeeds(const Coordinator& coordinator, LiveGraph& graph, uint32_t k,
                                    const ShardedRead& read);
absl::StatusOr<Estimate> ShardedSpread(const Coordinator& coordinator, LiveGraph& graph,
                                       std::span<const std::string> nodes, const ShardedRead& read);

}  // namespace dim

#endif  // SERVER_CLUSTER_COORDINATOR_H_
