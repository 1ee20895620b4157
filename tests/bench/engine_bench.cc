// The engine alone, with as many sets as the peer holds.

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

#include "tests/bench/harness.h"

namespace dim::bench {
namespace {

// The slowest of a ladder of batches, from a thousandth of the edges to nearly half, and of
// deleting the top seeds, as a multiple of a rebuild. Changing the graph itself, which a rebuild
// would need as well, is timed on a copy and added to the rebuild.
Json WorstBatch(BareEngine& engine, const std::vector<Edge>& edges, const Diffusion& diffusion,
                std::mt19937_64& rng) {
  const std::vector<Edge> distinct = Distinct(edges);
  std::vector<std::vector<Edge>> ladder;
  for (const double share : {0.001, 0.01, 0.02, 0.04, 0.07, 0.1, 0.2, 0.45}) {
    const auto count = static_cast<size_t>(share * static_cast<double>(distinct.size()));
    ladder.push_back(PickEdges(distinct, count, rng));
  }
  const std::vector<Seed> seeds = engine->Maintained()->seeds;
  ladder.emplace_back();
  std::ranges::copy_if(distinct, std::back_inserter(ladder.back()), [&](const Edge& edge) {
    return std::ranges::count(seeds, std::to_string(edge.source), &Seed::node) > 0;
  });

  Graph copy = engine->graph().Compacted();
  const double rebuild = engine.RebuildSeconds(true);
  Json ratios = Json::array();
  double worst = 0;
  for (const std::vector<Edge>& step : ladder) {
    std::array<Batch, 2> batches;
    for (const Edge& edge : step) {
      batches[0].updates.push_back(Delete(edge));
      batches[1].updates.push_back(Put(edge, diffusion));
    }
    std::array<std::vector<double>, 2> runs;
    for (size_t run = 0; run < 6; ++run) {
      const Batch& batch = batches[run % 2];
      const double graph = Seconds([&] { copy.Apply(batch.updates, nullptr); });
      runs[run % 2].push_back(Seconds([&] { Check(engine->Apply(batch, nullptr)); }) /
                              (graph + rebuild));
    }
    const double ratio = std::max(Quantile(runs[0], 0.5), Quantile(runs[1], 0.5));
    ratios.push_back({step.size(), Round(ratio)});
    worst = std::max(worst, ratio);
  }
  return {{"over_rebuild", Round(worst)}, {"by_size", ratios}};
}

// Weights that differ by orders of magnitude, with the same sum into each node as before.
std::vector<Edge> WithUnequalWeights(std::vector<Edge> edges, const Diffusion& equal,
                                     std::mt19937_64& rng) {
  std::map<uint32_t, std::pair<double, double>> inflows;  // The sum, and the in-degree.
  for (Edge& edge : edges) {
    edge.value = std::exponential_distribution()(rng);
    inflows[edge.target].first += edge.value;
    ++inflows[edge.target].second;
  }
  for (Edge& edge : edges) {
    const auto [sum, degree] = inflows[edge.target];
    const double total =
        equal.weighting == Weighting::kConstant ? degree * equal.constant_weight : 1;
    edge.value = std::min(1.0, edge.value * total / sum);
  }
  return edges;
}

Json MeasureCosts(const Options& options, const Workload& workload,
                  const std::vector<Edge>& edges) {
  std::mt19937_64 rng(1);
  BareEngine engine(options, SettingsFor(options, workload, true));
  engine.Apply(Import(edges, workload.diffusion));
  const Json costs = {
      {"members", engine->Stats().sample_members},
      {"build_ms", Round(1e3 * engine.RebuildSeconds(false))},
      {"single_us",
       Round(engine.Apply(InBatches(DeleteAndRestore(edges, workload.diffusion, 3, rng), 1)))},
      {"batched_us",
       Round(engine.Apply(InBatches(DeleteAndRestore(edges, workload.diffusion, 10, rng), 1000)))}};
  engine.Verify();
  return costs;
}

}  // namespace

Json MeasureEngine(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  const Diffusion& diffusion = workload.diffusion;
  std::mt19937_64 rng(1);
  BareEngine engine(options, SettingsFor(options, workload, true));
  engine.Apply(Import(edges, diffusion));
  const GraphStats built = engine->Stats();
  const uint64_t sets = built.selection_samples + built.estimation_samples;
  const double build = engine.RebuildSeconds(false);
  Json result = {{"nodes", built.nodes},
                 {"edges", built.edges},
                 {"sets", sets},
                 {"members", built.sample_members},
                 {"build_ms", Round(1e3 * build)},
                 {"build_us_per_set", Round(1e6 * build / static_cast<double>(sets))}};

  std::array<std::vector<double>, 2> singles;
  for (int round = 0; round < 5; ++round) {
    const std::vector<Batch> batches = InBatches(DeleteAndRestore(edges, diffusion, 1, rng), 1);
    const auto middle = batches.begin() + std::ssize(batches) / 2;
    singles[0].push_back(engine.Apply({batches.begin(), middle}));
    singles[1].push_back(engine.Apply({middle, batches.end()}));
  }
  result["delete_us"] = Round(std::reduce(singles[0].begin(), singles[0].end()) / 5);
  result["insert_us"] = Round(std::reduce(singles[1].begin(), singles[1].end()) / 5);
  result["batched_us"] =
      Round(engine.Apply(InBatches(DeleteAndRestore(edges, diffusion, 25, rng), 1000)));
  result["rebuilds"] = engine->Stats().rebuilds;
  result["greedy_runs"] = engine->cover().greedy_runs();
  result["sets_repaired"] = engine->Stats().samples_repaired;
  result["index_mb"] = Megabytes(engine->Stats().index_bytes);
  result["greedy_ms"] = Round(
      1e3 * MedianSeconds(21, [&] { Checked(engine->index().GreedySeeds(workload.k, nullptr)); }));
  engine.Verify();
  result["worst_batch"] = WorstBatch(engine, edges, diffusion, rng);
  engine.Verify();
  return result;
}

Json MeasureWeights(const Options& options, const Workload& workload) {
  std::mt19937_64 rng(2);
  const std::vector<Edge> edges = Distinct(ReadEdges(options.data_dir, workload));
  Json result;
  for (const Model model : {Model::kIndependentCascade, Model::kLinearThreshold}) {
    Workload equal = workload;
    // A constant would take the LT weights into a hub past 1.
    if (model == Model::kLinearThreshold) equal.diffusion = {model};
    Workload given = equal;
    given.diffusion = {model, Weighting::kGiven};
    Json& entry = result[model == Model::kLinearThreshold ? "lt" : "ic"];
    entry["equal"] = MeasureCosts(options, equal, edges);
    entry["given"] = MeasureCosts(options, given, WithUnequalWeights(edges, equal.diffusion, rng));
    for (const char* cost : {"build_ms", "single_us", "batched_us"}) {
      entry["given_over_equal"].push_back(
          Round(entry["given"][cost].get<double>() / entry["equal"][cost].get<double>()));
    }
  }
  return result;
}

}  // namespace dim::bench
