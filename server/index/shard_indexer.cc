#include "server/index/shard_indexer.h"

#include <utility>

#include "proto/shared/status.h"

namespace dim {

ShardIndexer::ShardIndexer(const GraphSettings& settings, Share share, Resources& resources,
                           IndexTools& tools, Exclusively exclusively)
    : share_(share),
      resources_(resources),
      tools_(tools),
      exclusively_(std::move(exclusively)),
      sizer_(settings, resources.workers, &tools.builds.progress()),
      memory_(resources.memory) {}

absl::Status ShardIndexer::Resume(const GraphView& graph, const IndexRecipe& recipe,
                                  std::optional<Pools> pools, const Interrupt& interrupt) {
  if (!pools) return Sample(graph, {recipe.specs, recipe.sizing}, interrupt);
  for (const Pool& pool : *pools) counters_.samples_loaded += pool.set_count();
  Install(*std::move(pools), recipe.sizing);
  return absl::OkStatus();
}

absl::Status ShardIndexer::Follow(const GraphView& graph, const Backlog& backlog,
                                  const Interrupt& interrupt) {
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): every backlog of a shard has them.
  const Resampling& planned = *backlog.shard_pools;
  const uint64_t salt = planned.specs[kSelection].salt;
  if (backlog.starts_phase || salt != pools_[kSelection].spec().salt) {
    const bool renews = salt == Renewed(present()).specs[kSelection].salt;
    if (sizing_.attempts > 0) ++(renews ? counters_.renewals : counters_.restarts);
    return Sample(graph, planned, interrupt);
  }
  if (HasOverflowed(pools_)) {
    HoldNothing(graph, planned);
    return absl::OkStatus();
  }
  const auto with_sizing = [&](absl::FunctionRef<void()> change) {
    exclusively_([&] {
      change();
      sizing_ = planned.sizing;
    });
  };
  if (backlog.journal) {
    if (const std::optional<Deltas> deltas = RepairPools(
            graph, *backlog.journal, pools_, tools_, resources_.workers, with_sizing, interrupt)) {
      counters_.samples_repaired += (*deltas)[0].sets + (*deltas)[1].sets;
      return absl::OkStatus();
    }
  }
  ++counters_.rebuilds;
  return Sample(graph, planned, interrupt);
}

absl::Status ShardIndexer::Review(const GraphView& graph, const Interrupt& /*interrupt*/) {
  memory_.Set(Bytes());
  if (ModelBytes(pools_) > resources_.limits.index_bytes) HoldNothing(graph, present());
  return absl::OkStatus();
}

Answer ShardIndexer::Maintained(const IndexView& view) const {
  Answer none{{.revision = view.revision}};
  none.approximation = 0;
  return none;
}

absl::Status ShardIndexer::Sample(const GraphView& graph, Resampling step,
                                  const Interrupt& interrupt) {
  for (PoolSpec& spec : step.specs) spec.share = share_;
  const auto build = [&](size_t budget, const Interrupt& watched) {
    DIM_ASSIGN_OR_RETURN(
        Pools built,
        sizer_.Build(graph.edges(), step.specs,
                     sizer_.RebuildBudget(graph.edges(), step.sizing, budget), watched));
    Install(std::move(built), step.sizing);
    return absl::OkStatus();
  };
  absl::Status status = tools_.builds.Run(resources_.limits.index_bytes, interrupt, build);
  if (!absl::IsResourceExhausted(status)) return status;
  HoldNothing(graph, step);
  return absl::OkStatus();
}

// Drops the shard's sets because they do not fit its memory. The coordinator of the next question
// sees that, and has all shards sample at a lower rate.
void ShardIndexer::HoldNothing(const GraphView& graph, Resampling step) {
  for (PoolSpec& spec : step.specs) spec.share = {share_.count, share_.count};
  Install({Pool::Outline(graph.edges(), step.specs[0], {}),
           Pool::Outline(graph.edges(), step.specs[1], {})},
          step.sizing);
}

void ShardIndexer::Install(Pools pools, const SizingState& sizing) {
  exclusively_([&] {
    std::swap(pools_, pools);
    sizing_ = sizing;
  });
  memory_.Set(Bytes());
}

}  // namespace dim
