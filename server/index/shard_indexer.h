#ifndef SERVER_INDEX_SHARD_INDEXER_H_
#define SERVER_INDEX_SHARD_INDEXER_H_

#include <optional>

#include "server/index/graph_index.h"
#include "server/index/resources.h"
#include "server/index/sizer.h"

namespace dim {

// One shard's part of the pools that its ShardPlan names, with no answer of its own.
class ShardIndexer final : public GraphIndex {
 public:
  // The references must outlive it.
  ShardIndexer(const GraphSettings& settings, Share share, Resources& resources, IndexTools& tools,
               Exclusively exclusively);

  absl::Status Resume(const GraphView& graph, const IndexRecipe& recipe, std::optional<Pools> pools,
                      const Interrupt& interrupt) override;
  absl::Status Follow(const GraphView& graph, const Backlog& backlog,
                      const Interrupt& interrupt) override;
  absl::Status Review(const GraphView& graph, const Interrupt& interrupt) override;

  const Pools& pools() const override { return pools_; }
  const SizingState& sizing() const override { return sizing_; }
  IndexRecipe recipe() const override { return {{pools_[0].spec(), pools_[1].spec()}, sizing_}; }
  Answer Maintained(const IndexView& view) const override;
  void AddTo(GraphStats& stats) const override { AddCounts(Bytes(), stats); }

 private:
  absl::Status Sample(const GraphView& graph, Resampling step, const Interrupt& interrupt);
  void HoldNothing(const GraphView& graph, Resampling step);
  void Install(Pools pools, const SizingState& sizing);
  size_t Bytes() const { return pools_[0].bytes() + pools_[1].bytes(); }

  const Share share_;
  Resources& resources_;
  IndexTools& tools_;
  const Exclusively exclusively_;
  const Sizer sizer_;
  MemoryBudget::Charge memory_;
  Pools pools_ = {Pool({}), Pool({})};
  SizingState sizing_;
};

}  // namespace dim

#endif  // SERVER_INDEX_SHARD_INDEXER_H_
