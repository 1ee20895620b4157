// Clusters beside a single server. Three real NATS servers and all the members share this machine,
// so the ratios show the whole cost of the copies, and not what more machines would gain.

#include <csignal>
#include <deque>
#include <random>

#include "tests/bench/harness.h"
#include "tests/bench/service.h"
#include "tests/e2e/nats_servers.h"

namespace dim::bench {
namespace {

constexpr int kClusterTurns = 5;

// Members on a NATS cluster of their own.
struct Members {
  Members(const Options& options, const GraphSettings& settings, uint32_t count, bool sharded) {
    for (uint32_t i = 0; i < count; ++i) {
      all.emplace_back(options, settings, nats.urls(),
                       sharded ? std::optional(Share{i, count}) : std::nullopt);
    }
  }

  // Returns the seconds until every member has applied the batches, which go to the first.
  double Stream(std::span<const v1::Batch> batches) const {
    return Seconds([&] {
      all[0].Stream(batches);
      for (const Service& member : all) Checked(member->GetStats("g"));
    });
  }

  testing::NatsServers nats{3};
  std::deque<Service> all;
};

// The median, over turns in which they get the same batches of 1,000, of each cluster's rate over
// the single server's.
Json CompareRates(const Service& single,
                  const std::vector<std::pair<std::string, const Members*>>& clusters,
                  const std::vector<Edge>& edges, const Diffusion& diffusion) {
  std::mt19937_64 rng(1);
  std::vector<double> rates;
  std::vector<std::vector<double>> ratios(clusters.size());
  for (int turn = 0; turn < kClusterTurns; ++turn) {
    const std::vector<v1::Batch> batches =
        ToProtos(InBatches(DeleteAndRestore(edges, diffusion, 5, rng), 1000));
    const double seconds = single.Stream(batches);
    rates.push_back(1000 * static_cast<double>(batches.size()) / seconds);
    for (size_t i = 0; i < clusters.size(); ++i)
      ratios[i].push_back(seconds / clusters[i].second->Stream(batches));
  }
  Json result = {{"single_updates_per_s", Round(Quantile(rates, 0.5))}};
  for (size_t i = 0; i < clusters.size(); ++i)
    result[clusters[i].first] = Round(Quantile(ratios[i], 0.5));
  return result;
}

template <class Call>
Json Microseconds(const Service& single, const Service& member, int runs, Call call) {
  return {Round(1e6 * MedianSeconds(runs, [&] { call(single); })),
          Round(1e6 * MedianSeconds(runs, [&] { call(member); }))};
}

void CheckSame(bool same, const char* what) {
  if (!same) Check(absl::InternalError(std::string(what) + " differ from the single server's"));
}

// The greedy answer without the bound on the optimum, whose search may end elsewhere on shards.
std::string SeedsAndSpread(const Service& service) {
  v1::Answer answer = service.Seeds(v1::SEED_MODE_GREEDY);
  answer.clear_optimum_upper();
  answer.clear_approximation();
  answer.clear_warnings();
  return answer.DebugString();
}

}  // namespace

Json MeasureReplicas(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  const GraphSettings settings = SettingsFor(options, workload, true);
  const std::vector<v1::Batch> import = ToProtos(Import(edges, workload.diffusion));
  const Service single(options, settings);
  const Members one(options, settings, 1, false);
  Members three(options, settings, 3, false);
  single.Stream(import);
  one.Stream(import);
  three.Stream(import);
  Json result = CompareRates(single, {{"one_replica", &one}, {"three_replicas", &three}}, edges,
                             workload.diffusion);
  for (const Service& member : three.all) {
    CheckSame(Checked(member->GetDigest("g")).digest() == Checked(single->GetDigest("g")).digest(),
              "the digests");
  }

  const Service& member = three.all[0];
  const v1::Batch nothing;
  result["empty_write_us"] = Microseconds(single, member, 500, [&](const Service& service) {
    Checked(service->ApplyUpdates("g", nothing));
  });
  for (const bool stale : {false, true}) {
    v1::GetSeedsRequest request;
    request.set_graph("g");
    request.mutable_freshness()->set_allow_stale(stale);
    result[stale ? "stale_read_us" : "fresh_read_us"] = Microseconds(
        single, member, 500, [&](const Service& service) { Checked(service->GetSeeds(request)); });
  }
  Checked(member->PurgeDeleted());
  result["join_s"] =
      Round(Seconds([&] { three.all.emplace_back(options, settings, three.nats.urls()); }));
  three.nats.Stop(three.nats.Leader(), SIGKILL);
  result["failover_s"] = Round(Seconds([&] { Checked(member->ApplyUpdates("g", nothing)); }));
  return result;
}

Json MeasureShards(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  Json result;
  for (const bool fixed : {true, false}) {
    const GraphSettings settings = SettingsFor(options, workload, fixed && workload.peer_sets > 0);
    const Service single(options, settings);
    const Members shards(options, settings, 3, true);
    const auto apply = [&](const std::vector<Batch>& batches) {
      single.Stream(ToProtos(batches));
      shards.Stream(ToProtos(batches));
      return SeedsAndSpread(single) == SeedsAndSpread(shards.all[1]);
    };
    Json& row = result[fixed ? "fixed" : "certified"];
    row["same_after_import"] = apply(Import(edges, workload.diffusion));
    // A hundredth of the edges go, as many others come, and now and then a node goes.
    std::mt19937_64 rng(1);
    std::vector<Update> mixed;
    for (const Edge& edge : PickEdges(edges, edges.size() / 100, rng)) {
      mixed.insert(mixed.end(), {Delete(edge), Put({edge.target, edge.source + 1, edge.value},
                                                   workload.diffusion)});
      if (mixed.size() % 200 == 0) mixed.push_back(Update::DeleteNode(std::to_string(edge.target)));
    }
    row["same_after_updates"] = apply(InBatches(std::move(mixed), 100));
    const v1::GraphStats whole = Checked(single->GetStats("g"));
    const auto largest = [&](auto count) {
      uint64_t most = 0;
      for (const Service& shard : shards.all)
        most = std::max(most, (Checked(shard->GetStats("g")).*count)());
      return Round(static_cast<double>(most) / static_cast<double>((whole.*count)()));
    };
    row["index_bytes"] = largest(&v1::GraphStats::index_bytes);
    row["sample_members"] = largest(&v1::GraphStats::sample_members);
    row["samples_repaired"] = largest(&v1::GraphStats::samples_repaired);
    row["greedy_us"] = Microseconds(single, shards.all[0], 15, [](const Service& service) {
      service.Seeds(v1::SEED_MODE_GREEDY);
    });
    if (fixed)
      row.update(CompareRates(single, {{"three_shards", &shards}}, edges, workload.diffusion));
    for (const Service& shard : shards.all) shard.Verify();
  }
  return result;
}

}  // namespace dim::bench
