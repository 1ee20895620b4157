// Robust seeds that are maintained through updates, beside running the method from scratch (HIRO).

#include <algorithm>
#include <cmath>
#include <iostream>
#include <map>
#include <random>

#include "server/planning/robust/worst_case.h"
#include "tests/bench/harness.h"
#include "tests/bench/reference.h"
#include "tests/bench/stored_graph.h"

namespace dim::bench {
namespace {

constexpr uint32_t kThetas = 10;
constexpr uint32_t kGeneratedNodes = 100'000;
constexpr size_t kUpdates = 4000;

using Vector = std::vector<double>;

// A graph with features, and the updates that keep a plain copy of it in step.
class Network {
 public:
  Network(std::vector<Vector> features, const std::vector<Edge>& edges)
      : features_(std::move(features)), edges_(Distinct(edges)) {}

  // Logistic, with the intercept last.
  double Weight(const Vector& theta, const Edge& edge) const {
    const size_t size = features_[0].size();
    double score = theta.back();
    for (size_t i = 0; i < size; ++i)
      score += theta[i] * features_[edge.source][i] + theta[size + i] * features_[edge.target][i];
    return 1 / (1 + std::exp(-score));
  }

  std::vector<Edge> Weighed(const Vector& theta) const {
    std::vector<Edge> edges = edges_;
    for (Edge& edge : edges) edge.value = Weight(theta, edge);
    return edges;
  }

  // With `theta`, for a graph whose weights are given.
  std::vector<Batch> Load(const Vector* theta = nullptr) const {
    std::vector<Update> updates;
    updates.reserve(features_.size() + edges_.size());
    for (uint32_t node = 0; node < features_.size(); ++node) updates.push_back(Person(node));
    for (const Edge& edge : edges_) updates.push_back(PutEdge(edge, theta));
    return InBatches(std::move(updates), kImportBatch, true);
  }

  // Edges come and go, and one step in 25 changes a node's features or deletes it and starts it
  // anew. `plain` gets the same for a graph whose weights are given, without the feature changes.
  std::vector<Update> Mix(size_t count, const Vector& theta, std::vector<Update>& plain) {
    std::vector<Update> updates;
    const auto both = [&](const Update& update) {
      updates.push_back(update);
      plain.push_back(update);
    };
    while (updates.size() < count) {
      const auto node = static_cast<uint32_t>(rng_() % features_.size());
      Edge& some = edges_[rng_() % edges_.size()];
      const uint64_t kind = rng_() % 50;
      if (kind == 0) {
        features_[node] = features_[rng_() % features_.size()];
        updates.push_back(Person(node));
      } else if (kind == 1) {
        std::erase_if(edges_,
                      [&](const Edge& edge) { return edge.source == node || edge.target == node; });
        both(Update::DeleteNode(std::to_string(node)));
        both(Person(node));
      } else if (kind % 2 == 0) {
        const Edge gone = some;
        both(Delete(gone));
        std::erase_if(edges_, [&](const Edge& edge) {
          return edge.source == gone.source && edge.target == gone.target;
        });
      } else if (const Edge edge{some.source, edges_[rng_() % edges_.size()].target};
                 edge.source != edge.target) {
        edges_.push_back(edge);
        updates.push_back(PutEdge(edge, nullptr));
        plain.push_back(PutEdge(edge, &theta));
      }
    }
    return updates;
  }

 private:
  Update Person(uint32_t node) const {
    return Update::PutNode(std::to_string(node), {.features = features_[node]});
  }
  Update PutEdge(const Edge& edge, const Vector* theta) const {
    Update update = Put(edge, {});
    if (theta != nullptr) update.weight = Weight(*theta, edge);
    return update;
  }

  std::vector<Vector> features_;
  std::vector<Edge> edges_;
  std::mt19937_64 rng_{1};
};

using Contenders = std::map<std::string, std::vector<Names>>;  // Each is a mix of sets.

// Each contender's least simulated spread. A few runs find the thetas that deserve many.
Json WorstSpreads(const Network& network, const std::vector<Vector>& thetas,
                  const Contenders& contenders) {
  std::map<std::string, double> worst;
  std::mt19937_64 rng(1);
  const auto mean = [&](const Reference& reference, const std::vector<Names>& mix, int runs) {
    double sum = 0;
    for (int run = 0; run < runs; ++run)
      sum += static_cast<double>(reference.Cascade(mix[run % mix.size()], rng).size());
    return sum / runs;
  };
  std::vector<std::pair<double, Reference>> references;
  for (const Vector& theta : thetas) {
    Reference reference(network.Weighed(theta), {.weighting = Weighting::kGiven});
    references.emplace_back(mean(reference, contenders.begin()->second, 50), std::move(reference));
  }
  std::ranges::sort(references, {}, [](const auto& entry) { return entry.first; });
  for (const auto& [unused, reference] : references) {
    for (const auto& [name, mix] : contenders) {
      double& least = worst.try_emplace(name, INFINITY).first->second;
      if (mean(reference, mix, 100) < 1.2 * least)
        least = std::min(least, mean(reference, mix, 10'000));
    }
  }
  for (auto& [name, spread] : worst) spread = Round(spread);
  return worst;
}

Json MeasureRobustQuality(const Options& options, const GraphSettings& settings,
                          const Network& network, const std::vector<Batch>& load,
                          const std::vector<Update>& updates) {
  const auto choose = [](LiveGraph& graph, const Uncertainty& uncertainty) {
    return Checked(ChooseRobustSeeds(graph, std::nullopt, SeedMode::kAuto, uncertainty, nullptr));
  };
  Contenders contenders;
  RobustAnswer kept;
  double query_seconds = 0;
  {
    const StoredGraph durable(options, settings, load);
    LiveGraph& graph = durable.graph();
    for (const Batch& batch : InBatches(updates, 10)) Checked(graph.Apply(batch));
    query_seconds = Seconds([&] { kept = choose(graph, SampledThetas()); });
    contenders = {{"maintained", {NodesOf(kept.worst.seeds)}},
                  {"maintained_mix", kept.mix},
                  {"center", {NodesOf(graph.Maintained()->seeds)}},
                  {"lu_greedy", {NodesOf(choose(graph, WholeBox()).worst.seeds)}}};
  }
  const RobustAnswer scratch =
      choose(StoredGraph(options, settings, network.Load()).graph(), SampledThetas());
  contenders["scratch"] = {NodesOf(scratch.worst.seeds)};
  contenders["scratch_mix"] = scratch.mix;
  std::vector<Vector> sampled(kept.cases.size());
  std::ranges::transform(kept.cases, sampled.begin(), &Case::theta);
  std::vector<Vector> fresh(20, settings.diffusion.center.Coordinates());
  std::mt19937_64 rng(7);
  for (Vector& theta : fresh) {
    for (double& coordinate : theta)
      coordinate += settings.box.radius * std::uniform_real_distribution(-1.0, 1.0)(rng);
  }
  return {
      {"query_ms", Round(1000 * query_seconds)},
      {"reported",
       {Round(kept.worst.spread_lower), Round(kept.worst.spread), Round(kept.worst.spread_upper)}},
      {"best_case", Round(std::ranges::max(kept.cases, {}, &Case::spread).spread)},
      {"approximation", Round(kept.worst.approximation)},
      {"budget_limited", kept.worst.budget_limited},
      {"sampled_thetas", WorstSpreads(network, sampled, contenders)},
      {"fresh_thetas", WorstSpreads(network, fresh, contenders)}};
}

Json Measure(const Options& options, Network network, const Theta& center, double radius,
             uint32_t k) {
  const GraphSettings settings{.diffusion = {.weighting = Weighting::kFeatures, .center = center},
                               .k = k,
                               .rng_seed = options.rng_seed,
                               .box = {radius, kThetas, 10}};
  const Vector theta = center.Coordinates();
  const std::vector<Batch> load = network.Load();
  const std::vector<Batch> plain_load = network.Load(&theta);
  std::vector<Update> plain_updates;
  const std::vector<Update> updates = network.Mix(kUpdates, theta, plain_updates);
  Json result;
  {
    BareEngine plain(options, {.diffusion = {.weighting = Weighting::kGiven}, .k = k});
    plain.Apply(plain_load);
    const double plain_us = plain.Apply(InBatches(plain_updates, 1));
    BareEngine robust(options, settings);
    // The last batch of a load makes every index, and the seeds.
    robust.Apply({load.begin(), load.end() - 1});
    const double scratch = Seconds([&] { robust.Apply({load.back()}); });
    const double us = robust.Apply(InBatches(updates, 1));
    robust.Verify();
    result = {{"scratch_seconds", Round(scratch)},
              {"update_us", Round(us)},
              {"scratch_over_update", Round(1e6 * scratch / us)},
              {"plain_update_us", Round(plain_us)},
              {"update_over_plain", Round(us / plain_us)},
              {"selections", robust->theta_indexes().selections()},
              {"restarts", robust->Stats().restarts},
              {"index_mb", Megabytes(robust->Stats().index_bytes)}};
  }
  std::cerr << result << '\n';
  result.update(MeasureRobustQuality(options, settings, network, load, updates));
  return result;
}

// Age and the logarithm of the views, each scaled to about [-1, 1], and the two flags.
Network Twitch(const Options& options) {
  const std::vector<Streamer> streamers = ReadStreamers(options.data_dir);
  std::vector<Vector> features(streamers.size());
  for (const Streamer& one : streamers) {
    features.at(one.node) = {one.days / 1500 - 1, std::log10(one.views + 1) / 4 - 1,
                             one.mature ? 1.0 : 0.0, one.partner ? 1.0 : 0.0};
  }
  return {features, ReadEdges(options.data_dir,
                              *std::ranges::find(AllWorkloads(), "twitch", &Workload::name))};
}

Network Generated() {
  std::mt19937_64 rng(3);
  std::vector<Vector> features(kGeneratedNodes, Vector(4));
  for (Vector& node : features)
    std::ranges::generate(node, [&] { return std::uniform_real_distribution(-1.0, 1.0)(rng); });
  PowerLawEdges source(kGeneratedNodes, 4);
  std::vector<Edge> edges(5 * kGeneratedNodes);
  std::ranges::generate(edges, [&] { return source.Next(); });
  return {features, edges};
}

}  // namespace

Json MeasureRobust(const Options& options) {
  const Vector coefficients = {0.3, 0.6, 0, 0.3, -0.3, -0.3, 0, 0};
  Json result;
  result["twitch"] =
      Measure(options, Twitch(options), {.coefficients = coefficients, .intercept = -5}, 0.5, 10);
  std::cerr << result << '\n';
  result["generated"] =
      Measure(options, Generated(), {.coefficients = coefficients, .intercept = -4}, 0.5, 50);
  return result;
}

}  // namespace dim::bench
