#ifndef SERVER_CLUSTER_SHARD_COUNTER_H_
#define SERVER_CLUSTER_SHARD_COUNTER_H_

#include <memory>
#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "dim/cluster/v1/cluster.pb.h"
#include "server/coverage/covered_sets.h"
#include "server/coverage/set_prices.h"
#include "server/index/engine_state.h"

namespace dim {

// A shard's side of one question: it counts in a snapshot of its own sets. Not thread-safe.
class ShardCounter {
 public:
  // The snapshot must have its pools, with their holders.
  ShardCounter(std::shared_ptr<const EngineSnapshot> snapshot, uint32_t shard);

  // INVALID_ARGUMENT for a node that is out of range, or a step out of turn.
  absl::StatusOr<cluster::v1::CountResponse> Answer(const cluster::v1::CountRequest& request);

 private:
  void Describe(cluster::v1::CountResponse& response) const;
  absl::StatusOr<std::vector<NodeId>> NodesOf(const cluster::v1::CountRequest::Nodes& list) const;
  absl::StatusOr<cluster::v1::CountResponse> Price(const cluster::v1::CountRequest& request);
  void ListLongest(size_t most, cluster::v1::CountResponse& response) const;

  const std::shared_ptr<const EngineSnapshot> snapshot_;
  const Pools& pools_;
  const uint32_t shard_;
  std::optional<CoveredSets> covered_;
  // `prices_` is the search for a dual bound, and refers to the empty cover `uncovered_`.
  std::unique_ptr<CoveredSets> uncovered_;
  std::optional<SetPrices> prices_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_SHARD_COUNTER_H_
