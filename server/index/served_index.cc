#include "server/index/served_index.h"

#include <algorithm>
#include <mutex>
#include <optional>
#include <utility>
#include <vector>

#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/graph/validator.h"
#include "server/index/answers.h"
#include "server/index/warnings.h"

namespace dim {

ServedIndex::ServedIndex(std::string name, const GraphSettings& settings, const Graph& live,
                         Resources& resources, Publication& publication)
    : settings_(settings),
      live_(live),
      resources_(resources),
      publication_(publication),
      tools_(std::move(name), resources),
      index_(MakeGraphIndex(settings, resources, tools_,
                            [this](absl::FunctionRef<void()> change) { ChangeIndex(change); })),
      theta_indexes_(settings, resources, tools_) {}

StepReport ServedIndex::Step(Backlog backlog, const Interrupt& interrupt) {
  const auto start = BuildMonitor::Clock::now();
  const auto built_before = tools_.builds.total_time();
  const GraphView graph = backlog.snapshot ? GraphView(*backlog.snapshot) : GraphView(live_);
  stepping_to_ = &backlog;
  StepReport report{Follow(graph, backlog, interrupt)};
  const bool resumed = std::exchange(backlog.stored, std::nullopt).has_value();
  if (report.status.ok()) {
    if (!thetas_match_) {
      const std::lock_guard lock(lock_);
      thetas_match_ = true;
    }
    report.in_bulk_load = in_bulk_load_ = backlog.in_bulk_load;
    // An interrupted review leaves a sound index, which the next one looks at again.
    index_->Review(graph, interrupt).IgnoreError();
    const GraphStats before = std::exchange(last_stats_, PublishAnswer(backlog.figures));
    report.repaired = !resumed && !backlog.starts_phase && last_stats_.rebuilds == before.rebuilds;
    report.resized = last_stats_.restarts != before.restarts;
    report.renewed = last_stats_.renewals != before.renewals;
  }
  stepping_to_ = nullptr;
  report.time = BuildMonitor::Clock::now() - start;
  report.build_time = tools_.builds.total_time() - built_before;
  return report;
}

absl::Status ServedIndex::Follow(const GraphView& graph, Backlog& backlog,
                                 const Interrupt& interrupt) {
  if (std::optional<StoredIndex>& stored = backlog.stored) {
    DIM_RETURN_IF_ERROR(index_->Resume(graph, stored->recipe, std::move(stored->pools), interrupt));
    return theta_indexes_.Resume(graph, std::move(stored->theta_indexes), std::move(stored->robust),
                                 interrupt);
  }
  if (!backlog.starts_phase) index_->NoteShown(shown_.Take());
  DIM_RETURN_IF_ERROR(index_->Follow(graph, backlog, interrupt));
  if (backlog.starts_phase) shown_.Take();
  return backlog.journal ? theta_indexes_.Repair(graph, *backlog.journal, interrupt)
                         : theta_indexes_.Build(graph, interrupt);
}

void ServedIndex::ChangeIndex(absl::FunctionRef<void()> change) {
  // Declared first, so that the old snapshot is freed after the lock is released.
  std::shared_ptr<const SearchableSnapshot> snapshot = stepping_to_->snapshot;
  const std::lock_guard lock(lock_);
  change();
  publication_.DropCoverageBound();
  const uint64_t revision = stepping_to_->figures.revision;
  if (revision != revision_ || stepping_to_->stored) thetas_match_ = theta_indexes_.all().empty();
  revision_ = revision;
  snapshot_.swap(snapshot);
  graph_revision_ = revision;
}

void ServedIndex::Detach(std::shared_ptr<const SearchableSnapshot> snapshot) {
  const std::lock_guard lock(lock_);
  snapshot_.swap(snapshot);
}

void ServedIndex::ChangeLiveGraph(absl::FunctionRef<uint64_t()> change) {
  const std::lock_guard lock(lock_);
  graph_revision_ = change();
}

IndexView ServedIndex::View() const {
  return {revision_, snapshot_ ? GraphView(*snapshot_) : GraphView(live_), index_->pools(),
          index_->sizing()};
}

GraphStats ServedIndex::PublishAnswer(const GraphFigures& figures) {
  auto answer = std::make_shared<const Answer>(index_->Maintained(View()));
  GraphStats stats{figures};
  stats.index_revision = revision_;
  stats.approximation = answer->approximation;
  index_->AddTo(stats);
  for (const ThetaIndexes::ThetaIndex& theta_index : theta_indexes_.all())
    theta_index.index.AddTo(stats);
  publication_.SetIndex(stats, {std::move(answer), index_->CoverageBound()});
  return stats;
}

EngineSnapshot ServedIndex::Snapshot(bool with_holders) const {
  EngineSnapshot snapshot{.revision = revision_,
                          .in_bulk_load = in_bulk_load_,
                          .graph = View().graph.Snapshot(),
                          .recipe = index_->recipe(),
                          .robust = theta_indexes_.seeds()};
  // Stored, the pools of a shard that overflowed would pass for damaged ones.
  if (with_holders || !HasOverflowed(index_->pools()))
    snapshot.pools = index_->SnapshotPools(with_holders);
  for (const ThetaIndexes::ThetaIndex& theta_index : theta_indexes_.all()) {
    snapshot.theta_indexes.push_back({theta_index.editor.edges().Snapshot(),
                                      theta_index.index.recipe(),
                                      theta_index.index.SnapshotPools(with_holders)});
  }
  snapshot.epoch = NextEpoch();
  snapshot.graph_epoch = snapshot_ ? snapshot_->epoch : snapshot.epoch;
  return snapshot;
}

absl::StatusOr<Answer> ServedIndex::GreedySeeds(uint32_t k, const Interrupt& interrupt) const {
  std::unique_ptr<LockedIndexView> view = ReadLocked(std::shared_lock(lock_));
  DIM_ASSIGN_OR_RETURN(std::optional<Answer> answer, GreedyAnswer(*view, settings_, k, interrupt));
  if (answer) return *std::move(answer);
  const GraphSnapshot graph = view->graph.Snapshot();
  const uint64_t revision = graph_revision_;
  const std::shared_ptr<const Answer> maintained = view->maintained;
  view.reset();
  DIM_ASSIGN_OR_RETURN(SampledSeeds sampled,
                       SampleSeeds(SamplingOf(graph, revision, interrupt), k));
  InheritWarnings(*maintained, sampled.answer);
  return std::move(sampled.answer);
}

OwnSampling ServedIndex::SamplingOf(const GraphSnapshot& graph, uint64_t revision,
                                    const Interrupt& interrupt) const {
  return {graph,
          revision,
          settings_,
          resources_.workers,
          resources_.memory,
          resources_.limits.index_bytes,
          interrupt};
}

absl::StatusOr<Estimate> ServedIndex::Spread(std::span<const std::string> nodes,
                                             const Interrupt& interrupt) const {
  std::shared_lock lock(lock_);
  const IndexView view = View();
  const Pool& estimation = view.pools[kEstimation];
  std::vector<NodeId> ids;
  for (const std::string& name : nodes) {
    const std::optional<NodeId> node = view.graph.FindEvenIfDeleted(name);
    if (!node || !estimation.HasNode(*node)) return UnknownNode(name, revision_);
    ids.push_back(*node);
  }
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  const std::shared_ptr<const Answer> maintained = publication_.maintained().answer;
  const bool budget_limited = view.sizing.budget_limited;
  Estimate estimate;
  if (CanEstimate(estimation, ids)) {
    estimate = EstimateOf(view.pools, OrderedGains(estimation, ids),
                          Confidence(settings_.delta, view.sizing.attempts));
    estimate.revision = revision_;
    shown_.Add(ids);
  } else {
    // The live graph may be a batch ahead of the pools, which is no harm if it still has the nodes.
    const GraphSnapshot graph = view.graph.Snapshot();
    const uint64_t revision = graph_revision_;
    const MeetingGoal goal{static_cast<double>(estimation.set_count())};
    const NodeId sentinel = estimation.spec().sentinels[0];
    lock.unlock();
    for (const NodeId node : ids) {
      if (!graph.edges.Has(node)) return UnknownNode(NameIn(graph.names, node), revision);
    }
    DIM_ASSIGN_OR_RETURN(estimate,
                         SampleSpread(SamplingOf(graph, revision, interrupt),
                                      {graph.edges.Has(sentinel) ? sentinel : ids[0], ids}, goal));
  }
  estimate.budget_limited = budget_limited;
  InheritWarnings(*maintained, estimate);
  return estimate;
}

std::unique_ptr<LockedIndexView> ServedIndex::Read() const {
  std::shared_lock lock(lock_);
  return graph_revision_ == revision_ && thetas_match_ ? ReadLocked(std::move(lock)) : nullptr;
}

std::unique_ptr<LockedIndexView> ServedIndex::ReadLocked(std::shared_lock<FairLock> lock) const {
  Publication::Maintained maintained = publication_.maintained();
  return std::make_unique<LockedIndexView>(
      LockedIndexView{View(), std::move(lock), resources_.workers, theta_indexes_, shown_,
                      std::move(maintained.answer), maintained.coverage_bound});
}

}  // namespace dim
