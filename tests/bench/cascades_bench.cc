// Strong and weak cascades under the default settings, and a stream that leads from one to the
// other.

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "server/planning/targeting/seeds.h"
#include "tests/bench/harness.h"
#include "tests/bench/reference.h"
#include "tests/bench/stored_graph.h"

namespace dim::bench {
namespace {

constexpr int kCascadeBuilds = 5;

// The time of each question that the index may not answer by itself, over that of a build.
Json MeasureOtherQuestions(const Options& options, const Workload& workload,
                           const std::vector<Edge>& edges, double build) {
  StoredGraph graph(options, SettingsFor(options, workload, false), edges);
  const Names seeds = NodesOf(Checked(graph->Seeds(std::nullopt, SeedMode::kAuto, {}))->seeds);
  const Names first(seeds.begin(), seeds.begin() + std::max(graph->Stats().sentinels, 1U));
  std::mt19937_64 rng(3);
  Names random;
  for (const Edge& edge : PickEdges(edges, 10, rng)) random.push_back(std::to_string(edge.target));
  const auto share = [&](auto question) { return Round(MedianSeconds(3, question) / build); };
  const auto estimate = [&](const Names& nodes) {
    return share([&] { Checked(graph->Spread(nodes, {})); });
  };
  Answer without;
  return {{"estimate_one", estimate({random[0]})},
          {"estimate_ten", estimate(random)},
          {"estimate_later_seeds", estimate({seeds.begin() + std::ssize(first), seeds.end()})},
          {"exclude_first",
           share([&] { without = Checked(TargetedSeeds(graph.graph(), {}, {.exclude = first})); })},
          {"exclude_first_approximation", Round(without.approximation)},
          {"one_seed", share([&] { Checked(graph->Seeds(1, SeedMode::kAuto, {})); })}};
}

}  // namespace

Json MeasureCascades(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  BareEngine engine(options, SettingsFor(options, workload, false));
  engine.Apply(Import(edges, workload.diffusion));
  std::vector<double> seconds;
  std::vector<double> megabytes;
  std::vector<double> certificates;
  Json seeds;
  bool limited = false;
  for (int build = 0; build < kCascadeBuilds; ++build) {
    seconds.push_back(engine.ResizeSeconds());
    megabytes.push_back(Megabytes(engine->Stats().index_bytes));
    certificates.push_back(engine->Maintained()->approximation);
    limited = limited || engine->Stats().budget_limited;
    seeds.push_back(NodesOf(engine->Maintained()->seeds));
  }
  const GraphStats built = engine->Stats();
  Json result = {
      {"build_s", Round(Quantile(seconds, 0.5))},
      {"index_mb", Quantile(megabytes, 0.5)},
      {"least_approximation", Round(std::ranges::min(certificates))},
      {"budget_limited", limited},
      {"attempts", engine->sizing().attempts},
      {"sentinels", built.sentinels},
      {"sets", {built.selection_samples, built.estimation_samples}},
      {"unstored_sets", built.unstored_samples},
      {"members", {engine->pools()[0].member_count(), engine->pools()[1].member_count()}},
      {"spread", Round(engine->Maintained()->spread)}};
  std::mt19937_64 rng(1);
  result["batched_us"] =
      Round(engine.Apply(InBatches(DeleteAndRestore(edges, workload.diffusion, 5, rng), 1000)));
  const GraphStats updated = engine->Stats();
  result["samplings"] = updated.rebuilds + updated.renewals + updated.restarts - built.restarts;
  engine.Verify();
  result["builds"] = MeasureOtherQuestions(options, workload, edges, Quantile(seconds, 0.5));
  result["seeds"] = seeds;
  return result;
}

// The weights rise from 0.005 to 0.2 and fall again, by the same factor at each level, in four
// batches a level. The maintained seeds are compared with those of a new index after each level.
Json MeasureCrossing(const Options& options, const Workload& workload) {
  constexpr int kLevels = 8;
  constexpr int kRuns = 3000;
  std::vector<Edge> edges = Distinct(ReadEdges(options.data_dir, workload));
  std::ranges::shuffle(edges, std::mt19937_64(1));
  Workload given = workload;
  given.diffusion.weighting = Weighting::kGiven;
  const auto weigh = [&](int level) {
    for (Edge& edge : edges) edge.value = 0.005 * std::pow(40.0, 1.0 * level / kLevels);
  };
  weigh(0);
  BareEngine engine(options, SettingsFor(options, given, false));
  engine.Apply(Import(edges, given.diffusion));
  Json levels;
  size_t peak = 0;
  for (int step = 1; step <= 2 * kLevels; ++step) {
    weigh(kLevels - std::abs(kLevels - step));
    std::vector<Update> updates;
    updates.reserve(edges.size());
    for (const Edge& edge : edges) updates.push_back(Put(edge, given.diffusion));
    for (const Batch& batch : InBatches(std::move(updates), edges.size() / 4 + 1)) {
      Check(engine->Apply(batch, nullptr));
      peak = std::max<size_t>(peak, engine->Stats().index_bytes);
    }
    Options other = options;
    other.rng_seed += step;
    BareEngine fresh(other, SettingsFor(other, given, false));
    fresh.Apply(Import(edges, given.diffusion));
    const Answer answer = *engine->Maintained();
    const Reference reference(edges, given.diffusion);
    // Strong cascades are long, and vary little.
    const int runs = std::clamp(static_cast<int>(kRuns * 1000 / answer.spread), 100, kRuns);
    const double spread = reference.Simulate({NodesOf(answer.seeds)}, runs).spread;
    const double best = reference.Simulate({NodesOf(fresh->Maintained()->seeds)}, runs).spread;
    levels.push_back(
        {{"weight", Round(edges[0].value)},
         {"index_mb", Megabytes(engine->Stats().index_bytes)},
         {"sentinels", engine->Stats().sentinels},
         {"over_fresh", Round(spread / best)},
         {"approximation", Round(answer.approximation)},
         {"bounds_hold", answer.spread_lower <= spread && spread <= answer.spread_upper &&
                             best <= answer.optimum_upper}});
  }
  engine.Verify();
  return {{"peak_index_mb", Megabytes(peak)},
          {"resizes", engine->Stats().restarts},
          {"levels", levels}};
}

}  // namespace dim::bench
