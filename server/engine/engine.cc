#include "server/engine/engine.h"

#include <algorithm>
#include <shared_mutex>
#include <utility>
#include <vector>

#include "server/base/status.h"
#include "server/coverage/certificate.h"
#include "server/graph/validator.h"

namespace dim {
namespace {

// A repair that has cost this share of a rebuild gives way to one.
constexpr double kMaxRepairShare = 0.5;
// H_est may give a certificate this much below the one that H_cv expects.
constexpr double kCertificateSlack = 1.05;

// Sets are addressed by their root's id, so gaps between ids cost memory.
bool IsSparse(const InEdges& edges) {
  return edges.id_bound() > 2 * edges.node_count() + kPageLists;
}

}  // namespace

Engine::SampleIndex::SampleIndex(Sizer::Sized sized, const GraphSettings& settings)
    : pools(std::move(sized.pools)),
      sizing(sized.state),
      cover(pools[kSelection], settings.k, settings.epsilon, sized.greedy) {
  reach.SetSeeds(pools[kEstimation], cover.seeds());
}

Engine::Engine(const GraphSettings& settings, EngineState& state, Resources& resources)
    : settings_(settings),
      resources_(resources),
      workers_(resources.workers),
      memory_(resources.memory, state.graph.bytes()),
      sizer_(settings, workers_),
      repairers_{Repairer(workers_), Repairer(workers_)},
      graph_(std::move(state.graph)),
      revision_(state.revision) {}

absl::StatusOr<std::unique_ptr<Engine>> Engine::Create(const GraphSettings& settings,
                                                       EngineState state, Resources& resources,
                                                       const Interrupt& interrupt) {
  std::unique_ptr<Engine> engine(new Engine(settings, state, resources));
  DIM_RETURN_IF_ERROR(engine->Resume(state, interrupt));
  engine->counters_.restarts = 0;
  DIM_RETURN_IF_ERROR(engine->Review(interrupt));
  return engine;
}

absl::Status Engine::Resume(EngineState& state, const Interrupt& interrupt) {
  if (!state.recipe) {
    in_bulk_load_ = revision_ > 0;
    return Resize(Sizer::NewPhase(graph_.edges()), interrupt);
  }
  if (state.recipe->sizing.settled_bytes > resources_.limits.index_bytes) state.pools.reset();
  if (state.pools) {
    for (const Pool& pool : *state.pools) counters_.samples_loaded += pool.set_count();
    DIM_ASSIGN_OR_RETURN(Selection greedy,
                         Greedy((*state.pools)[kSelection], settings_.k, {}, interrupt));
    Install({*std::move(state.pools), std::move(greedy), state.recipe->sizing}, nullptr);
  } else {
    DIM_RETURN_IF_ERROR(Rebuild(state.recipe->specs, state.recipe->sizing, interrupt));
  }
  index_->cover.Resume(index_->pools[kSelection], state.recipe->threads);
  index_->reach.SetSeeds(index_->pools[kEstimation], index_->cover.seeds());
  return absl::OkStatus();
}

absl::Status Engine::Apply(const Batch& batch, const Interrupt& interrupt) {
  const bool repairable = is_indexed() && !batch.bulk && !in_bulk_load_;
  in_bulk_load_ = batch.bulk;
  Journal journal;
  {
    const std::lock_guard lock(lock_);
    graph_.Apply(batch.updates, repairable ? &journal : nullptr);
    ++revision_;
  }
  counters_.updates += batch.updates.size();
  absl::Status status;
  if (batch.bulk) {
    // The index stays behind.
  } else if (!repairable || Sizer::IsPhaseOver(graph_.edges(), index_->sizing)) {
    status = StartPhase(interrupt);
  } else if (!Repair(journal)) {
    status = Rebuild({pools()[0].spec(), pools()[1].spec()}, index_->sizing, interrupt);
  }
  if (!is_indexed()) {
    Publish(Maintained());
    return status;
  }
  if (graph_.has_deleted()) {
    const std::lock_guard lock(lock_);
    graph_.ForgetDeleted();
  }
  return Review(interrupt);
}

absl::Status Engine::CatchUp(const Interrupt& interrupt) {
  if (is_indexed()) return absl::OkStatus();
  DIM_RETURN_IF_ERROR(Resize(Sizer::NewPhase(graph_.edges()), interrupt));
  return Review(interrupt);
}

absl::Status Engine::StartPhase(const Interrupt& interrupt) {
  const SizingState phase = Sizer::NewPhase(graph_.edges());
  if (!IsSparse(graph_.edges())) return Resize(phase, interrupt);
  Graph compacted = graph_.Compacted();
  return Resize(phase, interrupt, &compacted);
}

absl::Status Engine::Resize(const SizingState& state, const Interrupt& interrupt,
                            Graph* compacted) {
  DIM_ASSIGN_OR_RETURN(const auto grant,
                       resources_.memory.Acquire(resources_.limits.index_bytes, interrupt));
  DIM_ASSIGN_OR_RETURN(Sizer::Sized sized, sizer_.Size(compacted != nullptr ? *compacted : graph_,
                                                       state, grant->bytes(), interrupt));
  Install(std::move(sized), compacted);
  ++counters_.restarts;
  return absl::OkStatus();
}

absl::Status Engine::Rebuild(const PoolSpecs& specs, const SizingState& state,
                             const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(auto grant,
                       resources_.memory.Acquire(resources_.limits.index_bytes, interrupt));
  absl::StatusOr<Pools> built = sizer_.Build(graph_.edges(), specs, grant->bytes(), interrupt);
  if (absl::IsResourceExhausted(built.status())) {
    grant.reset();
    return Resize(state, interrupt);
  }
  DIM_RETURN_IF_ERROR(built.status());
  DIM_ASSIGN_OR_RETURN(Selection greedy, Greedy((*built)[kSelection], settings_.k, {}, interrupt));
  Install({*std::move(built), std::move(greedy), state}, nullptr);
  ++counters_.rebuilds;
  return absl::OkStatus();
}

// Whether the pools have grown on a full server, or were held down and could now be far larger.
bool Engine::HasWrongBudget() const {
  const MemoryBudget& memory = resources_.memory;
  const size_t most = resources_.limits.index_bytes;
  if (sizing().budget_limited && memory.Available(most) > 2 * sizing().budget_bytes) return true;
  const size_t bytes = ModelBytes(pools());
  return bytes > sizing().settled_bytes * 5 / 4 && (bytes > most || memory.used() > memory.limit());
}

size_t Engine::IndexBytes() const {
  return pools()[0].bytes() + pools()[1].bytes() + cover().bytes() + index_->reach.bytes();
}

void Engine::Install(Sizer::Sized sized, Graph* compacted) {
  auto index = std::make_unique<SampleIndex>(std::move(sized), settings_);
  const std::lock_guard lock(lock_);
  index_.swap(index);
  if (compacted != nullptr) std::swap(graph_, *compacted);
  index_revision_ = revision_;
  memory_.Set(graph_.bytes() + IndexBytes());
}

bool Engine::Repair(const Journal& journal) {
  Pools& pools = index_->pools;
  std::array<bool, 2> planned = {};
  workers_.For(2, true, [&](size_t i, size_t) {
    planned[i] = repairers_[i].Plan(graph_, journal, pools[i], kMaxRepairShare);
  });
  if (!planned[0] || !planned[1]) return false;

  std::array<CoverageDelta, 2> deltas;
  {
    const std::lock_guard lock(lock_);
    workers_.For(2, true, [&](size_t i, size_t) {
      deltas[i] = repairers_[i].Commit(graph_, journal, pools[i]);
    });
    index_revision_ = revision_;
  }
  workers_.For(2, true, [&](size_t i, size_t) {
    if (i == kSelection) {
      index_->cover.Update(pools[i], deltas[i]);
    } else {
      index_->reach.Update(pools[i], deltas[i]);
    }
  });
  // A new selection is far cheaper than the resize that a failing certificate would cause.
  if (ExpectedApproximation(pools, CurrentEvidence(),
                            Confidence(settings_.delta, sizing().attempts)) <
      kCertificateSlack * (kGreedyRatio - settings_.epsilon)) {
    index_->cover.Sharpen(pools[kSelection]);
  }
  index_->reach.SetSeeds(pools[kEstimation], index_->cover.seeds());
  counters_.samples_repaired += deltas[0].sets + deltas[1].sets;
  return true;
}

// Resizes the pools if they no longer suit the graph, and publishes the answer.
absl::Status Engine::Review(const Interrupt& interrupt) {
  Answer answer = MaintainedAnswer();
  absl::Status status;
  if (HasWrongBudget() || sizer_.NeedsResize(graph_.edges(), pools(), sizing(), CurrentEvidence(),
                                             answer.approximation)) {
    status = Resize(sizing(), interrupt);
    answer = MaintainedAnswer();
  }
  Publish(std::make_shared<const Answer>(std::move(answer)));
  return status;
}

Evidence Engine::CurrentEvidence() const {
  return {settings_.k, cover().coverage(), cover().last_gain(), cover().upper_bound(),
          index_->reach.gains()};
}

IndexView Engine::View() const { return {index_revision_, graph_, pools(), sizing()}; }

Answer Engine::MaintainedAnswer() const {
  return Describe(View(), cover().seeds(), CurrentEvidence(), settings_.delta,
                  SeedMode::kMaintained);
}

void Engine::Publish(std::shared_ptr<const Answer> answer) {
  GraphStats stats = counters_;
  stats.revision = revision_;
  stats.nodes = graph_.edges().node_count();
  stats.edges = graph_.edges().edge_count();
  stats.self_loops = graph_.counters().self_loops;
  stats.expired_edges = graph_.counters().expired_edges;
  stats.late_events = graph_.counters().late_events;
  stats.time = graph_.counters().time;
  stats.index_revision = index_revision_;
  stats.selection_samples = pools()[kSelection].set_count();
  stats.estimation_samples = pools()[kEstimation].set_count();
  stats.sample_members = pools()[0].member_count() + pools()[1].member_count();
  stats.index_bytes = IndexBytes();
  stats.graph_bytes = graph_.bytes();
  memory_.Set(stats.graph_bytes + stats.index_bytes);
  stats.approximation = answer->approximation;
  stats.budget_limited = answer->budget_limited;
  const std::lock_guard lock(published_mutex_);
  answer_.swap(answer);
  stats_ = stats;
}

EngineSnapshot Engine::Snapshot(bool with_holders) const {
  EngineSnapshot snapshot{.revision = revision_, .graph = graph_.Snapshot()};
  if (is_indexed()) {
    snapshot.recipe = {{pools()[0].spec(), pools()[1].spec()}, sizing(), cover().state()};
    snapshot.pools = {pools()[0].Snapshot(with_holders), pools()[1].Snapshot(with_holders)};
  }
  snapshot.epoch = NextEpoch();
  return snapshot;
}

std::shared_ptr<const Answer> Engine::Maintained() const {
  const std::lock_guard lock(published_mutex_);
  return answer_;
}

GraphStats Engine::Stats() const {
  const std::lock_guard lock(published_mutex_);
  return stats_;
}

absl::StatusOr<Answer> Engine::GreedySeeds(uint32_t k, const Interrupt& interrupt) const {
  const std::shared_lock lock(lock_);
  return GreedyAnswer(View(), k, settings_.delta, interrupt);
}

absl::StatusOr<Estimate> Engine::Spread(std::span<const std::string> nodes) const {
  const std::shared_lock lock(lock_);
  std::vector<NodeId> ids;
  for (const std::string& name : nodes) {
    const std::optional<NodeId> node = graph_.names().Find(name);
    if (!node || !pools()[kEstimation].HasNode(*node)) return UnknownNode(name, index_revision_);
    ids.push_back(*node);
  }
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  Estimate estimate = EstimateOf(pools(), OrderedGains(pools()[kEstimation], ids),
                                 Confidence(settings_.delta, sizing().attempts));
  estimate.revision = index_revision_;
  return estimate;
}

std::unique_ptr<Reading> Engine::Read() const {
  std::shared_lock lock(lock_);
  if (!is_indexed()) return nullptr;
  return std::make_unique<Reading>(View(), std::move(lock), workers_);
}

std::pair<GraphSnapshot, uint64_t> Engine::SnapshotGraph() const {
  const std::shared_lock lock(lock_);
  return {graph_.Snapshot(), revision_};
}

}  // namespace dim
