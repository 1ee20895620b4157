// Samples RR sets for one question that the maintained index cannot answer.
//
// A question's options become the way in which its sets are drawn: an audience sets the rate of
// each root, a horizon cuts the search short, and several rounds join several sets into one. The
// spread is then still a plain count of covered sets, so the usual greedy and certificate apply.
// The union over rounds is the multi-round RR set of Sun et al., whom
// server/planning/campaigns/plans.h cites.

#ifndef SERVER_SAMPLING_QUERY_POOL_H_
#define SERVER_SAMPLING_QUERY_POOL_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/statusor.h"
#include "server/sampling/pool.h"
#include "server/sampling/race.h"

namespace dim {

// Describes the RR sets of one question, which are never repaired.
struct QuerySpec {
  uint64_t salt;
  // A node is the root of `rate` times its worth in sets, on average, so coverage / rate estimates
  // the worth that is reached.
  double rate;
  std::span<const double> worth;  // By node. Empty means 1 for each.
  const Horizon& horizon;
  // With several rounds, a set is the union of one independent set of its root for each round. Its
  // members are then (node, round) pairs, which SeatOf numbers.
  uint32_t rounds = 1;
  // Of a set that holds one of these seats, only that seat is kept for its round.
  std::span<const NodeId> sentinels;
  // A set that holds one of these nodes is empty. There must be one round.
  std::span<const NodeId> given;
  Guide guide;
};

// A seat is a (node, round) pair, packed into one id so that greedy can treat it as a node.
constexpr NodeId SeatOf(NodeId node, uint32_t round, uint32_t rounds) {
  return NodeId{Index(node) * rounds + round};
}
constexpr NodeId NodeIn(NodeId seat, uint32_t rounds) { return NodeId{Index(seat) / rounds}; }
constexpr uint32_t RoundOf(NodeId seat, uint32_t rounds) { return Index(seat) % rounds; }

// RESOURCE_EXHAUSTED as soon as the sets and their members take more than `max_bytes`.
absl::StatusOr<Pool> BuildQueryPool(const InEdges& edges, const QuerySpec& spec, double max_bytes,
                                    WorkerPool& workers, const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_SAMPLING_QUERY_POOL_H_
