#ifndef SERVER_CLUSTER_SHARD_GROUP_H_
#define SERVER_CLUSTER_SHARD_GROUP_H_

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/cluster/peers.h"
#include "server/coverage/dual_bound.h"
#include "server/coverage/greedy.h"
#include "server/index/engine_state.h"

namespace dim {

// A link to a shard in this process. The snapshot is as for ShardCounter.
std::unique_ptr<ShardLink> LinkTo(std::shared_ptr<const EngineSnapshot> snapshot, uint32_t shard);

// The shards that answer one question together. A node's gain is the sum of its gains in their
// sets, so greedy picks exactly what it would on one pool of them all. Each shard first lists its
// best nodes and bounds the rest, and lazy greedy then asks all shards for the exact gains that it
// needs. Not thread-safe.
class ShardGroup {
 public:
  struct Connection {
    uint32_t shard = 0;
    std::unique_ptr<ShardLink> link;
  };

  // `edges` is the graph of the first connection's shard, and must outlive the group.
  ShardGroup(const InEdges& edges, std::vector<Connection> connections)
      : edges_(edges), connections_(std::move(connections)) {}

  // The first call. ABORTED if the shards are not on one revision and one pair of pools.
  absl::Status Open(const CountRequest& request);
  // has_overflowed and Outline are valid after Open.
  bool has_overflowed() const { return overflowed_; }
  Pools Outline(const PoolSpecs& specs) const;

  // As Greedy and OrderedGains in greedy.h, on H_cv and on H_est. `sentinels` are the present ones
  // of H_cv.
  absl::StatusOr<Selection> Select(uint32_t k, std::span<const NodeId> sentinels,
                                   const Interrupt& interrupt);
  absl::StatusOr<std::vector<uint64_t>> Estimate(std::span<const NodeId> seeds);
  // As DualBound, for the selection of k seeds that Select has just made.
  absl::StatusOr<uint64_t> Bound(uint32_t k, const Selection& selection, DualEffort effort,
                                 const Interrupt& interrupt);
  absl::StatusOr<std::vector<SetCounts>> CountHolders(std::span<const NodeId> nodes);

  // The index of the first connection that failed, if any. After a failure, every call to the
  // shards fails.
  std::optional<size_t> failed_connection() const { return failed_connection_; }

 private:
  class Coverage;
  class Prices;

  absl::StatusOr<std::vector<CountResponse>> Ask(const CountRequest& request);
  absl::StatusOr<std::vector<uint32_t>> Sum(const CountRequest& request, size_t nodes);
  absl::Status Fail(size_t at, absl::Status status);

  const InEdges& edges_;
  std::vector<Connection> connections_;
  std::array<PoolCounts, 2> counts_ = {};
  // By node, after Select: an upper bound on the number of sets of H_cv that hold it.
  std::vector<uint32_t> most_;
  bool overflowed_ = false;
  absl::Status failure_;
  std::optional<size_t> failed_connection_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_SHARD_GROUP_H_
