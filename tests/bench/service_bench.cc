// The whole service: gRPC on loopback and synced writes, with the client in the same process.

#include <algorithm>
#include <random>
#include <thread>

#include "tests/bench/harness.h"
#include "tests/bench/reference.h"
#include "tests/bench/service.h"

namespace dim::bench {
namespace {

// Alternates stale reads and health checks for as long as a stream of batches runs.
Json LatencyUnderLoad(const Service& service, const std::vector<v1::Batch>& load) {
  const client::Client reader(service.address());
  v1::GetSeedsRequest request;
  request.set_graph("g");
  request.mutable_freshness()->set_allow_stale(true);
  std::vector<double> reads;
  std::vector<double> checks;
  const std::jthread writer([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) service.Stream(load);
  });
  while (reads.size() < 5000) {
    reads.push_back(1e6 * Seconds([&] { Checked(reader.GetSeeds(request)); }));
    checks.push_back(1e6 * Seconds([&] { Check(reader.CheckHealth()); }));
  }
  return {{"stale_read_us", {Round(Quantile(reads, 0.5)), Round(Quantile(reads, 0.99))}},
          {"health_us", {Round(Quantile(checks, 0.5)), Round(Quantile(checks, 0.99))}},
          {"p99_ratio", Round(Quantile(reads, 0.99) / Quantile(checks, 0.99))}};
}

// The maintained answer's spread over a fresh greedy one's, as reported and as simulated.
Json CompareAnswers(const Service& service, const Diffusion& diffusion) {
  const v1::Answer maintained = service.Seeds(v1::SEED_MODE_MAINTAINED);
  const v1::Answer greedy = service.Seeds(v1::SEED_MODE_GREEDY);
  const v1::GraphStats stats = Checked(service->GetStats("g"));
  Json point = {{"edges", stats.edges()},
                {"sets", stats.samples()},
                {"repaired", stats.samples_repaired()},
                {"restarts", stats.restarts()},
                {"rebuilds", stats.rebuilds()},
                {"renewals", stats.renewals()},
                {"approximation", Round(maintained.approximation())},
                {"reported", Round(maintained.spread() / greedy.spread())}};
  std::vector<Edge> edges;
  const auto id = [](const std::string& node) { return static_cast<uint32_t>(std::stoul(node)); };
  Check(service->ExportGraph("g", [&](const v1::ExportGraphResponse& part) {
    for (const std::string& node : part.nodes()) edges.push_back({id(node), id(node)});
    for (const v1::PutEdge& edge : part.edges()) {
      edges.push_back({id(edge.source()), id(edge.target()), edge.weight()});
    }
    return true;
  }));
  const Reference reference(edges, diffusion);
  point["simulated"] = Round(SimulatedSpread(reference, maintained, 1000) /
                             SimulatedSpread(reference, greedy, 1000));
  return point;
}

}  // namespace

Json MeasureService(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  const GraphSettings settings = SettingsFor(options, workload, true);
  const std::vector<Batch> import = Import(edges, workload.diffusion);
  BareEngine engine(options, settings);
  engine.Apply(import);
  Service service(options, settings);
  Json result = {{"import_s", Round(service.Stream(ToProtos(import)))}};

  // The two take turns with the same batches, so that the machine's drift hits both.
  std::mt19937_64 rng(1);
  double engine_us = 0;
  double service_us = 0;
  constexpr int kTurns = 4;
  for (int turn = 0; turn < kTurns; ++turn) {
    const std::vector<Batch> batches =
        InBatches(DeleteAndRestore(edges, workload.diffusion, 15, rng), 1000);
    engine_us += engine.Apply(batches) / kTurns;
    service_us +=
        1e3 * service.Stream(ToProtos(batches)) / static_cast<double>(batches.size()) / kTurns;
  }
  result["batched_us"] = Round(service_us);
  result["share_of_engine_rate"] = Round(engine_us / service_us);

  const std::vector<v1::Batch> singles =
      ToProtos(InBatches(DeleteAndRestore(edges, workload.diffusion, 1, rng), 1));
  result["unary_us"] = Round(1e6 / static_cast<double>(singles.size()) * Seconds([&] {
                               for (const v1::Batch& one : singles)
                                 Checked(service->ApplyUpdates("g", one));
                             }));
  result.update(LatencyUnderLoad(
      service, ToProtos(InBatches(DeleteAndRestore(edges, workload.diffusion, 10, rng), 1000))));
  service.Stop();
  result["restart_s"] = Round(Seconds([&] { service.Start(); }));
  service.Verify();
  return result;
}

// The edges in time order, and then the deletion of a third of them and of the top ten seeds, with
// ten points of comparison in each part.
Json MeasureStream(const Options& options, const Workload& workload) {
  constexpr size_t kPoints = 10;
  std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  std::ranges::stable_sort(edges, {}, &Edge::value);
  Service service(options, SettingsFor(options, workload, false));
  Json points = Json::array();
  double seconds = 0;
  size_t batches = 0;
  const auto stream = [&](std::vector<Update> updates) {
    const std::vector<v1::Batch> protos = ToProtos(InBatches(std::move(updates), 100));
    seconds += service.Stream(protos);
    batches += protos.size();
    points.push_back(CompareAnswers(service, workload.diffusion));
  };
  for (size_t point = 0; point < kPoints; ++point) {
    std::vector<Update> updates;
    for (size_t i = edges.size() * point / kPoints; i < edges.size() * (point + 1) / kPoints; ++i) {
      updates.push_back(Put(edges[i], workload.diffusion));
    }
    stream(std::move(updates));
  }
  std::mt19937_64 rng(1);
  edges = Distinct(edges);
  const std::vector<Edge> doomed = PickEdges(edges, edges.size() / 3, rng);
  for (size_t point = 0; point < kPoints; ++point) {
    std::vector<Update> updates = {
        Update::DeleteNode(service.Seeds(v1::SEED_MODE_MAINTAINED).seeds(0).node())};
    for (size_t i = point; i < doomed.size(); i += kPoints) updates.push_back(Delete(doomed[i]));
    stream(std::move(updates));
  }
  service.Verify();
  return {{"batches", batches}, {"seconds", Round(seconds)}, {"points", points}};
}

}  // namespace dim::bench
