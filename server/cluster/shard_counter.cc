#include "server/cluster/shard_counter.h"

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "proto/shared/status.h"
#include "server/index/shard_indexer.h"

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
    DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> ids, NodesOf(nodes));
    for (const NodeId node : ids) response.add_counts(take ? sets.Cover(node) : sets.Gain(node));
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
  if (request.has_holders()) {
    const SetCounter counter(pools_);
    for (const size_t pool : {kSelection, kEstimation}) {
      for (const uint32_t id : request.holders().ids())
        response.add_counts(counter(NodeId{id})[pool]);
    }
    return response;
  }
  if (request.has_price() || request.has_aim() || request.has_move()) return Price(request);
  if (!covered_) return absl::InvalidArgumentError("no selection has started");
  return count(request.has_cover() ? request.cover() : request.gains(), *covered_,
               request.has_cover());
}

absl::StatusOr<std::vector<NodeId>> ShardCounter::NodesOf(const CountRequest::Nodes& list) const {
  std::vector<NodeId> nodes;
  for (const uint32_t id : list.ids()) {
    if (id >= pools_[kSelection].node_bound())
      return absl::InvalidArgumentError("a node is out of range");
    nodes.push_back(NodeId{id});
  }
  return nodes;
}

absl::StatusOr<CountResponse> ShardCounter::Price(const CountRequest& request) {
  CountResponse response;
  PricedSets::Scores scores;
  if (request.has_price()) {
    DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> seeds, NodesOf(request.price().seeds()));
    DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> candidates,
                         NodesOf(request.price().candidates()));
    if (std::ranges::adjacent_find(candidates, std::greater_equal<>()) != candidates.end())
      return absl::InvalidArgumentError("the candidates are out of order");
    uncovered_ = std::make_unique<CoveredSets>(pools_[kSelection]);
    scores = prices_.emplace(*uncovered_).Start(seeds, candidates, request.price().drop_large());
  } else if (!prices_) {
    return absl::InvalidArgumentError("no search for prices has started");
  } else if (request.has_move()) {
    scores = prices_->Move(request.move());
  } else {
    const auto& chosen = request.aim().ids();
    const size_t candidates = prices_->candidate_count();
    if (std::ranges::any_of(chosen, [&](uint32_t i) { return i >= candidates; }))
      return absl::InvalidArgumentError("a candidate is out of range");
    response.set_total(prices_->Aim({chosen.data(), static_cast<size_t>(chosen.size())}));
    return response;
  }
  response.set_total(scores.slack);
  response.mutable_scores()->Add(scores.by_candidate.begin(), scores.by_candidate.end());
  return response;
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
    response.add_singles(pool.counts().singles);
  }
  response.set_shard(shard_);
  response.set_overflowed(HasOverflowed(pools_));
}

void ShardCounter::ListLongest(size_t most, CountResponse& response) const {
  const Pool& pool = pools_[kSelection];
  const auto length = [&](uint32_t id) { return pool.CountOf(NodeId{id}); };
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
