// Greedy over shards, against a plain greedy over the sets of one pool.

#include "server/cluster/shard_group.h"

#include <algorithm>
#include <set>

#include "gmock/gmock.h"
#include "server/coverage/set_prices.h"
#include "server/index/engine.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

std::shared_ptr<const EngineSnapshot> SnapshotOf(const GraphSettings& settings,
                                                 const std::vector<Batch>& batches,
                                                 Resources& resources) {
  const auto engine =
      Engine::Create(settings, EngineState(settings.diffusion), resources, nullptr).value();
  for (const Batch& batch : batches) EXPECT_OK(engine->Apply(batch, nullptr));
  return std::make_shared<EngineSnapshot>(engine->Snapshot(/*with_holders=*/true));
}

// Counts every node's gain anew for each pick, from the sets themselves.
std::vector<NodeId> PlainGreedy(const Pool& pool, uint32_t k) {
  std::vector<NodeId> seeds;
  std::vector<bool> taken(pool.node_bound());
  while (seeds.size() < std::min<uint64_t>(k, pool.node_count())) {
    std::vector<int64_t> gains(pool.singles().begin(), pool.singles().end());
    gains.resize(pool.node_bound());
    for (uint32_t set = 0; set < pool.set_bound(); ++set) {
      const std::span<const NodeId> members = pool.Members(SetId{set});
      if (std::ranges::any_of(members, [&](NodeId node) { return taken[Index(node)]; })) continue;
      for (const NodeId node : members) ++gains[Index(node)];
    }
    for (uint32_t id = 0; id < gains.size(); ++id) {
      if (taken[id] || !pool.HasNode(NodeId{id})) gains[id] = -1;
    }
    seeds.push_back(NodeId{static_cast<uint32_t>(std::ranges::max_element(gains) - gains.begin())});
    taken[Index(seeds.back())] = true;
  }
  return seeds;
}

CountRequest Opening() {
  CountRequest request;
  request.mutable_open();
  return request;
}

void ExpectExact(const GraphSettings& settings, const std::vector<Batch>& batches,
                 uint32_t shards) {
  Resources whole_resources(1, {});
  const auto whole = SnapshotOf(settings, batches, whole_resources);
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): the engine is indexed.
  const Pools& pools = *whole->pools;
  std::vector<ShardGroup::Connection> connections;
  for (uint32_t shard = 0; shard < shards; ++shard) {
    Resources resources(1, {}, Share{shard, shards});
    connections.push_back({shard, LinkTo(SnapshotOf(settings, batches, resources), shard)});
  }
  ShardGroup group(whole->graph.edges, std::move(connections));
  ASSERT_OK(group.Open(Opening()));
  const Selection selection = group.Select(settings.k, {}, nullptr).value();
  EXPECT_EQ(selection.seeds, PlainGreedy(pools[kSelection], settings.k));
  EXPECT_EQ(selection.upper_bound, Greedy(pools[kSelection], settings.k, nullptr)->upper_bound);
  EXPECT_EQ(
      group.Bound(settings.k, selection, kIndexDual, nullptr).value(),
      DualBound(CoveredSets(pools[kSelection]), TopK(settings.k), selection, kIndexDual, nullptr));
  EXPECT_EQ(group.Estimate(selection.seeds).value(),
            OrderedGains(pools[kEstimation], selection.seeds));
}

TEST(ShardGroupTest, AnyNumberOfShardsPicksWhatOnePoolWould) {
  uint32_t turn = 0;
  for (const auto& [name, diffusion] : AllDiffusions()) {
    SCOPED_TRACE(name);
    UpdateGenerator updates(diffusion, 120, ++turn);
    std::vector<Batch> batches = {{updates.Grow(300)}};
    // One server may renew its pools meanwhile, which shards leave to a question's coordinator.
    for (int i = 0; i < 20; ++i) batches.push_back({updates.Mix(3)});
    batches.push_back({.resample = true});
    batches.push_back({updates.Mix(1)});
    ExpectExact({.diffusion = diffusion,
                 .k = turn % 2 == 0 ? 7U : 200U,
                 .sizing = Sizing::kFixed,
                 .samples = 5000},
                batches, 1 + turn % 5);
  }
}

// All gains are alike here, so the best nodes need not be on any shard's list.
TEST(ShardGroupTest, NodesThatNoShardListsCanWin) {
  Batch ring;
  for (int i = 0; i < 20000; ++i)
    ring.updates.push_back(
        Update::PutEdge(std::to_string(i), std::to_string(i * 7919 % 20000 + 1)));
  ExpectExact({.diffusion = {.weighting = Weighting::kConstant, .constant_weight = 0.6},
               .k = 60,
               .sizing = Sizing::kFixed,
               .samples = 100000},
              {ring}, 4);
}

TEST(ShardGroupTest, ShardsOfDifferentRevisionsAreNotAddedUp) {
  const GraphSettings settings{.sizing = Sizing::kFixed, .samples = 100};
  std::vector<Batch> batches;
  std::vector<ShardGroup::Connection> connections;
  std::shared_ptr<const EngineSnapshot> snapshot;
  for (uint32_t shard = 0; shard < 2; ++shard) {
    batches.push_back({{Update::PutEdge("a", "b")}});
    Resources resources(1, {}, Share{shard, 2});
    snapshot = SnapshotOf(settings, batches, resources);
    connections.push_back({shard, LinkTo(snapshot, shard)});
  }
  ShardGroup group(snapshot->graph.edges, std::move(connections));
  EXPECT_TRUE(absl::IsAborted(group.Open(Opening())));
  EXPECT_EQ(group.failed_connection(), 1);
  EXPECT_FALSE(group.Select(1, {}, nullptr).ok());
}

}  // namespace
}  // namespace dim::testing
