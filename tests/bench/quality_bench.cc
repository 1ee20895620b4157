// The default settings: how good their seeds are, and what they cost.

#include <random>

#include "tests/bench/harness.h"
#include "tests/bench/reference.h"

namespace dim::bench {

Json MeasureQuality(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  BareEngine engine(options, SettingsFor(options, workload, false));
  const std::vector<Batch> import = Import(edges, workload.diffusion);
  const double seconds = Seconds([&] { engine.Apply(import); });
  const GraphStats stats = engine->Stats();
  const Answer answer = *engine->Maintained();
  Json result = {
      {"import_s", Round(seconds)},
      {"attempts", engine->sizing().attempts},
      {"selection_sets", stats.selection_samples},
      {"estimation_sets", stats.estimation_samples},
      {"index_mb", Megabytes(stats.index_bytes)},
      {"last_gain", engine->cover().last_gain()},
      {"approximation", Round(answer.approximation)},
      {"spread", {Round(answer.spread_lower), Round(answer.spread), Round(answer.spread_upper)}}};
  constexpr int kRuns = 5000;
  const Reference reference(edges, workload.diffusion);
  const auto [spread, standard_error] = reference.Simulate({NodesOf(answer.seeds)}, kRuns);
  double best = workload.reference_spread;
  if (options.reference_sets > 0) {
    const auto seeds = reference.Solve(reference.Everyone(), options.reference_sets, workload.k);
    best = reference.Simulate({seeds}, kRuns).spread;
  }
  result["simulated"] = Round(spread);
  result["standard_error"] = Round(standard_error);
  result["reference_spread"] = Round(best);
  result["quality"] = Round(spread / best);
  result["within_bounds"] = answer.spread_lower <= spread && spread <= answer.spread_upper;
  for (const uint32_t k : {workload.k, workload.k / 2}) {
    Answer greedy;
    const double query =
        MedianSeconds(9, [&] { greedy = Checked(engine->index().GreedySeeds(k, nullptr)); });
    result["greedy"].push_back(
        {{"k", k}, {"ms", Round(1e3 * query)}, {"approximation", Round(greedy.approximation)}});
  }
  std::mt19937_64 rng(1);
  const std::vector<Update> updates = DeleteAndRestore(edges, workload.diffusion, 2, rng);
  std::vector<Update> singles(updates.begin(), updates.begin() + 500);
  singles.insert(singles.end(), updates.begin() + 2000, updates.begin() + 2500);
  result["single_us"] = Round(engine.Apply(InBatches(singles, 1)));
  result["batched_us"] = Round(engine.Apply(InBatches(updates, 1000)));
  result["rebuilds"] = engine->Stats().rebuilds;
  result["renewals"] = engine->Stats().renewals;
  result["restarts"] = engine->Stats().restarts - stats.restarts;
  engine.Verify();
  return result;
}

}  // namespace dim::bench
