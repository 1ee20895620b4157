#include "server/planning/simulation/questions.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/coverage/greedy.h"
#include "server/index/answers.h"
#include "server/planning/common/nodes.h"
#include "server/planning/simulation/baselines.h"

namespace dim {
namespace {

constexpr uint32_t kMaxRuns = 1'000'000;
constexpr uint64_t kMaxCelfNodes = 2000;
constexpr uint64_t kMaxCelfEdges = 25'000;
constexpr uint32_t kCelfRuns = 1000;
// Bytes of scratch memory per node: for the baselines, and for each worker.
constexpr size_t kNodeBytes = 48;
constexpr size_t kWorkerNodeBytes = 9;
// Bytes per person in a reply, as a result and as a message, beside the id.
constexpr size_t kPersonBytes = 150;

// The baselines must not choose their seeds in the worlds that score them.
enum Purpose : uint8_t { kScoring, kChoosing };

absl::Status CheckRuns(uint32_t runs) {
  if (runs == 0) return absl::InvalidArgumentError("runs is 0; it must be at least 1");
  if (runs <= kMaxRuns) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("runs is ", runs, ", and the limit is ", kMaxRuns));
}

absl::StatusOr<std::unique_ptr<MemoryBudget::Charge>> ReserveFor(const LiveGraph& graph,
                                                                 const InEdges& edges) {
  return graph.memory().Reserve(ForwardGraph::BytesFor(edges) +
                                edges.id_bound() *
                                    (kNodeBytes + kWorkerNodeBytes * graph.workers().threads()));
}

absl::Status ResolveMethods(const InEdges& edges, std::vector<Method>& methods) {
  const bool small = edges.node_count() <= kMaxCelfNodes && edges.edge_count() <= kMaxCelfEdges;
  if (methods.empty()) {
    methods = {Method::kDegree, Method::kDegreeDiscount, Method::kPageRank, Method::kRandom};
    if (small) methods.push_back(Method::kCelf);
  }
  methods.push_back(Method::kDimd);
  std::ranges::sort(methods);
  methods.erase(std::unique(methods.begin(), methods.end()), methods.end());
  if (small || methods.back() != Method::kCelf) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("the graph has ", edges.node_count(), " nodes and ", edges.edge_count(),
                   " edges, and the limit for CELF is ", kMaxCelfNodes, " and ", kMaxCelfEdges));
}

// The answer that a request for k seeds would get from the index, if its sentinels suit that k.
absl::StatusOr<std::optional<SampledSeeds>> IndexedSeeds(LiveGraph& graph,
                                                         const LockedIndexView& view, uint32_t k,
                                                         const Interrupt& interrupt) {
  std::optional<Answer> answer = *graph.Maintained();
  if (k != graph.settings().k || answer->revision != view.revision) {
    DIM_ASSIGN_OR_RETURN(answer, GreedyAnswer(view, graph.settings(), k, interrupt));
  }
  if (!answer) return std::nullopt;
  SampledSeeds ours{*std::move(answer)};
  for (const Seed& seed : ours.answer.seeds) {
    if (const std::optional<NodeId> node = view.graph.Find(seed.node)) ours.seeds.push_back(*node);
  }
  ours.curve = CurveOf(view.pools[kEstimation], ours.seeds,
                       Confidence(graph.settings().delta, view.sizing.attempts), view.revision);
  return ours;
}

absl::StatusOr<std::vector<NodeId>> Choose(Method method, const ForwardGraph& graph,
                                           const std::vector<NodeId>& ours, uint64_t salt,
                                           const Interrupt& interrupt) {
  switch (method) {
    case Method::kDegree:
      return TopDegree(graph, ours.size());
    case Method::kDegreeDiscount:
      return DegreeDiscount(graph, ours.size());
    case Method::kPageRank:
      return TopPageRank(graph, ours.size(), interrupt);
    case Method::kRandom:
      return RandomNodes(graph, ours.size(), salt);
    case Method::kCelf:
      return Celf(graph, ours.size(), kCelfRuns, salt, interrupt);
    case Method::kDimd:
      break;
  }
  return ours;
}

}  // namespace

absl::StatusOr<Simulation> Simulate(LiveGraph& graph, std::span<const std::string> nodes,
                                    const Cascades& cascades, uint64_t max_people,
                                    const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(CheckRuns(cascades.runs));
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<LockedIndexView> view, graph.Read(interrupt));
  DIM_ASSIGN_OR_RETURN(const std::vector<NodeId> seeds, FindNodes(*view, nodes));
  Simulation simulation{.revision = view->revision};
  const GraphSnapshot snapshot = view->graph.Snapshot();
  view.reset();

  DIM_ASSIGN_OR_RETURN(const auto charge, ReserveFor(graph, snapshot.edges));
  const ForwardGraph forward(snapshot.edges);
  DIM_ASSIGN_OR_RETURN(
      simulation.outcomes,
      RunCascades(forward, seeds, cascades.runs, Combine(cascades.rng_seed, kScoring),
                  graph.workers(), graph.UntilEnded(interrupt)));
  const std::vector<uint32_t>& hits = simulation.outcomes.hits;
  std::vector<NodeId> people;
  for (const NodeId node : forward.nodes()) {
    if (hits[Index(node)] > 0) people.push_back(node);
  }
  simulation.people_reached = people.size();
  std::ranges::stable_sort(people,
                           [&](NodeId a, NodeId b) { return hits[Index(a)] > hits[Index(b)]; });
  people.resize(std::min<uint64_t>(people.size(), max_people));
  size_t bytes = 0;
  for (const NodeId node : people) bytes += kPersonBytes + 3 * NameIn(snapshot.names, node).size();
  DIM_RETURN_IF_ERROR(graph.memory().CheckRoom(bytes));
  simulation.people.reserve(people.size());
  for (const NodeId node : people) {
    simulation.people.push_back({std::string(NameIn(snapshot.names, node)),
                                 static_cast<double>(hits[Index(node)]) / cascades.runs});
  }
  return simulation;
}

absl::StatusOr<Comparison> Compare(LiveGraph& graph, std::optional<uint32_t> k,
                                   std::vector<Method> methods, const Cascades& cascades,
                                   const Interrupt& interrupt) {
  const Interrupt until_ended = graph.UntilEnded(interrupt);
  const uint32_t size = k.value_or(graph.settings().k);
  DIM_RETURN_IF_ERROR(CheckRuns(cascades.runs));
  DIM_RETURN_IF_ERROR(graph.CheckK(size));
  Comparison comparison;
  DIM_ASSIGN_OR_RETURN(std::unique_ptr<LockedIndexView> view, graph.Read(interrupt));
  DIM_RETURN_IF_ERROR(ResolveMethods(view->graph.edges(), methods));
  DIM_ASSIGN_OR_RETURN(std::optional<SampledSeeds> ours,
                       IndexedSeeds(graph, *view, size, until_ended));
  const GraphSnapshot snapshot = view->graph.Snapshot();
  const uint64_t revision = view->revision;
  view.reset();
  if (!ours) {
    DIM_ASSIGN_OR_RETURN(ours,
                         SampleSeeds(graph.SamplingOf(snapshot, revision, until_ended), size));
  }
  comparison.answer = std::move(ours->answer);
  comparison.curve = std::move(ours->curve);

  DIM_ASSIGN_OR_RETURN(const auto charge, ReserveFor(graph, snapshot.edges));
  const ForwardGraph forward(snapshot.edges);
  comparison.nodes = snapshot.edges.node_count();
  comparison.edges = snapshot.edges.edge_count();
  for (const Method method : methods) {
    DIM_ASSIGN_OR_RETURN(
        const std::vector<NodeId> seeds,
        Choose(method, forward, ours->seeds, Combine(cascades.rng_seed, kChoosing), until_ended));
    DIM_ASSIGN_OR_RETURN(const Outcomes outcomes, RunCascades(forward, seeds, cascades.runs,
                                                              Combine(cascades.rng_seed, kScoring),
                                                              graph.workers(), until_ended));
    Comparison::Entry entry{method, {}, outcomes.Mean(), outcomes.StandardError()};
    entry.seeds.reserve(seeds.size());
    for (const NodeId seed : seeds) entry.seeds.emplace_back(NameIn(snapshot.names, seed));
    comparison.entries.push_back(std::move(entry));
  }
  return comparison;
}

}  // namespace dim
