#include "server/index/graph_index.h"

#include <utility>

#include "server/index/indexer.h"
#include "server/index/shard_indexer.h"
#include "server/index/shard_plan.h"

namespace dim {
namespace {

// A repair that has cost this share of a rebuild is abandoned for a rebuild.
constexpr double kMaxRepairShare = 0.5;

}  // namespace

std::optional<GraphIndex::Deltas> GraphIndex::RepairPools(const GraphView& graph,
                                                          const Journal& journal, Pools& pools,
                                                          IndexTools& tools, WorkerPool& workers,
                                                          const Exclusively& exclusively,
                                                          const Interrupt& interrupt) {
  std::array<bool, 2> planned = {};
  workers.For(2, true, [&](size_t i, size_t) {
    planned[i] = tools.repairers[i].Plan(graph, journal, pools[i], kMaxRepairShare, interrupt);
  });
  if (!planned[0] || !planned[1]) return std::nullopt;
  Deltas deltas;
  exclusively([&] {
    workers.For(2, true, [&](size_t i, size_t) {
      deltas[i] = tools.repairers[i].Commit(graph, journal, pools[i]);
    });
  });
  return deltas;
}

void GraphIndex::AddCounts(size_t bytes, GraphStats& stats) const {
  stats.selection_samples += pools()[kSelection].set_count();
  stats.estimation_samples += pools()[kEstimation].set_count();
  stats.sample_members += pools()[0].member_count() + pools()[1].member_count();
  stats.unstored_samples += pools()[0].counts().singles + pools()[1].counts().singles;
  stats.sentinels += static_cast<uint32_t>(pools()[kSelection].PresentSentinels().size());
  stats.index_bytes += bytes;
  stats.samples_loaded += counters_.samples_loaded;
  stats.samples_repaired += counters_.samples_repaired;
  stats.restarts += counters_.restarts;
  stats.rebuilds += counters_.rebuilds;
  stats.renewals += counters_.renewals;
  stats.budget_limited = stats.budget_limited || sizing().budget_limited;
}

std::unique_ptr<GraphIndex> MakeGraphIndex(const GraphSettings& settings, Resources& resources,
                                           IndexTools& tools, GraphIndex::Exclusively exclusively) {
  if (!resources.shard)
    return std::make_unique<Indexer>(settings, resources, tools, std::move(exclusively));
  return std::make_unique<ShardIndexer>(settings, *resources.shard, resources, tools,
                                        std::move(exclusively));
}

absl::Status CheckIndexable(const GraphSettings& settings, const Resources& resources) {
  return resources.shard ? CheckShardable(settings) : absl::OkStatus();
}

}  // namespace dim
