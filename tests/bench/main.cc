// The benchmark. It prints one JSON object; docs/performance.md says what is in it.

#include <CLI/CLI.hpp>
#include <algorithm>
#include <exception>
#include <functional>
#include <iostream>

#include "server/base/allocator.h"
#include "server/base/log.h"
#include "tests/bench/harness.h"

namespace dim::bench {
namespace {

struct Section {
  std::string name;
  std::function<Json(const Options&, const Workload&)> measure;
  // The workloads that it runs on unless others are named.
  std::function<bool(const Workload&)> suits;
};

std::vector<Section> Sections() {
  const auto peers = [](const Workload& workload) { return workload.peer_sets > 0; };
  const auto only = [](const std::string& name) {
    return [name](const Workload& workload) { return workload.name == name; };
  };
  return {{"engine", MeasureEngine, peers},
          {"weights", MeasureWeights, peers},
          {"cascades", MeasureCascades,
           [](const Workload& one) {
             return one.diffusion.weighting == Weighting::kConstant || one.name == "pairs";
           }},
          {"crossing", MeasureCrossing, only("slashdot")},
          {"service", MeasureService, peers},
          {"lag", MeasureLag, peers},
          {"callers", MeasureCallers, peers},
          {"restart", MeasureRestart, only("cornell")},
          {"drops", MeasureDrops, only("enron")},
          {"replicas", MeasureReplicas, peers},
          {"shards", MeasureShards, peers},
          {"quality", MeasureQuality, [](const Workload& one) { return one.reference_spread > 0; }},
          {"targeting", MeasureTargeting,
           [=](const Workload& one) { return peers(one) || one.name == "twitch"; }},
          {"rounds", MeasureRounds, only("nethept-rounds")},
          {"probing", MeasureProbing, only("cornell")},
          {"learning", MeasureLearning, only("nethept")},
          {"stream", MeasureStream, only("mathoverflow")},
          {"churn", MeasureChurn, only("mathoverflow")},
          {"large", MeasureLarge, only("actor")}};
}

int Main(int argc, char** argv) {
  Options options;
  std::vector<std::string> sections = {"engine", "weights", "service"};
  std::vector<std::string> workloads;
  std::vector<std::string> section_names = {"generated", "robust", "growth", "actions"};
  std::vector<std::string> workload_names;
  for (const Section& section : Sections()) section_names.push_back(section.name);
  for (const Workload& workload : AllWorkloads()) workload_names.push_back(workload.name);

  CLI::App app("Measures dimd on public graphs.");
  app.add_option("sections", sections, "What to measure")
      ->check(CLI::IsMember(section_names))
      ->capture_default_str();
  app.add_option("--workloads", workloads, "Only these")
      ->delimiter(',')
      ->check(CLI::IsMember(workload_names));
  app.add_option("--data", options.data_dir, "The folder of the public graphs")
      ->envname("DIM_DATA_DIR");
  app.add_option("--reference-sets", options.reference_sets,
                 "Find each reference spread again, by greedy on this many RR sets");
  app.add_option("--threads", options.threads, "0 means one per core");
  app.add_option("--rng-seed", options.rng_seed, "Of the index");
  app.add_option("--nodes", options.generated_nodes, "Of the generated graph")
      ->capture_default_str();
  app.add_option("--max-lag", options.max_lag, "In seconds")->capture_default_str();
  app.add_option("--seconds", options.seconds, "Of a stream with a lag")->capture_default_str();
  CLI11_PARSE(app, argc, argv);

  KeepFreedMemory();
  SetLogThreshold(Severity::kWarning);
  Json report;
  for (const Section& section : Sections()) {
    if (std::ranges::count(sections, section.name) == 0) continue;
    for (const Workload& workload : AllWorkloads()) {
      if (workloads.empty() ? !section.suits(workload)
                            : std::ranges::count(workloads, workload.name) == 0) {
        continue;
      }
      const Json& result = report[section.name][workload.name] = section.measure(options, workload);
      std::cerr << section.name << ' ' << workload.name << ' ' << result << '\n';
    }
  }
  if (std::ranges::count(sections, "generated") > 0)
    report["generated"] = MeasureGenerated(options);
  if (std::ranges::count(sections, "robust") > 0) report["robust"] = MeasureRobust(options);
  if (std::ranges::count(sections, "growth") > 0) report["growth"] = MeasureGrowth(options);
  if (std::ranges::count(sections, "actions") > 0) report["actions"] = MeasureActions(options);
  std::cout << report << '\n';
  return 0;
}

}  // namespace
}  // namespace dim::bench

int main(int argc, char** argv) {
  try {
    return dim::bench::Main(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "dim_bench: " << error.what() << '\n';
    return 1;
  }
}
