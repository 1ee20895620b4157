// Counts the work per update as a graph grows by insertions alone, which is the setting of Theorem
// 3.1 of Peng's paper. Work is in visits: to a node, to a member of a set, or to an entry of a
// node's list of sets. docs/analysis.md has the figures, and says what they leave out.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <iostream>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "tests/bench/harness.h"

namespace dim::bench {
namespace {

// A stage ends each time the edges have doubled, so that each holds about one of the paper's
// phases. The last ends with 128 times the edges of the first.
constexpr int kGrowthStages = 8;
constexpr uint32_t kGrowthSeeds = 10;
// Far below the proof's constant, which no memory would hold. It scales the paper policy's pools.
constexpr double kGrowthPaperConstant = 0.02;
constexpr size_t kLinksPerArrival = 2;
// How often the maintained answer is compared with a fresh greedy one, in edges.
constexpr size_t kGreedyCheckPeriod = 199;

struct GrowingGraph {
  std::string name;
  // Of every edge. Under weighted cascade an insertion would lower other weights, which the theorem
  // does not allow.
  double weight = 0;
  std::vector<Edge> edges;  // In order of arrival, without repeats and self-loops.
};

// Each new node links, both ways, to some earlier ones: uniform picks, or with `preferential` picks
// in proportion to their degrees.
std::vector<Edge> AttachNodes(uint32_t nodes, bool preferential) {
  std::mt19937_64 rng(nodes);
  std::vector<Edge> edges;
  for (uint32_t node = 1; node < nodes; ++node) {
    std::vector<uint32_t> picks;
    while (picks.size() < std::min<size_t>(node, kLinksPerArrival)) {
      const uint32_t pick = preferential && !edges.empty() ? edges[rng() % edges.size()].source
                                                           : static_cast<uint32_t>(rng() % node);
      if (std::ranges::count(picks, pick) == 0) picks.push_back(pick);
    }
    for (const uint32_t pick : picks) {
      edges.push_back({pick, node});
      edges.push_back({node, pick});
    }
  }
  return edges;
}

std::vector<Edge> FirstContacts(const Options& options, const std::string& workload) {
  std::vector<Edge> edges =
      ReadEdges(options.data_dir, *std::ranges::find(AllWorkloads(), workload, &Workload::name));
  std::ranges::stable_sort(edges, {}, &Edge::value);
  edges = Distinct(std::move(edges));  // Keeps the earliest of each, but not their order.
  std::ranges::stable_sort(edges, {}, &Edge::value);
  return edges;
}

// What one stage's updates cost.
struct StageWork {
  uint64_t total() const { return repairs + builds + threads + greedy; }

  uint64_t updates = 0;
  uint64_t repairs = 0;
  uint64_t builds = 0;
  uint64_t threads = 0;
  uint64_t greedy = 0;
  uint64_t greedy_runs = 0;
  double least_certificate = 1;
  double least_share_of_greedy = 1;
  bool budget_limited = false;
};

// An engine that takes one insertion per batch, and counts what each costs.
class CountingEngine {
 public:
  CountingEngine(const Options& options, const GraphSettings& settings)
      : engine_(options, settings) {}

  BareEngine& bare() { return engine_; }
  StageWork TakeWork() { return std::exchange(work_, {}); }

  // As in the paper, a new node is an update of its own.
  void Insert(const Edge& edge, const Diffusion& diffusion) {
    const Update update = Put(edge, diffusion);
    for (const std::string& node : {update.source, update.target}) {
      if (!engine_->graph().Find(node)) Count(Update::PutNode(node));
    }
    Count(update);
    if (engine_->graph().edges().edge_count() % kGreedyCheckPeriod == 0) CompareWithGreedy();
  }

 private:
  struct HeldSet {
    size_t pool;
    SetId set;
    size_t size;
  };

  static uint64_t Builds(const GraphStats& stats) {
    return stats.restarts + stats.rebuilds + stats.renewals;
  }

  // The sets that the repair of an edge scans: those that hold its target.
  std::vector<HeldSet> SetsToScan(const Update& update) {
    std::vector<HeldSet> sets;
    const std::optional<NodeId> target = engine_->graph().Find(update.target);
    if (!update.is_edge() || !target) return sets;
    for (const size_t i : {kSelection, kEstimation}) {
      const Pool& pool = engine_->pools()[i];
      for (const SetId set : pool.Holders(*target))
        sets.push_back({i, set, pool.Members(set).size()});
    }
    return sets;
  }

  void CompareWithGreedy() {
    const Selection greedy = Checked(Greedy(engine_->pools()[kSelection], kGrowthSeeds, nullptr));
    const double share =
        static_cast<double>(engine_->cover().coverage()) / static_cast<double>(greedy.coverage);
    work_.least_share_of_greedy = std::min(work_.least_share_of_greedy, share);
  }

  void Count(const Update& update) {
    const GraphStats before = engine_->Stats();
    const MaxCover::Visits visits = engine_->cover().visits();
    const uint64_t greedy_runs = engine_->cover().greedy_runs();
    const std::vector<HeldSet> scanned = SetsToScan(update);
    Check(engine_->Apply({.updates = {update}}, nullptr));
    const GraphStats after = engine_->Stats();

    ++work_.updates;
    work_.least_certificate = std::min(work_.least_certificate, after.approximation);
    work_.budget_limited = work_.budget_limited || after.budget_limited;
    work_.repairs += scanned.size();
    if (const uint64_t builds = Builds(after) - Builds(before); builds > 0) {
      // The pools and the cover are new, and the old cover's last counts went with it.
      work_.builds += builds * (after.sample_members + 2 * after.nodes);
      work_.threads += engine_->cover().visits().threads;
      work_.greedy += engine_->cover().visits().greedy;
      return;
    }
    if (!update.is_edge()) work_.repairs += after.sample_members - before.sample_members;
    for (const HeldSet& old : scanned) {
      const size_t size = engine_->pools()[old.pool].Members(old.set).size();
      if (size != old.size) work_.repairs += std::max(size, old.size);
    }
    work_.threads += engine_->cover().visits().threads - visits.threads;
    work_.greedy += engine_->cover().visits().greedy - visits.greedy;
    work_.greedy_runs += engine_->cover().greedy_runs() - greedy_runs;
  }

  BareEngine engine_;
  StageWork work_;
};

Json MeasureStages(const Options& options, const GrowingGraph& graph, Sizing sizing) {
  const GraphSettings settings{
      .diffusion = {.weighting = Weighting::kConstant, .constant_weight = graph.weight},
      .k = kGrowthSeeds,
      .rng_seed = options.rng_seed,
      .sizing = sizing,
      .paper_constant = kGrowthPaperConstant};
  CountingEngine engine(options, settings);
  Json stages = Json::array();
  GraphStats before = engine.bare()->Stats();
  double first_logarithm = 0;
  size_t inserted = 0;
  for (int stage = 0; stage < kGrowthStages; ++stage) {
    for (; inserted < graph.edges.size() >> (kGrowthStages - 1 - stage); ++inserted)
      engine.Insert(graph.edges[inserted], settings.diffusion);
    const StageWork work = engine.TakeWork();
    const GraphStats now = engine.bare()->Stats();
    const auto per_update = [&](uint64_t count) {
      return Round(static_cast<double>(count) / static_cast<double>(work.updates));
    };
    // The bound is O(k epsilon^-3 log^4(n / delta)), of which only the logarithm moves.
    const double logarithm = std::log(static_cast<double>(now.nodes) / settings.delta);
    if (stage == 0) first_logarithm = logarithm;
    stages.push_back({{"nodes", now.nodes},
                      {"edges", now.edges},
                      {"updates", work.updates},
                      {"visits_per_update",
                       {{"repairs", per_update(work.repairs)},
                        {"builds", per_update(work.builds)},
                        {"threads", per_update(work.threads)},
                        {"greedy", per_update(work.greedy)},
                        {"total", per_update(work.total())}}},
                      {"bound_over_first_stage", Round(std::pow(logarithm / first_logarithm, 4))},
                      {"sets_repaired", now.samples_repaired - before.samples_repaired},
                      {"resizes", now.restarts - before.restarts},
                      {"rebuilds", now.rebuilds - before.rebuilds},
                      {"renewals", now.renewals - before.renewals},
                      {"greedy_runs", work.greedy_runs},
                      {"spread", Round(engine.bare()->Maintained()->spread)},
                      {"least_certificate", Round(work.least_certificate)},
                      {"least_share_of_greedy", Round(work.least_share_of_greedy)},
                      {"index_mb", Megabytes(now.index_bytes)},
                      {"budget_limited", work.budget_limited}});
    std::cerr << "growth " << graph.name << ' ' << stages.back() << '\n';
    before = now;
  }
  engine.bare().Verify();
  return stages;
}

}  // namespace

Json MeasureGrowth(const Options& options) {
  std::vector<GrowingGraph> graphs = {{"preferential", 0.05, AttachNodes(25'600, true)},
                                      {"uniform", 0.1, AttachNodes(12'800, false)}};
  if (options.data_dir.empty()) {
    std::cerr << "growth: skipping mathoverflow, as DIM_DATA_DIR is not set\n";
  } else {
    graphs.push_back({"mathoverflow", 0.005, FirstContacts(options, "mathoverflow")});
  }
  Json result;
  for (const GrowingGraph& graph : graphs) {
    result[graph.name]["certified"] = MeasureStages(options, graph, Sizing::kCertified);
    result[graph.name]["paper"] = MeasureStages(options, graph, Sizing::kPaper);
  }
  return result;
}

}  // namespace dim::bench
