#include "server/index/engine.h"

#include <utility>

#include "proto/shared/status.h"
#include "server/graph/reweigh.h"
#include "server/index/sizer.h"

namespace dim {
namespace {

// A backlog drops its journal once it has more changes than this and the graph's edges together. A
// repair of that many is hardly ever cheaper than sampling, and the journal must not grow for ever.
constexpr uint64_t kSpareJournalChanges = 16384;

// Sets are addressed by their root's id, so gaps between ids cost memory.
bool IsSparse(const InEdges& edges) {
  return edges.id_bound() > 2 * edges.node_count() + kPageLists;
}

}  // namespace

Engine::Engine(std::string name, const GraphSettings& settings, Resources& resources)
    : settings_(settings),
      memory_(resources.memory),
      graph_(settings.diffusion),
      index_(std::move(name), settings_, graph_, resources, publication_) {
  if (resources.shard) shard_plan_.emplace(settings_, resources.workers);
  StartPhase();
  if (shard_plan_) shard_plan_->Advance(graph_, /*starts_phase=*/true);
  StepHere(nullptr);
}

absl::StatusOr<std::unique_ptr<Engine>> Engine::Create(const GraphSettings& settings,
                                                       EngineState state, Resources& resources,
                                                       const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(CheckIndexable(settings, resources));
  auto engine = std::make_unique<Engine>("", settings, resources);
  engine->Load(std::move(state));
  DIM_RETURN_IF_ERROR(engine->CatchUp(interrupt));
  return engine;
}

void Engine::Load(EngineState state) {
  if (state.revision == 0 && !state.index && state.graph.edges().id_bound() == 0) return;
  Detach();
  OpenBacklog();
  ChangeGraph([&] {
    graph_ = std::move(state.graph);
    revision_ = load_revision_ = state.revision;
  });
  if (state.index) {
    in_bulk_load_ = state.in_bulk_load;
    const IndexRecipe& recipe = state.index->recipe;
    phase_ = recipe.sizing;
    if (shard_plan_) shard_plan_->Adopt(graph_, {recipe.specs, recipe.sizing});
    backlog_.journal.reset();
    backlog_.stored = std::move(state.index);
  } else {
    in_bulk_load_ = revision_ > 0;
    StartPhase();
    if (shard_plan_) shard_plan_->Advance(graph_, /*starts_phase=*/true);
  }
  memory_.Set(Figures().graph_bytes);
}

// What is decided here depends on the batches alone, and not on when the index takes its steps, as
// all shards must come to the same ids and pools.
void Engine::Stage(const Batch& batch) {
  ForgetDeleted();
  OpenBacklog();
  const bool ends_phase = batch.bulk || in_bulk_load_ || batch.resample;
  const bool is_load = batch.bulk || in_bulk_load_ || graph_.edges().node_count() == 0;
  in_bulk_load_ = batch.bulk;
  std::optional<Journal>& journal = backlog_.journal;
  if (ends_phase || graph_.counters().changes - changes_before_backlog_ >
                        graph_.edges().edge_count() + kSpareJournalChanges) {
    journal.reset();
  }
  ChangeGraph([&] {
    graph_.Apply(batch.updates, journal ? &*journal : nullptr, batch.bulk);
    if (batch.resample) graph_.CountResampling();
    ++revision_;
  });
  updates_ += batch.updates.size();
  if (is_load && (batch.bulk || graph_.edges().node_count() > 0)) load_revision_ = revision_;
  const bool starts_phase = ends_phase || Sizer::IsPhaseOver(graph_.edges(), phase_);
  if (starts_phase) StartPhase();
  if (starts_phase && !batch.bulk && IsSparse(graph_.edges())) {
    Detach();
    Graph compacted = graph_.Compacted();
    ChangeGraph([&] { std::swap(graph_, compacted); });
  }
  if (shard_plan_) shard_plan_->Advance(graph_, starts_phase);
  if (is_detached_) ForgetDeleted();
  memory_.Set(Figures().graph_bytes);
}

void Engine::StageResampling(const Resampling& pools) {
  OpenBacklog();
  if (shard_plan_) return shard_plan_->Adopt(graph_, pools);
  phase_ = pools.sizing;
  backlog_.starts_phase = false;
  backlog_.journal.reset();
  backlog_.stored = {{pools.specs, pools.sizing}};
}

void Engine::StartPhase() {
  phase_ = Sizer::NewPhase(graph_.edges());
  backlog_.starts_phase = true;
  backlog_.journal.reset();
  backlog_.stored.reset();
}

void Engine::OpenBacklog() {
  if (std::exchange(has_backlog_, true)) return;
  unindexed_ = {revision_, Publication::Clock::now()};
  changes_before_backlog_ = graph_.counters().changes;
}

Backlog Engine::TakeBacklog() {
  Backlog backlog = std::exchange(backlog_, {});
  has_backlog_ = false;
  is_stepping_ = true;
  backlog.figures = Figures();
  backlog.in_bulk_load = in_bulk_load_;
  if (shard_plan_) {
    backlog.shard_pools = shard_plan_->pools();
    // Stored pools are of no use once the plan has moved on.
    if (backlog.stored && backlog.stored->recipe.specs[kSelection].salt !=
                              shard_plan_->pools().specs[kSelection].salt)
      backlog.stored.reset();
    if (backlog.stored) backlog.stored->recipe.sizing = shard_plan_->pools().sizing;
  }
  return backlog;
}

Backlog Engine::BeginStep() {
  Detach();
  ForgetDeleted();
  PublishGraph();
  Backlog backlog = TakeBacklog();
  backlog.snapshot = std::make_shared<SearchableSnapshot>(graph_.SnapshotSearchable());
  return backlog;
}

void Engine::EndStep(const StepReport& report) {
  is_stepping_ = false;
  if (report.status.ok()) return;
  OpenBacklog();
  backlog_.starts_phase = true;
  backlog_.journal.reset();
}

StepReport Engine::StepHere(const Interrupt& interrupt) {
  // The answer for an empty graph must not stand for a first load while that is indexed.
  if (load_revision_ > 0 && pools()[kSelection].node_count() == 0) PublishGraph();
  const StepReport report = index_.Step(TakeBacklog(), interrupt);
  is_detached_ = index_.is_detached();
  EndStep(report);
  if (report.status.ok()) {
    phase_.base_nodes = sizing().base_nodes;
    phase_.base_edges = sizing().base_edges;
  } else {
    load_revision_ = revision_;
    PublishGraph();
  }
  ForgetDeleted();
  return report;
}

absl::Status Engine::Apply(const Batch& batch, const Interrupt& interrupt) {
  Stage(batch);
  if (!batch.bulk) return CatchUp(interrupt);
  PublishGraph();
  return absl::OkStatus();
}

void Engine::ChangeGraph(absl::FunctionRef<void()> change) {
  const auto locked = [&] {
    const MutexLock lock(graph_mutex_);
    change();
    return revision_;
  };
  if (is_detached_) {
    locked();
  } else {
    index_.ChangeLiveGraph(locked);
  }
}

void Engine::Detach() {
  if (std::exchange(is_detached_, true)) return;
  index_.Detach(std::make_shared<SearchableSnapshot>(graph_.SnapshotSearchable()));
}

// An index that is behind needs the names of deleted nodes, and so gets a snapshot that has them.
void Engine::ForgetDeleted() {
  if (in_bulk_load_ || !graph_.has_deleted()) return;
  if (has_backlog_) Detach();
  ChangeGraph([&] { graph_.ForgetDeleted(); });
}

GraphFigures Engine::Figures() const {
  const GraphCounters& counters = graph_.counters();
  return {.revision = revision_,
          .nodes = graph_.edges().node_count(),
          .edges = graph_.edges().edge_count(),
          .self_loops = counters.self_loops,
          .expired_edges = counters.expired_edges,
          .late_events = counters.late_events,
          .time = counters.time,
          .actions = counters.actions,
          .items = counters.items,
          .reweighed_edges = counters.reweighed_edges,
          .action_time = counters.action_time,
          // A bulk load has not made the copies yet, but must leave room for them.
          .graph_bytes = graph_.bytes() + settings_.box.thetas * ReweighedBytes(graph_.edges()),
          .updates = updates_};
}

void Engine::PublishGraph() {
  if (has_backlog_) publication_.SetGraph(Figures(), unindexed_, load_revision_);
}

EngineSnapshot Engine::Snapshot(bool with_holders) const {
  if (is_indexed()) return index_.Snapshot(with_holders);
  EngineSnapshot snapshot{
      .revision = revision_, .in_bulk_load = in_bulk_load_, .graph = graph_.Snapshot()};
  snapshot.epoch = snapshot.graph_epoch = NextEpoch();
  return snapshot;
}

GraphStats Engine::Stats() const {
  GraphStats stats = publication_.stats();
  stats.build = index_.builds().state();
  return stats;
}

std::pair<GraphSnapshot, uint64_t> Engine::SnapshotGraph() const {
  const MutexLock lock(graph_mutex_);
  return {graph_.Snapshot(), revision_};
}

}  // namespace dim
