// Questions with options: what they cost beside a plain greedy query, and how good their seeds are.

#include <algorithm>
#include <map>
#include <random>

#include "server/planning/targeting/seeds.h"
#include "tests/bench/harness.h"
#include "tests/bench/reference.h"
#include "tests/bench/stored_graph.h"

namespace dim::bench {
namespace {

constexpr int kRuns = 31;
constexpr size_t kReferenceSets = 4'000'000;

// Half of the people have a tag, and all a value from 1 to 3 and a cost that rises with their
// degree.
Json MeasureOptionCosts(LiveGraph& graph, const std::vector<Edge>& edges) {
  std::map<uint32_t, double> degrees;
  for (const Edge& edge : edges) {
    ++degrees[edge.source];
    degrees[edge.target];
  }
  std::mt19937_64 rng(1);
  Batch batch;
  Names tenth;
  for (const auto& [node, degree] : degrees) {
    batch.updates.push_back(
        Update::PutNode(std::to_string(node), {.tags = Names{rng() % 2 == 0 ? "in" : "out"},
                                               .value = 1 + rng() % 3,
                                               .cost = std::sqrt(1 + degree)}));
    if (rng() % 10 == 0) tenth.push_back(std::to_string(node));
  }
  Checked(graph.Apply(batch));
  const Answer plain = *graph.Maintained();
  Names top = NodesOf(plain.seeds);
  const double budget = Checked(TargetedSeeds(graph, {}, {.costs = Costs()})).cost.value_or(0);
  top.resize(10);
  const Audience half{.filter = {.any_tags = {"in"}}};
  struct Question {
    const char* name;
    Scenario scenario;
    Constraints constraints;
  };
  Json result;
  for (const Question& question :
       std::vector<Question>{{"exclude", {}, {.exclude = top}},
                             {"candidates", {}, {.candidates = {.nodes = tenth}}},
                             {"given", {.given = top}},
                             {"tags", {half}},
                             {"values", {{.stored_values = true}}},
                             {"budget", {}, {.budget = budget}},
                             {"target", {}, {.target_spread = 0.9 * plain.spread}},
                             {"tags_budget_exclude", {half}, {.exclude = top, .budget = budget}},
                             {"two_hops", {.max_hops = 2}},
                             {"deadline", {.deadline = Deadline{2}}},
                             {"block", {.rival = Rival{top, true}}}}) {
    Answer answer;
    const auto ask = [&] {
      answer = Checked(TargetedSeeds(graph, question.scenario, question.constraints));
    };
    const double once = Seconds(ask);
    Json& row = result[question.name] = {{"seeds", answer.seeds.size()},
                                         {"approximation", Round(answer.approximation)},
                                         {"samples_drawn", answer.samples_drawn.value_or(0)},
                                         {"ms", Round(1000 * once)}};
    if (answer.samples_drawn > 0U) continue;
    std::vector<double> ratios(kRuns);
    for (double& ratio : ratios)
      ratio = Seconds(ask) /
              Seconds([&] { Checked(graph.Seeds(std::nullopt, SeedMode::kGreedy, {})); });
    row["over_greedy"] = Round(Quantile(ratios, 0.5));
  }
  return result;
}

Json MeasureAudience(LiveGraph& graph, const Reference& reference, const Audience& audience,
                     const Reference::Worth& worth) {
  Answer answer;
  const double seconds = Seconds([&] { answer = Checked(TargetedSeeds(graph, {audience}, {})); });
  const double ours = reference.Spread(NodesOf(answer.seeds), worth);
  return {
      {"people", worth.size()},
      {"ms", Round(1000 * seconds)},
      {"samples_drawn", answer.samples_drawn.value_or(0)},
      {"approximation", Round(answer.approximation)},
      {"spread", {Round(answer.spread_lower), Round(answer.spread), Round(answer.spread_upper)}},
      {"simulated", Round(ours)},
      {"untargeted", Round(reference.Spread(NodesOf(graph.Maintained()->seeds), worth))},
      {"quality",
       Round(ours /
             reference.Spread(reference.Solve(worth, kReferenceSets, graph.settings().k), worth))}};
}

Json MeasureTwitch(const Options& options, LiveGraph& graph, const Reference& reference) {
  std::map<std::string, Reference::Worth> worth;
  Batch batch;
  for (const Streamer& streamer : ReadStreamers(options.data_dir)) {
    Names tags;
    if (streamer.mature) tags.emplace_back("mature");
    if (streamer.partner) tags.emplace_back("partner");
    for (const std::string& tag : tags) worth[tag][streamer.node] = 1;
    worth["views"][streamer.node] = streamer.views;
    batch.updates.push_back(
        Update::PutNode(std::to_string(streamer.node), {.tags = tags, .value = streamer.views}));
  }
  Checked(graph.Apply(batch));
  Json result;
  for (const auto& [name, people] : worth) {
    const Audience audience = name == "views" ? Audience{.stored_values = true}
                                              : Audience{.filter = {.any_tags = {name}}};
    result[name] = MeasureAudience(graph, reference, audience, people);
  }
  return result;
}

}  // namespace

Json MeasureTargeting(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  const StoredGraph durable(options, SettingsFor(options, workload, false), edges);
  LiveGraph& graph = durable.graph();
  const Reference reference(edges, workload.diffusion);
  if (workload.name == "twitch") return MeasureTwitch(options, graph, reference);
  Json result = {{"questions", MeasureOptionCosts(graph, edges)}};
  if (workload.name != "slashdot") return result;
  std::mt19937_64 rng(2);
  Reference::Worth worth;
  while (worth.size() < graph.Stats().nodes / 1000) worth[rng() % graph.Stats().nodes] = 1;
  Names people;
  people.reserve(worth.size());
  for (const auto& [node, one] : worth) people.push_back(std::to_string(node));
  result["small_audience"] =
      MeasureAudience(graph, reference, {.filter = {.nodes = people}}, worth);
  return result;
}

}  // namespace dim::bench
