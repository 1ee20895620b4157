#ifndef SERVER_ENGINE_INDEXER_H_
#define SERVER_ENGINE_INDEXER_H_

#include <array>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "absl/functional/function_ref.h"
#include "server/coverage/max_cover.h"
#include "server/coverage/ranked_cover.h"
#include "server/engine/engine_state.h"
#include "server/engine/resources.h"
#include "server/engine/results.h"
#include "server/engine/sizer.h"
#include "server/sampling/repair.h"

namespace dim {

// One for each pool. They keep nothing between batches, so the indexers of a graph share them.
using Repairers = std::array<Repairer, 2>;

// Keeps one pair of pools, and the answer on them, up to date with a graph. Not thread-safe, except
// that it changes pools() and sizing() only inside `exclusively`, and then to those of the graph
// that it was last given. After an error the index is as it was.
class Indexer {
 public:
  using Exclusively = std::function<void(absl::FunctionRef<void()> change)>;

  // It has no index until Resume or StartPhase succeeds. It takes an equal part of the graph's
  // limit on memory, with one for each of the settings' thetas. The references must outlive it.
  Indexer(const GraphSettings& settings, Resources& resources, Repairers& repairers,
          Exclusively exclusively);

  // Goes on from a stored state. Pools that are missing or do not fit the budget are sampled.
  absl::Status Resume(const GraphView& graph, const IndexRecipe& recipe, std::optional<Pools> pools,
                      const Interrupt& interrupt);
  // Sizes and samples the pools anew.
  absl::Status StartPhase(const GraphView& graph, const Interrupt& interrupt);
  // Repairs the pools, or samples the same ones again if that is cheaper.
  absl::Status Follow(const GraphView& graph, const Journal& journal, const Interrupt& interrupt);
  // Resizes the pools if they no longer suit the graph, which they must describe.
  absl::Status Review(const GraphView& graph, const Interrupt& interrupt);

  const Pools& pools() const { return index_->pools; }
  const SizingState& sizing() const { return index_->sizing; }
  const MaxCover& cover() const { return index_->cover; }
  Evidence evidence() const;
  double confidence() const;
  IndexRecipe recipe() const;
  Pools SnapshotPools(bool with_holders) const;
  // Adds its sizes, and its counts since the start.
  void AddTo(GraphStats& stats) const;

  // Tracks the coverage of some other seeds in H_cv, until the pools are next sampled.
  void Watch(std::span<const NodeId> seeds) {
    index_->watched.SetSeeds(pools()[kSelection], seeds);
  }
  const RankedCover& watched() const { return index_->watched; }
  // The members that repairs have added to H_cv or removed from it.
  uint64_t churn() const { return churn_; }

 private:
  struct SampleIndex {
    SampleIndex(Sizer::Sized sized, const GraphSettings& settings);

    Pools pools;
    SizingState sizing;
    // The answer in H_cv, and its gains in H_est.
    MaxCover cover;
    RankedCover reach;
    RankedCover watched;
  };

  absl::Status Resize(const GraphView& graph, const SizingState& state, const Interrupt& interrupt);
  absl::Status Rebuild(const GraphView& graph, const PoolSpecs& specs, const SizingState& state,
                       const Interrupt& interrupt);
  bool Repair(const GraphView& graph, const Journal& journal);
  void Install(Sizer::Sized sized);
  bool HasWrongBudget() const;
  size_t Bytes() const;

  const GraphSettings settings_;
  const size_t max_bytes_;
  Resources& resources_;
  Repairers& repairers_;
  const Exclusively exclusively_;
  const Sizer sizer_;
  MemoryBudget::Charge memory_;
  std::unique_ptr<SampleIndex> index_;
  GraphStats counters_;  // Only the counts since the start.
  uint64_t churn_ = 0;
};

}  // namespace dim

#endif  // SERVER_ENGINE_INDEXER_H_
