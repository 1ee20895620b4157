// Large graphs and long runs, with the default settings and the real store.

#include <algorithm>
#include <deque>
#include <filesystem>
#include <functional>
#include <random>

#include "server/catalog/catalog.h"
#include "tests/bench/harness.h"
#include "tests/bench/stored_graph.h"
#include "tests/support/temp_dir.h"

namespace dim::bench {
namespace {

// Deletes and restores `edges`, and in one update of a hundred deletes a node or adds one.
Json UpdateAndRestart(StoredGraph& graph, const std::vector<Edge>& edges, double import_seconds) {
  const GraphStats loaded = graph->Stats();
  std::mt19937_64 rng(3);
  std::vector<Update> updates = DeleteAndRestore(edges, {}, 100, rng);
  for (size_t i = 0; i < updates.size(); i += 100) {
    const std::string node = std::to_string(rng() % loaded.nodes);
    updates[i] = i % 200 == 0 ? Update::DeleteNode(node) : Update::PutEdge(node, "new" + node);
  }
  std::vector<double> times;
  for (Batch& batch : InBatches(updates, 1000)) {
    times.push_back(1e3 * Seconds([&] { Checked(graph->Apply(std::move(batch))); }));
  }
  const auto greedy = [&] { Checked(graph->Seeds(std::nullopt, SeedMode::kGreedy, {})); };
  const GraphStats stats = graph->Stats();
  Json result = {{"nodes", loaded.nodes},
                 {"edges", loaded.edges},
                 {"sets", stats.selection_samples + stats.estimation_samples},
                 {"import_s", Round(import_seconds)},
                 {"update_us", Round(std::reduce(times.begin(), times.end()) /
                                     static_cast<double>(times.size()))},
                 {"median_batch_ms", Round(Quantile(times, 0.5))},
                 {"first_batch_ms", Round(times[0])},
                 {"slowest_later_batch_ms", Round(Quantile({times.begin() + 1, times.end()}, 1))},
                 {"checkpointed_meanwhile", stats.checkpoint_revision > loaded.revision},
                 {"restarts", stats.restarts - loaded.restarts},
                 {"greedy_ms", Round(1e3 * MedianSeconds(3, greedy))},
                 {"approximation", Round(stats.approximation)},
                 {"index_mb", Megabytes(stats.index_bytes)},
                 {"memory_mb", ProcessMegabytes("VmRSS")},
                 {"peak_memory_mb", ProcessMegabytes("VmHWM")}};
  graph.Verify();
  result["stop_s"] = Round(Seconds([&] { graph.Close(); }));
  result["disk_mb"] = FolderMegabytes(graph.path());
  result["start_s"] = Round(Seconds([&] { graph.Open(); }));
  return result;
}

}  // namespace

Json MeasureLarge(const Options& options, const Workload& workload) {
  std::vector<Edge> edges = ReadEdges(options.data_dir, workload);
  StoredGraph graph(options, SettingsFor(options, workload, false));
  auto edge = edges.begin();
  const double seconds = Seconds([&] {
    graph.Import(
        [&] { return edge == edges.end() ? std::nullopt : std::optional(Put(*edge++, {})); });
  });
  std::mt19937_64 rng(4);
  edges = PickEdges(edges, 200000, rng);
  return UpdateAndRestart(graph, edges, seconds);
}

Json MeasureGenerated(const Options& options) {
  const uint32_t nodes = options.generated_nodes;
  StoredGraph graph(options, {.rng_seed = options.rng_seed});
  PowerLawEdges generator(nodes, 5);
  std::vector<Edge> sample;
  uint32_t next_node = 0;
  const double seconds = Seconds([&] {
    graph.Import([&, count = uint64_t{0}, edges = uint64_t{0}]() mutable -> std::optional<Update> {
      if (next_node < nodes) return Update::PutNode(std::to_string(next_node++));
      if (++count % kImportBatch == 0) edges = graph->Stats().edges;
      if (edges >= uint64_t{10} * nodes) return std::nullopt;
      const Edge edge = generator.Next();
      if (sample.size() < 200000) sample.push_back(edge);
      return Put(edge, {});
    });
  });
  return UpdateAndRestart(graph, sample, seconds);
}

// Each round replaces as many edges as the graph has, while short-lived nodes come and go.
Json MeasureChurn(const Options& options, const Workload& workload) {
  const std::vector<Edge> edges = Distinct(ReadEdges(options.data_dir, workload));
  StoredGraph graph(options, SettingsFor(options, workload, false));
  for (Batch& batch : Import(edges, workload.diffusion)) Checked(graph->Apply(std::move(batch)));
  std::mt19937_64 rng(6);
  std::vector<Edge> live = edges;
  std::deque<std::string> visitors;
  Json result;
  for (int round = 1; round <= 10; ++round) {
    double disk = 0;
    for (size_t done = 0; done < edges.size(); done += 500) {
      Batch batch;
      for (int i = 0; i < 250; ++i) {
        // Swapping the targets of two edges keeps every degree.
        Edge& a = live[rng() % live.size()];
        Edge& b = live[rng() % live.size()];
        batch.updates.insert(batch.updates.end(), {Delete(a), Delete(b)});
        std::swap(a.target, b.target);
        batch.updates.insert(batch.updates.end(),
                             {Put(a, workload.diffusion), Put(b, workload.diffusion)});
      }
      for (int i = 0; i < 5; ++i) {
        visitors.push_back("visitor" + std::to_string(rng()));
        batch.updates.push_back(Update::PutEdge(std::to_string(live[i].source), visitors.back()));
        if (visitors.size() <= 100) continue;
        batch.updates.push_back(Update::DeleteNode(visitors.front()));
        visitors.pop_front();
      }
      Checked(graph->Apply(std::move(batch)));
      if (done % 20000 == 0) disk = std::max(disk, FolderMegabytes(graph.path()));
    }
    result["edges"].push_back(graph->Stats().edges);
    result["index_mb"].push_back(Megabytes(graph->Stats().index_bytes));
    result["memory_mb"].push_back(ProcessMegabytes("VmRSS"));
    result["peak_disk_mb"].push_back(disk);
  }
  graph.Verify();
  return result;
}

}  // namespace dim::bench
