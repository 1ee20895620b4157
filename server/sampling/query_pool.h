#ifndef SERVER_SAMPLING_QUERY_POOL_H_
#define SERVER_SAMPLING_QUERY_POOL_H_

#include <cstddef>
#include <cstdint>
#include <span>

#include "absl/status/statusor.h"
#include "server/sampling/pool.h"
#include "server/sampling/race.h"

namespace dim {

// The RR sets of one question, which are never repaired.
struct QuerySpec {
  uint64_t salt;
  // A node is the root of `rate` times its worth in sets, on average, so coverage / rate estimates
  // the worth that is reached.
  double rate;
  std::span<const double> worth;  // By node. Empty means 1 for each.
  const Horizon& horizon;
  // With several, a set is the union of that many independent ones of its root, and its members are
  // seats: a node in a round.
  uint32_t rounds = 1;
};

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
