#ifndef SERVER_INDEX_INDEXER_H_
#define SERVER_INDEX_INDEXER_H_

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "server/coverage/maintained_bound.h"
#include "server/coverage/max_cover.h"
#include "server/coverage/ranked_cover.h"
#include "server/index/feedback_guard.h"
#include "server/index/graph_index.h"
#include "server/index/resources.h"
#include "server/index/results.h"
#include "server/index/sizer.h"
#include "server/index/step_count.h"

namespace dim {

// A whole pair of pools, and the maintained answer on them.
//
// This is the outer loop of Peng's algorithm, which MaxCover cites. A batch repairs H_cv and H_est,
// and the changed sets update the seeds, their gains in H_est and the bound on the optimum. Review
// then resizes the pools if the Sizer finds them too small or too large, or renews them if the
// FeedbackGuard is due.
class Indexer final : public GraphIndex {
 public:
  // The graph's own index and those of its sampled thetas get equal parts of the graph's limit on
  // memory. The references must outlive the index.
  Indexer(const GraphSettings& settings, Resources& resources, IndexTools& tools,
          Exclusively exclusively, Sizer::Sentinels sentinels = Sizer::Sentinels::kAllowed);

  absl::Status Resume(const GraphView& graph, const IndexRecipe& recipe, std::optional<Pools> pools,
                      const Interrupt& interrupt) override;
  absl::Status Follow(const GraphView& graph, const Backlog& backlog,
                      const Interrupt& interrupt) override;
  absl::Status Review(const GraphView& graph, const Interrupt& interrupt) override;
  void NoteShown(std::span<const NodeId> nodes) override {
    index_->guard.ShowOthers(pools(), nodes);
  }

  const Pools& pools() const override { return index_->pools; }
  const SizingState& sizing() const override { return index_->sizing; }
  IndexRecipe recipe() const override;
  Answer Maintained(const IndexView& view) const override;
  const MaxCover* selection() const override { return &cover(); }
  std::optional<uint64_t> CoverageBound() const override { return upper_bound(); }
  void AddTo(GraphStats& stats) const override;

  // Resizes the pools and begins a phase, which lasts until the graph has doubled or halved.
  absl::Status StartPhase(const GraphView& graph, const Interrupt& interrupt);
  // Repairs the pools, or samples the same ones again if that is cheaper or `journal` is null.
  absl::Status Repair(const GraphView& graph, const Journal* journal, const Interrupt& interrupt);

  const MaxCover& cover() const { return index_->cover; }
  uint64_t upper_bound() const {
    // The cover's own bound takes each cut set to hold only its path.
    const uint64_t dual = index_->bound.upper_bound();
    return pools()[kSelection].spec().sentinels.empty() ? std::min(cover().upper_bound(), dual)
                                                        : dual;
  }
  Evidence evidence() const;
  double confidence() const;

  // Tracks the coverage of some other published seeds in H_cv, until the pools are next sampled.
  void Watch(std::span<const NodeId> seeds) {
    index_->watched.SetSeeds(pools()[kSelection], seeds);
    NoteShown(seeds);
  }
  const RankedCover& watched() const { return index_->watched; }
  // The number of members that repairs have added to H_cv or removed from it.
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
    MaintainedBound bound;
    FeedbackGuard guard;
    std::optional<StepCount> steps;  // Of H_est, once the paper's policy has asked for them.
    Answer answer;                   // As AnswerOf gives it, without the seeds' names.
    // BoundRatio() after the last search for the bound's prices.
    double priced_ratio = 0;
    // The result of the last check for high weights, and H_cv's members and coverage at that check.
    std::optional<Warning> high_weights;
    std::array<uint64_t, 2> weighed_at = {};
  };

  absl::Status Resize(const GraphView& graph, const SizingState& state, const Interrupt& interrupt);
  absl::Status Rebuild(const GraphView& graph, const Resampling& step, const Interrupt& interrupt);
  absl::Status Renew(const GraphView& graph, const Interrupt& interrupt);
  bool RepairInPlace(const GraphView& graph, const Journal& journal, const Interrupt& interrupt);
  void Install(Sizer::Sized sized);
  bool IsUnsuited(const GraphView& graph);
  void UpdateAnswer() { index_->answer = AnswerOf(pools(), evidence(), confidence()); }
  void CheckWeights(const InEdges& edges);
  // The answer's coverage over the bound.
  double BoundRatio() const;
  bool HasWrongBudget() const;
  size_t Bytes() const;

  const GraphSettings settings_;
  const size_t max_bytes_;
  Resources& resources_;
  IndexTools& tools_;
  const Exclusively exclusively_;
  const Sizer sizer_;
  MemoryBudget::Charge memory_;
  std::unique_ptr<SampleIndex> index_;
  uint64_t churn_ = 0;
};

}  // namespace dim

#endif  // SERVER_INDEX_INDEXER_H_
