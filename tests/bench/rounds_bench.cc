// Campaigns of several rounds, as in Tables 1 and 3 of Sun et al. (KDD 2018).

#include <cmath>
#include <random>
#include <set>

#include "server/planning/campaigns/plans.h"
#include "tests/bench/harness.h"
#include "tests/bench/reference.h"
#include "tests/bench/stored_graph.h"

namespace dim::bench {
namespace {

constexpr uint32_t kRounds = 5;
constexpr uint32_t kSeeds = 10;
constexpr int kCampaigns = 300;

Names GreedySeeds(LiveGraph& graph, uint32_t k) {
  return NodesOf(Checked(graph.Seeds(k, SeedMode::kGreedy, {}))->seeds);
}

// The people reached after each round.
Json Simulated(const Reference& reference, const std::vector<Names>& plan) {
  Json spreads;
  std::vector<Names> so_far;
  for (const Names& round : plan) {
    so_far.push_back(round);
    spreads.push_back(Round(reference.Simulate(so_far, 20'000).spread));
  }
  return spreads;
}

// Building an index is what the engine does: it samples and indexes both pools, and chooses the
// seeds.
Json MeasurePlan(const Options& options, const Workload& workload, const std::vector<Edge>& edges,
                 LiveGraph& graph, Strategy strategy, std::vector<Names>& seeds) {
  Plan plan;
  const auto make = [&] {
    plan = Checked(MakePlan(graph, {std::vector(kRounds, kSeeds)}, strategy));
  };
  make();
  GraphSettings settings = SettingsFor(options, workload, false);
  settings.sizing = Sizing::kFixed;
  settings.samples = plan.whole.samples_drawn.value_or(0);
  BareEngine single(options, settings);
  single.Apply(Import(edges, workload.diffusion));
  std::vector<double> ratios(9);
  for (double& ratio : ratios) ratio = Seconds(make) / single.RebuildSeconds(true);
  for (const Plan::Round& round : plan.rounds) seeds.push_back(NodesOf(round.seeds));
  return {
      {"ms", Round(1000 * MedianSeconds(3, make))},
      {"over_index", Round(Quantile(ratios, 0.5))},
      {"samples_drawn", settings.samples},
      {"approximation", Round(plan.whole.approximation)},
      {"spread",
       {Round(plan.whole.spread_lower), Round(plan.whole.spread), Round(plan.whole.spread_upper)}}};
}

Json MeasureAdaptive(LiveGraph& graph, const Reference& reference, uint32_t rounds, uint32_t k) {
  std::mt19937_64 rng(1);
  std::vector<double> means(rounds);
  double squares = 0;
  std::vector<double> ratios;
  for (int campaign = 0; campaign < kCampaigns; ++campaign) {
    std::set<std::string> activated;
    for (uint32_t round = 0; round < rounds; ++round) {
      const Names known(activated.begin(), activated.end());
      Answer answer;
      const double seconds = Seconds(
          [&] { answer = Checked(AdaptRound(graph, {std::vector(rounds, k)}, round, {}, known)); });
      if (answer.samples_drawn == 0U)
        ratios.push_back(seconds / Seconds([&] { GreedySeeds(graph, k); }));
      for (const uint32_t node : reference.Cascade(NodesOf(answer.seeds), rng))
        activated.insert(std::to_string(node));
      means[round] += static_cast<double>(activated.size()) / kCampaigns;
    }
    squares += std::pow(activated.size(), 2) / kCampaigns;
  }
  const double error = std::sqrt((squares - std::pow(means.back(), 2)) / (kCampaigns - 1));
  std::ranges::transform(means, means.begin(), Round);
  return {{"reached", means},
          {"standard_error", Round(error)},
          {"share_from_maintained_sets",
           Round(static_cast<double>(ratios.size()) / kCampaigns / rounds)},
          {"over_greedy", ratios.empty() ? 0 : Round(Quantile(ratios, 0.5))}};
}

}  // namespace

Json MeasureRounds(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  const StoredGraph durable(options, SettingsFor(options, workload, false), edges);
  LiveGraph& graph = durable.graph();
  Json result;
  std::map<std::string, std::vector<Names>> plans;
  result["cross_round"] =
      MeasurePlan(options, workload, edges, graph, Strategy::kCrossRound, plans["cross_round"]);
  result["within_round"] =
      MeasurePlan(options, workload, edges, graph, Strategy::kWithinRound, plans["within_round"]);
  const Names many = GreedySeeds(graph, kRounds * kSeeds);
  for (auto first = many.begin(); first != many.end(); first += kSeeds) {
    plans["sg"].emplace_back(first, first + kSeeds);
    plans["sg_r"].push_back(GreedySeeds(graph, kSeeds));
  }
  const Reference reference(edges, workload.diffusion);
  for (const auto& [name, plan] : plans) result[name]["simulated"] = Simulated(reference, plan);
  for (const uint32_t rounds : {1, 2, 5, 10}) {
    // As a user would, it sizes the maintained sets for the campaign's k.
    GraphSettings settings = SettingsFor(options, workload, false);
    settings.k = kRounds * kSeeds / rounds;
    result["adaptive"][std::to_string(rounds)] = MeasureAdaptive(
        StoredGraph(options, settings, edges).graph(), reference, rounds, settings.k);
  }
  return result;
}

}  // namespace dim::bench
