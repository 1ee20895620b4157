#include "server/cluster/shard_group.h"

#include <algorithm>
#include <utility>

#include "proto/shared/status.h"
#include "server/cluster/shard_counter.h"
#include "server/coverage/lazy_greedy.h"

namespace dim {
namespace {

// Each shard lists this many of its best nodes, and bounds the rest. The rest are counted only if
// greedy gets down to that bound, so the first message does not grow with the graph.
constexpr uint64_t kListed = 4096;
constexpr uint64_t kListedPerSeed = 64;
constexpr size_t kNodesPerRequest = 65536;
constexpr size_t kMaxPricedNodes = 4 * kNodesPerRequest;

class LocalLink final : public ShardLink {
 public:
  LocalLink(std::shared_ptr<const EngineSnapshot> snapshot, uint32_t shard)
      : counter_(std::move(snapshot), shard) {}

  void Send(const CountRequest& request) override { request_ = request; }
  absl::StatusOr<CountResponse> Receive() override { return counter_.Answer(request_); }

 private:
  ShardCounter counter_;
  CountRequest request_;
};

void SetNodes(std::span<const NodeId> nodes, CountRequest::Nodes& list) {
  for (const NodeId node : nodes) list.add_ids(Index(node));
}

absl::Status Malformed() { return absl::UnavailableError("its reply is malformed"); }

}  // namespace

std::unique_ptr<ShardLink> LinkTo(std::shared_ptr<const EngineSnapshot> snapshot, uint32_t shard) {
  return std::make_unique<LocalLink>(std::move(snapshot), shard);
}

// The shards' sets as LazyGreedy reads them. After a failure every gain is 0, which ends the
// selection.
class ShardGroup::Coverage {
 public:
  explicit Coverage(ShardGroup& group) : group_(&group) {}

  static bool is_empty() { return true; }
  size_t node_bound() const { return group_->most_.size(); }
  bool HasNode(NodeId node) const { return group_->edges_.Has(node); }
  uint64_t total() const { return group_->counts_[kSelection].sets; }
  uint32_t MostGain(NodeId node) const { return group_->most_[Index(node)]; }

  std::vector<uint32_t> Gains(std::span<const NodeId> nodes) const {
    std::vector<uint32_t> gains;
    while (gains.size() < nodes.size()) {
      const size_t count = std::min(kNodesPerRequest, nodes.size() - gains.size());
      CountRequest request;
      SetNodes(nodes.subspan(gains.size(), count), *request.mutable_gains());
      const std::vector<uint32_t> part = SumOrZeros(request, count);
      gains.insert(gains.end(), part.begin(), part.end());
    }
    return gains;
  }

  uint32_t Cover(NodeId node) const {
    CountRequest request;
    request.mutable_cover()->add_ids(Index(node));
    return SumOrZeros(request, 1)[0];
  }

 private:
  std::vector<uint32_t> SumOrZeros(const CountRequest& request, size_t nodes) const {
    return group_->Sum(request, nodes).value_or(std::vector<uint32_t>(nodes));
  }

  ShardGroup* group_;
};

// The shards' sets as DualBound reads them. After a failure, or with too many candidates for one
// message, its scores bound nothing, which ends the search.
class ShardGroup::Prices final : public PricedSets {
 public:
  explicit Prices(ShardGroup& group) : group_(group) {}

  void List(uint32_t least, absl::FunctionRef<void(NodeId, uint32_t)> visit) override {
    std::vector<NodeId> nodes;
    for (uint32_t id = 0; id < group_.most_.size(); ++id) {
      if (group_.most_[id] > least) nodes.push_back(NodeId{id});
    }
    const absl::StatusOr<std::vector<SetCounts>> counts = group_.CountHolders(nodes);
    for (size_t i = 0; counts.ok() && i < nodes.size(); ++i) {
      if ((*counts)[i][kSelection] > least) visit(nodes[i], (*counts)[i][kSelection]);
    }
  }

  Scores Start(std::span<const NodeId> seeds, std::span<const NodeId> candidates,
               bool drop_large) override {
    candidates_ = candidates.size();
    given_up_ = candidates.size() + seeds.size() > kMaxPricedNodes;
    CountRequest request;
    SetNodes(seeds, *request.mutable_price()->mutable_seeds());
    SetNodes(candidates, *request.mutable_price()->mutable_candidates());
    request.mutable_price()->set_drop_large(drop_large);
    return Sum(request, candidates_);
  }

  uint64_t Aim(std::span<const uint32_t> chosen) override {
    CountRequest request;
    request.mutable_aim()->mutable_ids()->Add(chosen.begin(), chosen.end());
    const uint64_t length = Sum(request, 0).slack;
    return given_up_ ? 0 : length;
  }

  Scores Move(uint32_t step) override {
    CountRequest request;
    request.set_move(step);
    return Sum(request, candidates_);
  }

 private:
  Scores Sum(const CountRequest& request, size_t count) {
    Scores sums{0, std::vector<uint64_t>(count)};
    const std::vector<CountResponse> replies =
        given_up_ ? std::vector<CountResponse>()
                  : group_.Ask(request).value_or(std::vector<CountResponse>());
    for (size_t at = 0; at < replies.size(); ++at) {
      if (std::cmp_not_equal(replies[at].scores_size(), count)) {
        group_.Fail(at, Malformed()).IgnoreError();
        break;
      }
      sums.slack += replies[at].total();
      std::ranges::transform(sums.by_candidate, replies[at].scores(), sums.by_candidate.begin(),
                             std::plus<>());
    }
    given_up_ = given_up_ || !group_.failure_.ok();
    if (given_up_) sums.slack = ~uint64_t{0};
    return sums;
  }

  ShardGroup& group_;
  size_t candidates_ = 0;
  bool given_up_ = false;
};

absl::Status ShardGroup::Open(const CountRequest& request) {
  DIM_ASSIGN_OR_RETURN(const std::vector<CountResponse> replies, Ask(request));
  const std::string footing = replies[0].footing().SerializeAsString();
  for (size_t at = 0; at < replies.size(); ++at) {
    const CountResponse& reply = replies[at];
    if (reply.sets_size() != 2 || reply.members_size() != 2) return Fail(at, Malformed());
    if (reply.shard() != connections_[at].shard)
      return Fail(at, absl::UnavailableError("it has become another shard"));
    if (reply.footing().SerializeAsString() != footing)
      return Fail(at, absl::AbortedError("its sets are of another revision, or of other pools"));
    overflowed_ = overflowed_ || reply.overflowed();
    for (int pool = 0; pool < 2; ++pool) {
      counts_[pool].sets += reply.sets(pool);
      counts_[pool].members += reply.members(pool);
      counts_[pool].singles += pool < reply.singles_size() ? reply.singles(pool) : 0;
    }
  }
  return absl::OkStatus();
}

Pools ShardGroup::Outline(const PoolSpecs& specs) const {
  return {Pool::Outline(edges_, specs[0], counts_[0]), Pool::Outline(edges_, specs[1], counts_[1])};
}

absl::StatusOr<Selection> ShardGroup::Select(uint32_t k, std::span<const NodeId> sentinels,
                                             const Interrupt& interrupt) {
  CountRequest request;
  request.set_start(static_cast<uint32_t>(std::min<uint64_t>(kListed + kListedPerSeed * k, kHole)));
  DIM_ASSIGN_OR_RETURN(const std::vector<CountResponse> replies, Ask(request));
  uint32_t rest = 0;
  for (const CountResponse& reply : replies) rest += reply.rest();
  most_.assign(edges_.id_bound(), rest);
  for (size_t at = 0; at < replies.size(); ++at) {
    const CountResponse& reply = replies[at];
    if (reply.nodes_size() != reply.counts_size()) return Fail(at, Malformed());
    for (int i = 0; i < reply.nodes_size(); ++i) {
      if (reply.nodes(i) >= most_.size()) return Fail(at, Malformed());
      most_[reply.nodes(i)] += reply.counts(i) - reply.rest();
    }
  }
  absl::StatusOr<Selection> selection =
      LazyGreedy(Coverage(*this), {.k = k, .start = sentinels}, interrupt);
  DIM_RETURN_IF_ERROR(failure_);
  return selection;
}

absl::StatusOr<std::vector<uint64_t>> ShardGroup::Estimate(std::span<const NodeId> seeds) {
  CountRequest request;
  SetNodes(seeds, *request.mutable_estimate());
  DIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> gains, Sum(request, seeds.size()));
  return std::vector<uint64_t>(gains.begin(), gains.end());
}

absl::StatusOr<uint64_t> ShardGroup::Bound(uint32_t k, const Selection& selection,
                                           DualEffort effort, const Interrupt& interrupt) {
  Prices prices(*this);
  const uint64_t bound = DualBound(prices, TopK(k), selection, effort, interrupt);
  DIM_RETURN_IF_ERROR(failure_);
  return bound;
}

absl::StatusOr<std::vector<SetCounts>> ShardGroup::CountHolders(std::span<const NodeId> nodes) {
  std::vector<SetCounts> counts;
  while (counts.size() < nodes.size()) {
    const size_t count = std::min(kNodesPerRequest, nodes.size() - counts.size());
    CountRequest request;
    SetNodes(nodes.subspan(counts.size(), count), *request.mutable_holders());
    DIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> sums, Sum(request, 2 * count));
    for (size_t i = 0; i < count; ++i) counts.push_back({sums[i], sums[count + i]});
  }
  return counts;
}

absl::StatusOr<std::vector<CountResponse>> ShardGroup::Ask(const CountRequest& request) {
  DIM_RETURN_IF_ERROR(failure_);
  for (const Connection& connection : connections_) connection.link->Send(request);
  std::vector<CountResponse> replies;
  for (size_t at = 0; at < connections_.size(); ++at) {
    absl::StatusOr<CountResponse> reply = connections_[at].link->Receive();
    if (!reply.ok()) Fail(at, reply.status()).IgnoreError();
    replies.push_back(std::move(reply).value_or(CountResponse()));
  }
  DIM_RETURN_IF_ERROR(failure_);
  return replies;
}

absl::StatusOr<std::vector<uint32_t>> ShardGroup::Sum(const CountRequest& request, size_t nodes) {
  DIM_ASSIGN_OR_RETURN(const std::vector<CountResponse> replies, Ask(request));
  std::vector<uint32_t> sums(nodes);
  for (size_t at = 0; at < replies.size(); ++at) {
    if (std::cmp_not_equal(replies[at].counts_size(), nodes)) return Fail(at, Malformed());
    std::ranges::transform(sums, replies[at].counts(), sums.begin(), std::plus<>());
  }
  return sums;
}

absl::Status ShardGroup::Fail(size_t at, absl::Status status) {
  if (failure_.ok()) {
    failure_ = std::move(status);
    failed_connection_ = at;
  }
  return failure_;
}

}  // namespace dim
