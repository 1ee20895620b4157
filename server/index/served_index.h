#ifndef SERVER_INDEX_SERVED_INDEX_H_
#define SERVER_INDEX_SERVED_INDEX_H_

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>
#include <shared_mutex>
#include <span>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/base/fair_lock.h"
#include "server/index/backlog.h"
#include "server/index/graph_index.h"
#include "server/index/locked_index_view.h"
#include "server/index/own_samples.h"
#include "server/index/publication.h"
#include "server/index/theta_indexes.h"

namespace dim {

// How a step of the index went.
struct StepReport {
  absl::Status status;
  std::chrono::steady_clock::duration time{};
  std::chrono::steady_clock::duration build_time{};  // The part that went into sampling pools.
  bool repaired = false;                             // Whether the backlog was repaired in place.
  bool resized = false;
  bool renewed = false;
  bool in_bulk_load = false;
};

// The indexes of one graph, and the reads on them. A read needs the graph of the index's revision:
// that is the live graph while the writer takes the steps itself, and otherwise a snapshot.
//
// One thread at a time may make the calls from Step to theta_indexes. Any thread may make the
// others at any time. Those wait only while a step changes something in place: it plans repairs and
// samples new pools beside the old ones, which go on answering for their own revision.
class ServedIndex {
 public:
  // There is no index until the first Step, which must start a phase. The references must outlive
  // it.
  ServedIndex(std::string name, const GraphSettings& settings, const Graph& live,
              Resources& resources, Publication& publication);

  // Takes in a backlog, and publishes the answer. After an error the next step must start a phase.
  StepReport Step(Backlog backlog, const Interrupt& interrupt);
  // Has reads use this snapshot of the live graph, until a step without a snapshot. Meanwhile the
  // live graph may change freely.
  void Detach(std::shared_ptr<const SearchableSnapshot> snapshot);
  // Otherwise it may change only inside this, and must keep the names of the index's nodes.
  // `change` returns the graph's revision afterwards.
  void ChangeLiveGraph(absl::FunctionRef<uint64_t()> change);
  // The state of the last step that succeeded. `with_holders` adds the pools' lists of
  // holders, which a checkpoint does not need.
  EngineSnapshot Snapshot(bool with_holders) const;
  // The revision of the last step, if Snapshot can still give its state.
  std::optional<uint64_t> whole_revision() const {
    return graph_revision_ == revision_ && thetas_match_ ? std::optional(revision_) : std::nullopt;
  }
  bool is_detached() const { return snapshot_ != nullptr; }
  const GraphIndex& own() const { return *index_; }
  const ThetaIndexes& theta_indexes() const { return theta_indexes_; }

  const BuildMonitor& builds() const { return tools_.builds; }
  // Where the index's sentinels do not suit them, these two sample a snapshot for themselves.
  absl::StatusOr<Answer> GreedySeeds(uint32_t k, const Interrupt& interrupt) const;
  // Estimates the nodes' spread from H_est. NOT_FOUND if a node is unknown.
  absl::StatusOr<Estimate> Spread(std::span<const std::string> nodes,
                                  const Interrupt& interrupt = nullptr) const;
  // The arguments must outlive the result.
  OwnSampling SamplingOf(const GraphSnapshot& graph, uint64_t revision,
                         const Interrupt& interrupt) const;
  // Locks the indexes and the graph of their revision. Null while they are not all of one revision.
  std::unique_ptr<LockedIndexView> Read() const;

 private:
  absl::Status Follow(const GraphView& graph, Backlog& backlog, const Interrupt& interrupt);
  void ChangeIndex(absl::FunctionRef<void()> change);
  GraphStats PublishAnswer(const GraphFigures& figures);
  IndexView View() const;
  std::unique_ptr<LockedIndexView> ReadLocked(std::shared_lock<FairLock> lock) const;

  const GraphSettings& settings_;
  const Graph& live_;
  Resources& resources_;
  Publication& publication_;
  IndexTools tools_;
  const Backlog* stepping_to_ = nullptr;
  GraphStats last_stats_;
  bool in_bulk_load_ = false;

  // A step holds this to change the next six fields, and readers share it. A step reads them
  // without it, which Clang's annotations cannot express.
  mutable FairLock lock_;
  std::unique_ptr<GraphIndex> index_;
  uint64_t revision_ = 0;
  std::shared_ptr<const SearchableSnapshot> snapshot_;
  // The revision of the graph that reads use, and whether the theta indexes are of revision_.
  // Readers use those only while they are, and a step changes them only while they are not.
  uint64_t graph_revision_ = 0;
  bool thetas_match_ = false;
  ThetaIndexes theta_indexes_;

  mutable ShownNodes shown_;
};

}  // namespace dim

#endif  // SERVER_INDEX_SERVED_INDEX_H_
