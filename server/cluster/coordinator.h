// Answers a question on a cluster of shards. Any member can be the question's coordinator.
//
// Each shard has the whole graph and a part of the RR sets. Coverage is a sum over sets, so the
// coordinator runs greedy on the sums of the shards' counts (see shard_group.h). A Pin in the
// stream gives one member of each shard a snapshot of the same revision, so writes go on meanwhile.
//
// The coordinator also resizes the pools when that is due, by the rules of a single server, and
// sends each step of the resize through the stream to all members.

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
  // Whether to ask the shards at their latest revisions first, without a Pin and so without a
  // quorum.
  bool allow_stale = false;
  // Whether to answer without some shards. If false, a missing shard is UNAVAILABLE.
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
