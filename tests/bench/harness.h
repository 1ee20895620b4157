// What the sections of the benchmark share. A failure throws, as no figure after it would count.

#ifndef TESTS_BENCH_HARNESS_H_
#define TESTS_BENCH_HARNESS_H_

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <memory>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/index/engine.h"
#include "server/index/limits.h"
#include "tests/bench/workloads.h"

namespace dim::bench {

using Json = nlohmann::ordered_json;

struct Options {
  std::string data_dir;
  size_t reference_sets = 0;  // 0 means that each workload's recorded reference spread is used.
  size_t threads = 0;
  uint64_t rng_seed = 0;
  uint32_t generated_nodes = 10'000'000;
  double max_lag = 1;
  int seconds = 30;  // Of a stream with a lag.
};

// The sections. docs/analysis.md describes growth, and docs/performance.md the others.
Json MeasureEngine(const Options& options, const Workload& workload);
Json MeasureWeights(const Options& options, const Workload& workload);
Json MeasureCascades(const Options& options, const Workload& workload);
Json MeasureCrossing(const Options& options, const Workload& workload);
Json MeasureService(const Options& options, const Workload& workload);
Json MeasureLag(const Options& options, const Workload& workload);
Json MeasureCallers(const Options& options, const Workload& workload);
Json MeasureRestart(const Options& options, const Workload& workload);
Json MeasureDrops(const Options& options, const Workload& workload);
Json MeasureReplicas(const Options& options, const Workload& workload);
Json MeasureShards(const Options& options, const Workload& workload);
Json MeasureQuality(const Options& options, const Workload& workload);
Json MeasureTargeting(const Options& options, const Workload& workload);
Json MeasureRounds(const Options& options, const Workload& workload);
Json MeasureProbing(const Options& options, const Workload& workload);
Json MeasureStream(const Options& options, const Workload& workload);
Json MeasureChurn(const Options& options, const Workload& workload);
Json MeasureLarge(const Options& options, const Workload& workload);
Json MeasureLearning(const Options& options, const Workload& workload);
Json MeasureActions(const Options& options);
Json MeasureGenerated(const Options& options);
Json MeasureRobust(const Options& options);
Json MeasureGrowth(const Options& options);

void Check(const absl::Status& status);
template <class T>
T Checked(absl::StatusOr<T> result) {
  Check(result.status());
  return *std::move(result);
}

template <class Work>
double Seconds(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double Quantile(std::vector<double> values, double share);

template <class Work>
double MedianSeconds(int runs, Work work) {
  std::vector<double> times(runs);
  for (double& time : times) time = Seconds(work);
  return Quantile(times, 0.5);
}

inline std::vector<std::string> NodesOf(const std::vector<Seed>& seeds) {
  std::vector<std::string> nodes(seeds.size());
  std::ranges::transform(seeds, nodes.begin(), &Seed::node);
  return nodes;
}

// To four significant digits.
double Round(double value);
double Megabytes(size_t bytes);
double FolderMegabytes(const std::string& path);
// A field of /proc/PROCESS/status, such as VmRSS or VmHWM.
double ProcessMegabytes(const std::string& field, const std::string& process = "self");

// The default settings, or with `like_peer` as many sets as DIM holds.
GraphSettings SettingsFor(const Options& options, const Workload& workload, bool like_peer);

// An engine without a store.
class BareEngine {
 public:
  BareEngine(const Options& options, const GraphSettings& settings);

  Engine* operator->() { return engine_.get(); }

  // Returns the microseconds per update.
  double Apply(const std::vector<Batch>& batches);
  // The seconds to size and sample the pools anew, and to certify seeds on them.
  double ResizeSeconds();
  // The seconds to sample and index both pools again, and with `cover` to choose the seeds too.
  double RebuildSeconds(bool cover);
  // Throws unless the index equals a rebuild.
  void Verify();

 private:
  GraphSettings settings_;
  Resources resources_;
  std::unique_ptr<Engine> engine_;
};

}  // namespace dim::bench

#endif  // TESTS_BENCH_HARNESS_H_
