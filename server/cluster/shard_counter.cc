#include "server/cluster/shard_counter.h"

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "server/engine/shard_indexer.h"

namespace dim {

using cluster::v1::CountRequest;
using cluster::v1::CountResponse;

ShardCounter::ShardCounter(std::shared_ptr<const EngineSnapshot> snapshot, uint32_t shard)
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the caller vouches for them.
    : snapshot_(std::move(snapshot)), pools_(*snapshot_->pools), shard_(shard) {}

absl::StatusOr<CountResponse> ShardCounter::Answer(const CountRequest& request) {
  CountResponse response;
  const auto count = [&](const CountRequest::Nodes& nodes, CoveredSets& sets,
                         bool take) -> absl::StatusOr<CountResponse> {
    for (const uint32_t id : nodes.ids()) {
      if (id >= sets.node_bound()) return absl::InvalidArgumentError("a node is out of range");
      response.add_counts(take ? sets.Cover(NodeId{id}) : sets.Gain(NodeId{id}));
    }
    return response;
  };
  if (request.has_open()) {
    Describe(response);
    return response;
  }
  if (request.has_start()) {
    covered_.emplace(pools_[kSelection]);
    ListLongest(request.start(), response);
    return response;
  }
  if (request.has_estimate()) {
    CoveredSets fresh(pools_[kEstimation]);
    return count(request.estimate(), fresh, true);
  }
  if (!covered_) return absl::InvalidArgumentError("no selection has started");
  return count(request.has_cover() ? request.cover() : request.gains(), *covered_,
               request.has_cover());
}

void ShardCounter::Describe(CountResponse& response) const {
  cluster::v1::Footing& footing = *response.mutable_footing();
  footing.set_revision(snapshot_->revision);
  footing.set_changes(snapshot_->graph.counters.changes);
  footing.set_id_bound(snapshot_->graph.edges.id_bound());
  footing.set_sampler_version(kSamplerVersion);
  for (const Pool& pool : pools_) {
    footing.add_salts(pool.spec().salt);
    footing.add_rates(pool.spec().rate);
    response.add_sets(pool.set_count());
    response.add_members(pool.member_count());
  }
  response.set_shard(shard_);
  response.set_overflowed(HasOverflowed(pools_));
}

void ShardCounter::ListLongest(size_t most, CountResponse& response) const {
  const Pool& pool = pools_[kSelection];
  const auto length = [&](uint32_t id) {
    return static_cast<uint32_t>(pool.Holders(NodeId{id}).size());
  };
  if (most < pool.node_bound()) {
    std::vector<uint32_t> lengths(pool.node_bound());
    for (uint32_t id = 0; id < lengths.size(); ++id) lengths[id] = length(id);
    std::ranges::nth_element(lengths, lengths.begin() + static_cast<ptrdiff_t>(most),
                             std::greater<>());
    response.set_rest(lengths[most]);
  }
  for (uint32_t id = 0; id < pool.node_bound(); ++id) {
    if (length(id) <= response.rest()) continue;
    response.add_nodes(id);
    response.add_counts(length(id));
  }
}

}  // namespace dim
