#ifndef SERVER_INDEX_ENGINE_H_
#define SERVER_INDEX_ENGINE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/base/interrupt.h"
#include "server/graph/graph.h"
#include "server/graph/settings.h"
#include "server/graph/update.h"
#include "server/index/backlog.h"
#include "server/index/publication.h"
#include "server/index/resources.h"
#include "server/index/served_index.h"
#include "server/index/shard_plan.h"

namespace dim {

// One graph and its index, in memory. Batches change the graph and gather in a Backlog, which the
// index takes in one step: on the writer's thread, or from a snapshot on another.
//
// One thread, the writer, makes the calls from Load to theta_indexes, and those from Apply on only
// while no step is running. Any thread may make the others, from Maintained on, at any time.
class Engine {
 public:
  // Starts with an empty graph. `name` is for the log. CheckIndexable must have passed, and
  // `resources` must outlive the engine.
  Engine(std::string name, const GraphSettings& settings, Resources& resources);
  // Makes an engine, loads the state, and indexes it.
  static absl::StatusOr<std::unique_ptr<Engine>> Create(const GraphSettings& settings,
                                                        EngineState state, Resources& resources,
                                                        const Interrupt& interrupt);

  // Replaces the empty graph by a stored one. If the state has pools, a step must begin before the
  // next batch. Pools that are missing or do not fit the budget are sampled.
  void Load(EngineState state);
  // Applies a valid batch to the graph, as the next revision.
  void Stage(const Batch& batch);
  // Has the next step take these pools: those that the shards have agreed on, or in a replay those
  // that were drawn at this revision.
  void StageResampling(const Resampling& pools);
  // Shows the latest revision in the stats, so that a fresh read waits for it.
  void PublishGraph();
  // Has answers from before the latest revision say that a load is under way.
  void MarkLoaded() { load_revision_ = revision_; }
  // Has the index take the backlog on another thread: the writer calls BeginStep, that thread calls
  // RunStep with the result, and the writer then calls EndStep.
  Backlog BeginStep();
  StepReport RunStep(Backlog backlog, const Interrupt& interrupt) {
    return index_.Step(std::move(backlog), interrupt);
  }
  void EndStep(const StepReport& report);
  // Returns the state of the latest revision, which shares its memory with the engine. It has an
  // index only if is_indexed().
  EngineSnapshot Snapshot(bool with_holders = false) const;
  uint64_t revision() const { return revision_; }
  bool in_bulk_load() const { return in_bulk_load_; }
  bool has_backlog() const { return has_backlog_; }
  // Whether the next step must sample the pools, whatever else comes.
  bool must_sample() const { return !backlog_.journal; }
  bool is_indexed() const { return !has_backlog_ && !is_stepping_; }
  const Graph& graph() const { return graph_; }
  // For a shard: the pools that all shards have at this revision. Otherwise null.
  const Resampling* shard_pools() const { return shard_plan_ ? &shard_plan_->pools() : nullptr; }

  // Stages a batch, and unless it is marked as bulk, calls CatchUp.
  absl::Status Apply(const Batch& batch, const Interrupt& interrupt);
  // Takes a step on this thread, if there is a backlog. If `interrupt` ends it, the index stays
  // behind. No later answer depends on a step in the middle of a bulk load.
  absl::Status CatchUp(const Interrupt& interrupt) {
    return has_backlog_ ? StepHere(interrupt).status : absl::OkStatus();
  }
  StepReport StepHere(const Interrupt& interrupt);
  const Pools& pools() const { return index_.own().pools(); }
  const SizingState& sizing() const { return index_.own().sizing(); }
  // The selection behind the maintained answer. A shard has none, and must not call this.
  const MaxCover& cover() const { return *index_.own().selection(); }
  const ThetaIndexes& theta_indexes() const { return index_.theta_indexes(); }

  // Returns the last published answer, without waiting for the writer.
  std::shared_ptr<const Answer> Maintained() const { return publication_.maintained().answer; }
  GraphStats Stats() const;
  double AgeOf(uint64_t revision) const { return publication_.AgeOf(revision); }
  // The other reads. See ServedIndex for who may call what.
  const ServedIndex& index() const { return index_; }
  // The graph and its revision.
  std::pair<GraphSnapshot, uint64_t> SnapshotGraph() const;

 private:
  void OpenBacklog();
  Backlog TakeBacklog();
  void StartPhase();
  void ChangeGraph(absl::FunctionRef<void()> change);
  void Detach();
  void ForgetDeleted();
  GraphFigures Figures() const;

  const GraphSettings settings_;
  MemoryBudget::Charge memory_;  // Of the graph, and of the theta indexes' copies of its edges.

  // The writer holds this to change the next two fields, and SnapshotGraph to read them. The writer
  // reads them without it, which Clang's annotations cannot express.
  mutable Mutex graph_mutex_;
  Graph graph_;
  uint64_t revision_ = 0;

  uint64_t updates_ = 0;
  bool in_bulk_load_ = false;
  // The last revision that belongs to a load: a bulk load, a first load, or a start.
  uint64_t load_revision_ = 0;
  SizingState phase_;  // Only the graph's size when the phase began is used.
  std::optional<ShardPlan> shard_plan_;

  Backlog backlog_;
  bool has_backlog_ = false;
  Publication::Unindexed unindexed_;
  uint64_t changes_before_backlog_ = 0;
  bool is_stepping_ = false;
  // The writer's copy of ServedIndex::is_detached, which it can read while a step runs.
  bool is_detached_ = false;

  Publication publication_;
  ServedIndex index_;
};

}  // namespace dim

#endif  // SERVER_INDEX_ENGINE_H_
