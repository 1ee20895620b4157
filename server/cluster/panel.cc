#include "server/cluster/panel.h"

#include <algorithm>
#include <utility>

#include "server/base/status.h"
#include "server/cluster/shard_counter.h"
#include "server/coverage/lazy_greedy.h"

namespace dim {
namespace {

// Each shard lists this many of its best nodes, and bounds the rest. They are only counted if
// greedy gets down to that bound, so the first message does not grow with the graph.
constexpr uint64_t kListed = 4096;
constexpr uint64_t kListedPerSeed = 64;
constexpr size_t kNodesPerRequest = 65536;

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

// What LazyGreedy needs. After a failure every gain is 0, which ends it.
class Panel::Coverage {
 public:
  Coverage(Panel& panel, std::vector<uint32_t> most) : panel_(&panel), most_(std::move(most)) {}

  static bool is_empty() { return true; }
  size_t node_bound() const { return most_.size(); }
  bool HasNode(NodeId node) const { return panel_->edges_.Has(node); }
  uint64_t total() const { return panel_->sets_[kSelection]; }
  uint32_t MostGain(NodeId node) const { return most_[Index(node)]; }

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
    return panel_->Sum(request, nodes).value_or(std::vector<uint32_t>(nodes));
  }

  Panel* panel_;
  std::vector<uint32_t> most_;
};

absl::Status Panel::Open(const CountRequest& request) {
  DIM_ASSIGN_OR_RETURN(const std::vector<CountResponse> replies, Ask(request));
  const std::string footing = replies[0].footing().SerializeAsString();
  for (size_t seat = 0; seat < replies.size(); ++seat) {
    const CountResponse& reply = replies[seat];
    if (reply.sets_size() != 2 || reply.members_size() != 2) return Fail(seat, Malformed());
    if (reply.shard() != seats_[seat].shard)
      return Fail(seat, absl::UnavailableError("it has become another shard"));
    if (reply.footing().SerializeAsString() != footing)
      return Fail(seat, absl::AbortedError("its sets are of another revision, or of other pools"));
    overflowed_ = overflowed_ || reply.overflowed();
    for (int pool = 0; pool < 2; ++pool) {
      sets_[pool] += reply.sets(pool);
      members_[pool] += reply.members(pool);
    }
  }
  return absl::OkStatus();
}

Pools Panel::Outline(const PoolSpecs& specs) const {
  return {Pool::Outline(edges_, specs[0], sets_[0], members_[0]),
          Pool::Outline(edges_, specs[1], sets_[1], members_[1])};
}

absl::StatusOr<Selection> Panel::Select(uint32_t k, const Interrupt& interrupt) {
  CountRequest request;
  request.set_start(static_cast<uint32_t>(std::min<uint64_t>(kListed + kListedPerSeed * k, kHole)));
  DIM_ASSIGN_OR_RETURN(const std::vector<CountResponse> replies, Ask(request));
  uint32_t rest = 0;
  for (const CountResponse& reply : replies) rest += reply.rest();
  std::vector<uint32_t> most(edges_.id_bound(), rest);
  for (size_t seat = 0; seat < replies.size(); ++seat) {
    const CountResponse& reply = replies[seat];
    if (reply.nodes_size() != reply.counts_size()) return Fail(seat, Malformed());
    for (int i = 0; i < reply.nodes_size(); ++i) {
      if (reply.nodes(i) >= most.size()) return Fail(seat, Malformed());
      most[reply.nodes(i)] += reply.counts(i) - reply.rest();
    }
  }
  absl::StatusOr<Selection> selection =
      LazyGreedy(Coverage(*this, std::move(most)), {.k = k}, interrupt);
  DIM_RETURN_IF_ERROR(failure_);
  return selection;
}

absl::StatusOr<std::vector<uint64_t>> Panel::Estimate(std::span<const NodeId> seeds) {
  CountRequest request;
  SetNodes(seeds, *request.mutable_estimate());
  DIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> gains, Sum(request, seeds.size()));
  return std::vector<uint64_t>(gains.begin(), gains.end());
}

absl::StatusOr<std::vector<CountResponse>> Panel::Ask(const CountRequest& request) {
  DIM_RETURN_IF_ERROR(failure_);
  for (const Seat& seat : seats_) seat.link->Send(request);
  std::vector<CountResponse> replies;
  for (size_t seat = 0; seat < seats_.size(); ++seat) {
    absl::StatusOr<CountResponse> reply = seats_[seat].link->Receive();
    if (!reply.ok()) Fail(seat, reply.status()).IgnoreError();
    replies.push_back(std::move(reply).value_or(CountResponse()));
  }
  DIM_RETURN_IF_ERROR(failure_);
  return replies;
}

absl::StatusOr<std::vector<uint32_t>> Panel::Sum(const CountRequest& request, size_t nodes) {
  DIM_ASSIGN_OR_RETURN(const std::vector<CountResponse> replies, Ask(request));
  std::vector<uint32_t> sums(nodes);
  for (size_t seat = 0; seat < replies.size(); ++seat) {
    if (std::cmp_not_equal(replies[seat].counts_size(), nodes)) return Fail(seat, Malformed());
    std::ranges::transform(sums, replies[seat].counts(), sums.begin(), std::plus<>());
  }
  return sums;
}

absl::Status Panel::Fail(size_t seat, absl::Status status) {
  if (failure_.ok()) {
    failure_ = std::move(status);
    failed_seat_ = seat;
  }
  return failure_;
}

}  // namespace dim
