#include "tests/bench/harness.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <stdexcept>

#include "absl/strings/str_format.h"
#include "server/sampling/verify.h"

namespace dim::bench {

void Check(const absl::Status& status) {
  if (!status.ok()) throw std::runtime_error(status.ToString());
}

double Quantile(std::vector<double> values, double share) {
  std::ranges::sort(values);
  return values.at(static_cast<size_t>(share * static_cast<double>(values.size() - 1)));
}

double Round(double value) { return std::stod(absl::StrFormat("%.4g", value)); }

double Megabytes(size_t bytes) { return Round(static_cast<double>(bytes) / (1 << 20)); }

double ProcessMegabytes(const std::string& field, const std::string& process) {
  std::ifstream status("/proc/" + process + "/status");
  size_t kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == field + ":") status >> kilobytes;
  }
  return Megabytes(kilobytes << 10);
}

double FolderMegabytes(const std::string& path) {
  size_t bytes = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(path)) {
    std::error_code vanished;  // A compaction may delete the file meanwhile.
    const size_t size = entry.file_size(vanished);
    if (!vanished) bytes += size;
  }
  return Megabytes(bytes);
}

GraphSettings SettingsFor(const Options& options, const Workload& workload, bool like_peer) {
  return {.diffusion = workload.diffusion,
          .k = workload.k,
          .rng_seed = options.rng_seed,
          .sizing = like_peer ? Sizing::kFixed : Sizing::kCertified,
          .samples = like_peer ? workload.peer_sets : 0};
}

BareEngine::BareEngine(const Options& options, const GraphSettings& settings)
    : settings_(settings),
      resources_(options.threads, {}),
      engine_(
          Checked(Engine::Create(settings, EngineState(settings.diffusion), resources_, nullptr))) {
}

double BareEngine::Apply(const std::vector<Batch>& batches) {
  size_t updates = 0;
  for (const Batch& batch : batches) updates += batch.updates.size();
  const double seconds = Seconds([&] {
    for (const Batch& batch : batches) Check(engine_->Apply(batch, nullptr));
  });
  return 1e6 * seconds / static_cast<double>(updates);
}

double BareEngine::ResizeSeconds() {
  return Seconds([&] { Check(engine_->Apply({.resample = true}, nullptr)); });
}

double BareEngine::RebuildSeconds(bool cover) {
  const Sizer sizer(settings_, resources_.workers);
  const PoolSpecs specs = {engine_->pools()[0].spec(), engine_->pools()[1].spec()};
  return MedianSeconds(5, [&] {
    const Pools pools =
        Checked(sizer.Build(engine_->graph().edges(), specs, Limits().index_bytes, nullptr));
    if (!cover) return;
    const Selection greedy = Checked(Greedy(pools[kSelection], settings_.k, nullptr));
    const MaxCover threads(pools[kSelection], settings_.k, settings_.epsilon, greedy);
    RankedCover().SetSeeds(pools[kEstimation], threads.seeds());
  });
}

void BareEngine::Verify() {
  const auto verify = [&](const InEdges& edges, const Pools& pools) {
    for (const Pool& pool : pools) {
      if (Checked(CountDifferences(edges, pool, resources_.workers, nullptr)) != 0)
        throw std::runtime_error("the index differs from a rebuild");
    }
  };
  verify(engine_->graph().edges(), engine_->pools());
  for (const ThetaIndexes::ThetaIndex& theta_index : engine_->theta_indexes().all())
    verify(theta_index.editor.edges(), theta_index.index.pools());
}

}  // namespace dim::bench
