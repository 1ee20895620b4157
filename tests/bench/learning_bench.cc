// Learned weights: how good their seeds are, and what an action costs.

#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <map>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "server/planning/backtest/plain_weights.h"
#include "tests/bench/harness.h"
#include "tests/bench/reference.h"

namespace dim::bench {
namespace {

const Diffusion kLearnedIc{.weighting = Weighting::kLearned};
const Diffusion kHiddenIc{.weighting = Weighting::kGiven};

struct LoggedAction {
  double time;
  uint32_t person;
  uint32_t item;
};

// Plays Independent Cascade under the edges' values, and logs who adopted when.
class CascadeLogger {
 public:
  explicit CascadeLogger(const std::vector<Edge>& edges) {
    for (const Edge& edge : edges) {
      from_.resize(std::max<size_t>({from_.size(), edge.source + 1, edge.target + 1}));
      from_[edge.source].push_back(edge);
    }
    last_item_.resize(from_.size());
  }

  // Adds a new item, which random people adopt at `start`. Each step takes one second.
  void AddItem(size_t first_adopters, double start, std::vector<LoggedAction>& log) {
    ++items_;
    const auto adopt = [&](uint32_t person, double time) {
      if (std::exchange(last_item_[person], items_) != items_)
        log.push_back({time, person, items_});
    };
    size_t next = log.size();
    for (size_t i = 0; i < first_adopters; ++i)
      adopt(static_cast<uint32_t>(rng_() % from_.size()), start);
    for (; next < log.size(); ++next) {
      const LoggedAction action = log[next];
      for (const Edge& edge : from_[action.person]) {
        if (std::uniform_real_distribution()(rng_) < edge.value)
          adopt(edge.target, action.time + 1);
      }
    }
  }

 private:
  std::vector<std::vector<Edge>> from_;
  std::vector<uint32_t> last_item_;
  uint32_t items_ = 0;
  std::mt19937_64 rng_{1};
};

// Applies the log from `begin` to `end`, and returns the seconds.
double ApplyLog(BareEngine& engine, const std::vector<LoggedAction>& log, size_t begin, size_t end,
                size_t batch_size) {
  double seconds = 0;
  for (; begin < end; begin += batch_size) {
    Batch batch;
    for (size_t i = begin; i < std::min(begin + batch_size, end); ++i)
      batch.updates.push_back(Update::PutAction(std::to_string(log[i].person),
                                                std::to_string(log[i].item), log[i].time));
    seconds += Seconds([&] { Check(engine->Apply(batch, nullptr)); });
  }
  return seconds;
}

// "people": a log-normal factor for the source, the target and the edge. "edges": one of three
// values at random, which no prior can know. "degrees": 1/in-degree, off by a log-normal factor.
std::vector<Edge> WithHiddenWeights(std::vector<Edge> edges, const std::string& kind) {
  std::mt19937_64 rng(2);
  const auto factor = [&] { return std::lognormal_distribution(-0.25, 0.7)(rng); };
  struct Person {
    double persuasive;
    double receptive;
    int degree = 0;
  };
  std::map<uint32_t, Person> people;
  for (const Edge& edge : edges) {
    for (const uint32_t end : {edge.source, edge.target})
      people.try_emplace(end, factor(), factor());
    ++people[edge.target].degree;
  }
  for (Edge& edge : edges) {
    const Person& target = people[edge.target];
    const double value = kind == "people"
                             ? 0.06 * people[edge.source].persuasive * target.receptive * factor()
                         : kind == "edges" ? std::array{0.2, 0.02, 0.002}[rng() % 3]
                                           : 0.7 * factor() / target.degree;
    edge.value = std::min(value, 1.0);
  }
  return edges;
}

double BestConstant(BareEngine& engine) {
  const GraphSnapshot graph = engine->graph().Snapshot();
  const ForwardGraph forward(graph.edges);
  return Checked(PlainWeights::Count(forward, Model::kIndependentCascade, TrialCounts({}, 0),
                                     ItemLists(graph.actions, ItemLists::All), nullptr))
      .constant();
}

Json LearnHidden(const Options& options, const std::vector<Edge>& edges, uint32_t k) {
  constexpr int kRuns = 20'000;
  constexpr size_t kFirstAdopters = 10;
  const Reference truth(edges, kHiddenIc);
  const auto true_spread = [&](BareEngine& engine) {
    return truth.Simulate({NodesOf(Checked(engine->index().GreedySeeds(k, nullptr)).seeds)}, kRuns)
        .spread;
  };
  const auto settings_for = [&](const Diffusion& diffusion) {
    return GraphSettings{.diffusion = diffusion, .k = k, .rng_seed = options.rng_seed};
  };
  const auto spread_under = [&](const Diffusion& diffusion) {
    BareEngine engine(options, settings_for(diffusion));
    engine.Apply(Import(edges, diffusion));
    return true_spread(engine);
  };
  const double best = spread_under(kHiddenIc);
  Json result = {{"true_weights", Round(best)},
                 {"in_degree_share", Round(spread_under({}) / best)}};

  BareEngine engine(options, settings_for(kLearnedIc));
  engine.Apply(Import(edges, kLearnedIc));
  CascadeLogger logger(edges);
  std::vector<LoggedAction> log;
  for (const size_t actions : {10'000, 100'000, 1'000'000, 10'000'000}) {
    const size_t begin = log.size();
    while (log.size() < actions) logger.AddItem(kFirstAdopters, 0, log);
    ApplyLog(engine, log, begin, log.size(), kImportBatch);
    result["learned_share"].push_back({actions, Round(true_spread(engine) / best)});
  }
  const double constant = BestConstant(engine);
  result["constant"] = Round(constant);
  result["constant_share"] =
      Round(spread_under({.weighting = Weighting::kConstant, .constant_weight = constant}) / best);
  engine.Verify();
  return result;
}

// The hidden weights are log-normal around `median`.
Json MeasureActionCosts(const Options& options, double median) {
  constexpr size_t kEdges = 1'000'000;
  constexpr size_t kActions = 10'000'000;
  constexpr size_t kBatch = 1000;
  std::mt19937_64 rng(3);
  PowerLawEdges generator(kEdges / 10, 1);
  std::vector<Edge> edges;
  while (edges.size() < kEdges) {
    while (edges.size() < kEdges) edges.push_back(generator.Next());
    edges = Distinct(std::move(edges));
  }
  for (Edge& edge : edges)
    edge.value = std::min(std::lognormal_distribution(std::log(median), 1.0)(rng), 1.0);

  // A hundred items begin each second, with a power law of first adopters.
  CascadeLogger logger(edges);
  std::vector<LoggedAction> log;
  for (int item = 0; log.size() < kActions; ++item) {
    const double popularity = 5 / std::pow(std::uniform_real_distribution(1e-4, 1.0)(rng), 0.8);
    logger.AddItem(static_cast<size_t>(popularity), item / 100.0, log);
  }
  std::ranges::stable_sort(log, {}, &LoggedAction::time);

  const auto edge_cost = [&](BareEngine& engine, const Diffusion& diffusion, int rounds) {
    return engine.Apply(InBatches(DeleteAndRestore(edges, diffusion, rounds, rng), kBatch));
  };
  Json result;
  {
    BareEngine given(options, {.diffusion = kHiddenIc, .rng_seed = options.rng_seed});
    given.Apply(Import(edges, kHiddenIc));
    result["given_edge_us"] = Round(edge_cost(given, kHiddenIc, 25));
  }
  BareEngine engine(options, {.diffusion = kLearnedIc, .rng_seed = options.rng_seed});
  engine.Apply(Import(edges, kLearnedIc));
  const size_t bare_bytes = engine->Stats().graph_bytes;
  double seconds = 0;
  for (size_t end = kActions / 10; end <= kActions; end += kActions / 10) {
    const double tenth = ApplyLog(engine, log, end - kActions / 10, end, kBatch);
    seconds += tenth;
    result["action_us_by_tenth"].push_back(Round(1e7 * tenth / kActions));
    std::cerr << "actions " << result << '\n';
  }
  const GraphStats stats = engine->Stats();
  result["action_us"] = Round(1e6 * seconds / kActions);
  result["items"] = stats.items;
  result["reweighed_per_action"] = Round(static_cast<double>(stats.reweighed_edges) / kActions);
  result["rebuilds"] = stats.rebuilds + stats.restarts + stats.renewals;
  result["bytes_per_action"] =
      Round(static_cast<double>(stats.graph_bytes - bare_bytes) / kActions);
  result["learned_edge_us"] = Round(edge_cost(engine, kLearnedIc, 1));
  result["action_over_given_edge"] =
      Round(result["action_us"].get<double>() / result["given_edge_us"].get<double>());
  result["whole_over_first_tenth"] =
      Round(result["action_us"].get<double>() / result["action_us_by_tenth"][0].get<double>());
  engine.Verify();
  return result;
}

}  // namespace

Json MeasureLearning(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = Distinct(ReadEdges(options.data_dir, workload));
  Json result;
  for (const char* kind : {"people", "edges", "degrees"})
    result[kind] = LearnHidden(options, WithHiddenWeights(edges, kind), workload.k);
  return result;
}

Json MeasureActions(const Options& options) {
  return {{"weak", MeasureActionCosts(options, 0.008)},
          {"strong", MeasureActionCosts(options, 0.02)}};
}

}  // namespace dim::bench
