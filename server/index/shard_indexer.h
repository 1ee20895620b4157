#ifndef SERVER_INDEX_SHARD_INDEXER_H_
#define SERVER_INDEX_SHARD_INDEXER_H_

#include <optional>

#include "server/index/graph_index.h"
#include "server/index/resources.h"
#include "server/index/sizer.h"

namespace dim {

// FAILED_PRECONDITION unless shards can index a graph with these settings.
absl::Status CheckShardable(const GraphSettings& settings);

// One shard's part of a graph's pools, with no answer of its own.
//
// All shards must have parts of the same pools. So a shard decides only what follows from the
// graph: it starts a search for the size where one server would, and takes the first step. The
// later steps need all the sets, and reach it through Adopt. Its own memory never changes a rate.
class ShardIndexer final : public GraphIndex {
 public:
  // The references must outlive it.
  ShardIndexer(const GraphSettings& settings, Share share, Resources& resources,
               Repairers& repairers, Exclusively exclusively);

  absl::Status Resume(const GraphView& graph, const IndexRecipe& recipe, std::optional<Pools> pools,
                      const Interrupt& interrupt) override;
  absl::Status StartPhase(const GraphView& graph, const Interrupt& interrupt) override;
  absl::Status Repair(const GraphView& graph, const Journal& journal,
                      const Interrupt& interrupt) override;
  absl::Status Review(const GraphView& graph, const Interrupt& interrupt) override;
  absl::Status Adopt(const GraphView& graph, const Resampling& step, bool indexed,
                     const Interrupt& interrupt) override;

  const Pools& pools() const override { return pools_; }
  const SizingState& sizing() const override { return sizing_; }
  IndexRecipe recipe() const override { return {{pools_[0].spec(), pools_[1].spec()}, sizing_}; }
  Answer Maintained(const IndexView& view) const override;
  void AddTo(GraphStats& stats) const override { AddCounts(Bytes(), stats); }

 private:
  absl::Status BeginSearch(const GraphView& graph, const SizingState& state,
                           const Interrupt& interrupt);
  absl::Status Sample(const GraphView& graph, Resampling step, const Interrupt& interrupt);
  void HoldNothing(const GraphView& graph, Resampling step);
  void Install(Pools pools, const SizingState& sizing);
  size_t Bytes() const { return pools_[0].bytes() + pools_[1].bytes(); }

  const Sizing policy_;
  const Share share_;
  Resources& resources_;
  Repairers& repairers_;
  const Exclusively exclusively_;
  const Sizer sizer_;
  MemoryBudget::Charge memory_;
  Pools pools_ = {Pool({}), Pool({})};
  SizingState sizing_;
};

}  // namespace dim

#endif  // SERVER_INDEX_SHARD_INDEXER_H_
