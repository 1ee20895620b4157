#include "server/index/engine.h"

#include <algorithm>
#include <mutex>
#include <shared_mutex>
#include <utility>
#include <vector>

#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/graph/reweigh.h"
#include "server/graph/validator.h"
#include "server/index/sizer.h"
#include "server/index/warnings.h"

namespace dim {
namespace {

// Sets are addressed by their root's id, so gaps between ids cost memory.
bool IsSparse(const InEdges& edges) {
  return edges.id_bound() > 2 * edges.node_count() + kPageLists;
}

}  // namespace

Engine::Engine(const GraphSettings& settings, EngineState& state, Resources& resources)
    : settings_(settings),
      workers_(resources.workers),
      memory_(resources.memory, state.graph.bytes()),
      repairers_{Repairer(workers_), Repairer(workers_)},
      graph_(std::move(state.graph)),
      revision_(state.revision),
      index_(MakeGraphIndex(settings_, resources, repairers_,
                            [this](absl::FunctionRef<void()> change) { ChangeIndex(change); })),
      theta_indexes_(settings_, resources, repairers_) {}

absl::StatusOr<std::unique_ptr<Engine>> Engine::Create(const GraphSettings& settings,
                                                       EngineState state, Resources& resources,
                                                       const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(CheckIndexable(settings, resources));
  std::unique_ptr<Engine> engine(new Engine(settings, state, resources));
  DIM_RETURN_IF_ERROR(engine->Resume(state, interrupt));
  DIM_RETURN_IF_ERROR(engine->Review(interrupt));
  return engine;
}

absl::Status Engine::Resume(EngineState& state, const Interrupt& interrupt) {
  if (!state.recipe) {
    in_bulk_load_ = revision_ > 0;
    return StartPhase(/*may_compact=*/false, interrupt);
  }
  in_bulk_load_ = state.in_bulk_load;
  DIM_RETURN_IF_ERROR(index_->Resume(graph_, *state.recipe, std::move(state.pools), interrupt));
  return NoteThetaIndexes(theta_indexes_.Resume(graph_, std::move(state.theta_indexes),
                                                std::move(state.robust), interrupt));
}

absl::Status Engine::Apply(const Batch& batch, const Interrupt& interrupt) {
  const bool repairable = is_indexed() && !batch.bulk && !in_bulk_load_ && !batch.resample;
  in_bulk_load_ = batch.bulk;
  Journal journal;
  {
    const std::lock_guard lock(lock_);
    graph_.Apply(batch.updates, repairable ? &journal : nullptr);
    if (batch.resample) graph_.CountResampling();
    ++revision_;
  }
  updates_ += batch.updates.size();
  // The answer for an empty graph must not stand for a first load while that is indexed.
  if (pools()[kSelection].node_count() == 0 && graph_.edges().node_count() > 0) PublishBehind();
  absl::Status status;
  if (batch.bulk) {
    // The index stays behind.
  } else if (!repairable || Sizer::IsPhaseOver(graph_.edges(), sizing())) {
    status = StartPhase(/*may_compact=*/true, interrupt);
  } else {
    status = Repair(journal, interrupt);
  }
  if (!is_indexed()) {
    PublishBehind();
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
  DIM_RETURN_IF_ERROR(StartPhase(/*may_compact=*/false, interrupt));
  return Review(interrupt);
}

absl::Status Engine::Resample(const Resampling& step, const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(index_->Adopt(graph_, step, is_indexed(), interrupt));
  return is_indexed() ? Review(interrupt) : absl::OkStatus();
}

absl::Status Engine::StartPhase(bool may_compact, const Interrupt& interrupt) {
  std::optional<Graph> compacted;
  if (may_compact && IsSparse(graph_.edges())) compacted_ = &compacted.emplace(graph_.Compacted());
  absl::Status status = index_->StartPhase(compacted ? *compacted : graph_, interrupt);
  shown_.Take();
  compacted_ = nullptr;
  compacted.reset();
  return status.ok() ? NoteThetaIndexes(theta_indexes_.Build(graph_, interrupt)) : status;
}

absl::Status Engine::Repair(const Journal& journal, const Interrupt& interrupt) {
  index_->NoteShown(shown_.Take());
  DIM_RETURN_IF_ERROR(index_->Repair(graph_, journal, interrupt));
  return NoteThetaIndexes(theta_indexes_.Repair(graph_, journal, interrupt));
}

void Engine::ChangeIndex(absl::FunctionRef<void()> change) {
  const std::lock_guard lock(lock_);
  change();
  {
    const MutexLock published(published_mutex_);
    coverage_bound_.reset();
  }
  if (compacted_ != nullptr) std::swap(graph_, *compacted_);
  index_revision_ = revision_;
  if (theta_indexes_.all().empty()) theta_revision_ = revision_;
}

absl::Status Engine::NoteThetaIndexes(absl::Status indexed) {
  if (indexed.ok() && theta_revision_ != revision_) {
    const std::lock_guard lock(lock_);
    theta_revision_ = revision_;
  }
  return indexed;
}

absl::Status Engine::Review(const Interrupt& interrupt) {
  absl::Status status = index_->Review(graph_, interrupt);
  Publish(std::make_shared<const Answer>(index_->Maintained(View())));
  return status;
}

IndexView Engine::View() const { return {index_revision_, graph_, pools(), sizing()}; }

void Engine::Publish(std::shared_ptr<const Answer> answer) {
  GraphStats stats;
  stats.revision = revision_;
  stats.updates = updates_;
  stats.nodes = graph_.edges().node_count();
  stats.edges = graph_.edges().edge_count();
  stats.self_loops = graph_.counters().self_loops;
  stats.expired_edges = graph_.counters().expired_edges;
  stats.late_events = graph_.counters().late_events;
  stats.time = graph_.counters().time;
  stats.index_revision = answer->revision;
  index_->AddTo(stats);
  for (const ThetaIndexes::ThetaIndex& theta_index : theta_indexes_.all())
    theta_index.index.AddTo(stats);
  // A bulk load has not made the copies yet, but must leave room for them.
  stats.graph_bytes = graph_.bytes() + theta_indexes_.all().size() * ReweighedBytes(graph_.edges());
  memory_.Set(stats.graph_bytes);
  stats.approximation = answer->approximation;
  const MutexLock lock(published_mutex_);
  answer_.swap(answer);
  stats_ = stats;
  coverage_bound_ = index_->CoverageBound();
}

void Engine::PublishBehind() {
  std::shared_ptr<const Answer> answer = Maintained();
  if (!HasWarning(*answer, kIndexBehind)) {
    Answer marked = *answer;
    MarkBehind(marked);
    answer = std::make_shared<const Answer>(std::move(marked));
  }
  Publish(std::move(answer));
}

EngineSnapshot Engine::Snapshot(bool with_holders) const {
  EngineSnapshot snapshot{
      .revision = revision_, .in_bulk_load = in_bulk_load_, .graph = graph_.Snapshot()};
  if (is_indexed()) {
    snapshot.recipe = index_->recipe();
    // Stored, the pools of a shard that overflowed would pass for damaged ones.
    if (with_holders || !HasOverflowed(pools()))
      snapshot.pools = index_->SnapshotPools(with_holders);
    for (const ThetaIndexes::ThetaIndex& theta_index : theta_indexes_.all()) {
      snapshot.theta_indexes.push_back({theta_index.editor.edges().Snapshot(),
                                        theta_index.index.recipe(),
                                        theta_index.index.SnapshotPools(with_holders)});
    }
    snapshot.robust = theta_indexes_.seeds();
  }
  snapshot.epoch = NextEpoch();
  return snapshot;
}

std::shared_ptr<const Answer> Engine::Maintained() const {
  const MutexLock lock(published_mutex_);
  return answer_;
}

GraphStats Engine::Stats() const {
  const MutexLock lock(published_mutex_);
  return stats_;
}

absl::StatusOr<Answer> Engine::GreedySeeds(uint32_t k, const Interrupt& interrupt) const {
  return GreedyAnswer(*ReadLocked(std::shared_lock(lock_)), settings_, k, interrupt);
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
  estimate.budget_limited = sizing().budget_limited;
  InheritWarnings(*Maintained(), estimate);
  shown_.Add(ids);
  return estimate;
}

std::unique_ptr<LockedIndexView> Engine::Read() const {
  std::shared_lock lock(lock_);
  return is_indexed() ? ReadLocked(std::move(lock)) : nullptr;
}

std::unique_ptr<LockedIndexView> Engine::ReadLocked(std::shared_lock<FairLock> lock) const {
  const MutexLock published(published_mutex_);
  return std::make_unique<LockedIndexView>(LockedIndexView{
      View(), std::move(lock), workers_, theta_indexes_, shown_, answer_, coverage_bound_});
}

std::pair<GraphSnapshot, uint64_t> Engine::SnapshotGraph() const {
  const std::shared_lock lock(lock_);
  return {graph_.Snapshot(), revision_};
}

}  // namespace dim
