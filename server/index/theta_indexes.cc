#include "server/index/theta_indexes.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "proto/shared/status.h"
#include "server/graph/reweigh.h"

namespace dim {
namespace {

// A robust selection costs as much as `rounds` greedy ones for every theta. So the seeds are kept
// until a theta within kNearWorst of the worst shows that others may do better: the seeds lose
// kMaxLoss against that theta's own seeds, or the spread of those moves by kMaxShift. The seeds are
// also chosen again once kMaxChurnPerSelection of any H_cv has changed.
constexpr double kNearWorst = 1.25;
constexpr double kMaxLoss = 0.01;
constexpr double kMaxShift = 0.03;
constexpr double kMaxChurnPerSelection = 0.5;

constexpr uint64_t kThetaSalt = 0x7468657461;

// Makes the copy's edges those of the graph again, and records how they changed.
Journal CopyChanges(const GraphView& graph, const Journal& journal, const Theta& theta,
                    InEdgeEditor& copy) {
  const InEdges& edges = graph.edges();
  const auto weigh = ByFeatures(theta, graph.attributes());
  Journal changes;
  copy.RaiseIdBound(edges.id_bound());
  for (const TouchedNode& touched : journal.nodes()) {
    if (!touched.was_present && edges.Has(touched.node)) copy.AddNode(touched.node, &changes);
    if (touched.was_present && !edges.Has(touched.node)) copy.RemoveNode(touched.node, &changes);
  }
  for (const auto& [source, target, is_present] : journal.edges()) {
    if (!edges.Has(target)) continue;
    if (is_present) {
      copy.PutEdge(source, target, weigh(source, target, 0), &changes);
    } else {
      copy.RemoveEdge(source, target, &changes);
    }
  }
  return changes;
}

}  // namespace

std::vector<Theta> SampleThetas(const GraphSettings& settings) {
  std::vector<Theta> thetas(settings.box.thetas, settings.diffusion.center);
  uint64_t draws = 0;
  const auto offset = [&] {
    const uint64_t hash = Combine(Combine(settings.rng_seed, kThetaSalt), draws++);
    return settings.box.radius * (2 * ToUniform(hash) - 1);
  };
  for (Theta& theta : thetas) {
    for (double& coefficient : theta.coefficients) coefficient += offset();
    if (theta.intercept) *theta.intercept += offset();
  }
  return thetas;
}

ThetaIndexes::ThetaIndex::ThetaIndex(Theta sampled, const GraphSettings& settings,
                                     Resources& resources, IndexTools& tools)
    : theta(std::move(sampled)),
      editor({.weighting = Weighting::kGiven}),
      index(
          settings, resources, tools, [](absl::FunctionRef<void()> change) { change(); },
          Sizer::Sentinels::kNone) {}

ThetaIndexes::ThetaIndexes(const GraphSettings& settings, Resources& resources, IndexTools& tools)
    : settings_(settings), workers_(resources.workers) {
  for (Theta& theta : SampleThetas(settings)) {
    GraphSettings own = settings;
    own.rng_seed = Combine(settings.rng_seed, theta_indexes_.size());
    // Dividing delta makes the bounds of all thetas hold together.
    own.delta /= settings.box.thetas;
    theta_indexes_.emplace_back(std::move(theta), own, resources, tools);
  }
}

absl::Status ThetaIndexes::Build(const GraphView& graph, const Interrupt& interrupt) {
  if (theta_indexes_.empty()) return absl::OkStatus();
  for (ThetaIndex& theta_index : theta_indexes_) {
    DIM_ASSIGN_OR_RETURN(
        theta_index.editor,
        Reweigh(graph.edges(), ByFeatures(theta_index.theta, graph.attributes()), interrupt));
    DIM_RETURN_IF_ERROR(
        theta_index.index.StartPhase(graph.WithEdges(theta_index.editor.edges()), interrupt));
  }
  return Select(interrupt);
}

absl::Status ThetaIndexes::Resume(const GraphView& graph,
                                  std::vector<ThetaIndexState<InEdgeEditor>> stored,
                                  RobustSeeds seeds, const Interrupt& interrupt) {
  for (ThetaIndexState<InEdgeEditor>& state : stored)
    state.edges.RaiseIdBound(graph.edges().id_bound());
  const auto fits = [&](const ThetaIndex& theta_index, const ThetaIndexState<InEdgeEditor>& state) {
    return CountMisweighed(graph.edges(), ByFeatures(theta_index.theta, graph.attributes()),
                           state.edges.edges()) == 0;
  };
  if (theta_indexes_.empty() || !std::ranges::equal(theta_indexes_, stored, fits)) {
    stored.clear();
    return Build(graph, interrupt);
  }
  for (size_t i = 0; i < theta_indexes_.size(); ++i) {
    ThetaIndex& theta_index = theta_indexes_[i];
    theta_index.editor = std::move(stored[i].edges);
    const GraphView view = graph.WithEdges(theta_index.editor.edges());
    DIM_RETURN_IF_ERROR(
        theta_index.index.Resume(view, stored[i].recipe, std::move(stored[i].pools), interrupt));
    DIM_RETURN_IF_ERROR(theta_index.index.Review(view, interrupt));
  }
  seeds_ = std::move(seeds);
  if (!SeedsFit(graph.edges())) return Select(interrupt);
  Watch();
  return absl::OkStatus();
}

absl::Status ThetaIndexes::Repair(const GraphView& graph, const Journal& journal,
                                  const Interrupt& interrupt) {
  if (theta_indexes_.empty()) return absl::OkStatus();
  for (ThetaIndex& theta_index : theta_indexes_) {
    const Journal changes = CopyChanges(graph, journal, theta_index.theta, theta_index.editor);
    const GraphView view = graph.WithEdges(theta_index.editor.edges());
    DIM_RETURN_IF_ERROR(theta_index.index.Repair(view, &changes, interrupt));
    DIM_RETURN_IF_ERROR(theta_index.index.Review(view, interrupt));
  }
  const auto is_gone = [&](const TouchedNode& touched) { return !graph.edges().Has(touched.node); };
  const bool may_misfit =
      std::ranges::any_of(journal.nodes(), is_gone) || seeds_.best.size() < settings_.k;
  return (may_misfit && !SeedsFit(graph.edges())) || HasDrifted() ? Select(interrupt)
                                                                  : absl::OkStatus();
}

ThetaIndexes::Spreads ThetaIndexes::SpreadsOf(const ThetaIndex& theta_index) {
  const Indexer& index = theta_index.index;
  const double rate = index.pools()[kSelection].spec().rate;
  return {static_cast<double>(index.watched().coverage()) / rate,
          static_cast<double>(index.cover().coverage()) / rate, index.churn()};
}

// Whether each list has as many distinct, present nodes as it should.
bool ThetaIndexes::SeedsFit(const InEdges& edges) const {
  absl::flat_hash_set<NodeId> seen;
  const auto fit = [&](const std::vector<NodeId>& seeds) {
    seen.clear();
    return seeds.size() == std::min<uint64_t>(settings_.k, edges.node_count()) &&
           std::ranges::all_of(
               seeds, [&](NodeId node) { return edges.Has(node) && seen.insert(node).second; });
  };
  return seeds_.mix.size() == settings_.box.rounds && fit(seeds_.best) &&
         std::ranges::all_of(seeds_.mix, fit);
}

bool ThetaIndexes::HasDrifted() const {
  std::vector<Spreads> spreads(theta_indexes_.size());
  std::ranges::transform(theta_indexes_, spreads.begin(), SpreadsOf);
  const double worst = std::ranges::min(spreads, {}, &Spreads::robust).robust;
  const double worst_then = std::ranges::min(when_chosen_, {}, &Spreads::robust).robust;
  for (size_t i = 0; i < theta_indexes_.size(); ++i) {
    const Indexer& index = theta_indexes_[i].index;
    const Spreads& now = spreads[i];
    const Spreads& then = when_chosen_[i];
    const bool resampled = index.watched().seeds().size() != seeds_.best.size();
    if (resampled ||
        static_cast<double>(now.churn - then.churn) >
            kMaxChurnPerSelection * static_cast<double>(index.pools()[kSelection].member_count()))
      return true;
    if (now.robust > kNearWorst * worst && then.robust > kNearWorst * worst_then) continue;
    if (now.robust * then.own < (1 - kMaxLoss) * then.robust * now.own ||
        std::abs(now.own - then.own) > kMaxShift * then.own)
      return true;
  }
  return false;
}

absl::Status ThetaIndexes::Select(const Interrupt& interrupt) {
  std::vector<const Pool*> pools(theta_indexes_.size());
  std::ranges::transform(theta_indexes_, pools.begin(), [](const ThetaIndex& theta_index) {
    return &theta_index.index.pools()[kSelection];
  });
  DIM_ASSIGN_OR_RETURN(RobustSelection selection,
                       SelectRobust(pools, settings_.k, settings_.box.rounds, workers_, interrupt));
  seeds_ = {std::move(selection.best), std::move(selection.mix)};
  ++selections_;
  Watch();
  return absl::OkStatus();
}

void ThetaIndexes::Watch() {
  when_chosen_.clear();
  for (ThetaIndex& theta_index : theta_indexes_) {
    theta_index.index.Watch(seeds_.best);
    when_chosen_.push_back(SpreadsOf(theta_index));
  }
}

}  // namespace dim
