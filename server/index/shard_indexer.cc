#include "server/index/shard_indexer.h"

#include <utility>

#include "proto/shared/status.h"

namespace dim {
namespace {

// The first step of a search must not depend on a shard's own budget.
constexpr size_t kAnyBudget = size_t{1} << 50;

}  // namespace

absl::Status CheckShardable(const GraphSettings& settings) {
  if (settings.sizing == Sizing::kPaper)
    return absl::FailedPreconditionError("shards cannot size an index by the paper's policy");
  if (settings.diffusion.weighting == Weighting::kFeatures)
    return absl::FailedPreconditionError("shards cannot index weights that come from features");
  return absl::OkStatus();
}

ShardIndexer::ShardIndexer(const GraphSettings& settings, Share share, Resources& resources,
                           Repairers& repairers, Exclusively exclusively)
    : policy_(settings.sizing),
      share_(share),
      resources_(resources),
      repairers_(repairers),
      exclusively_(std::move(exclusively)),
      sizer_(settings, resources.workers),
      memory_(resources.memory) {}

absl::Status ShardIndexer::Resume(const GraphView& graph, const IndexRecipe& recipe,
                                  std::optional<Pools> pools, const Interrupt& interrupt) {
  if (!pools) return Sample(graph, {recipe.specs, recipe.sizing}, interrupt);
  for (const Pool& pool : *pools) counters_.samples_loaded += pool.set_count();
  Install(*std::move(pools), recipe.sizing);
  return absl::OkStatus();
}

absl::Status ShardIndexer::StartPhase(const GraphView& graph, const Interrupt& interrupt) {
  return BeginSearch(graph, Sizer::NewPhase(graph.edges()), interrupt);
}

absl::Status ShardIndexer::Repair(const GraphView& graph, const Journal& journal,
                                  const Interrupt& interrupt) {
  if (HasOverflowed(pools_)) {
    HoldNothing(graph, present());
    return absl::OkStatus();
  }
  if (const std::optional<Deltas> deltas =
          RepairPools(graph, journal, pools_, repairers_, resources_.workers, exclusively_)) {
    counters_.samples_repaired += (*deltas)[0].sets + (*deltas)[1].sets;
    return absl::OkStatus();
  }
  ++counters_.rebuilds;
  return Sample(graph, present(), interrupt);
}

absl::Status ShardIndexer::Review(const GraphView& graph, const Interrupt& interrupt) {
  memory_.Set(Bytes());
  if (!sizing_.searching && !sizing_.budget_limited &&
      sizer_.HasDrifted(graph.edges(), pools_[kSelection].spec())) {
    return BeginSearch(graph, sizing_, interrupt);
  }
  if (ModelBytes(pools_) > resources_.limits.index_bytes) HoldNothing(graph, present());
  return absl::OkStatus();
}

absl::Status ShardIndexer::Adopt(const GraphView& graph, const Resampling& step, bool indexed,
                                 const Interrupt& interrupt) {
  if (indexed && step.specs[kSelection].salt == pools_[kSelection].spec().salt) {
    exclusively_([&] { sizing_ = step.sizing; });
    return absl::OkStatus();
  }
  const bool renews = step.specs[kSelection].salt == Renewed(present()).specs[kSelection].salt;
  ++(renews ? counters_.renewals : counters_.restarts);
  return Sample(graph, step, interrupt);
}

Answer ShardIndexer::Maintained(const IndexView& view) const {
  Answer none{{.revision = view.revision}};
  none.approximation = 0;
  return none;
}

absl::Status ShardIndexer::BeginSearch(const GraphView& graph, const SizingState& state,
                                       const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(Sizer::Draft draft, sizer_.Begin(graph.edges(), graph.counters().changes,
                                                        state, kAnyBudget, interrupt));
  // A fixed count needs no second step, unless a shard overflows.
  draft.sizing.searching = policy_ != Sizing::kFixed;
  if (sizing_.attempts > 0) ++counters_.restarts;
  return Sample(graph, draft, interrupt);
}

absl::Status ShardIndexer::Sample(const GraphView& graph, Resampling step,
                                  const Interrupt& interrupt) {
  for (PoolSpec& spec : step.specs) spec.share = share_;
  DIM_ASSIGN_OR_RETURN(const auto grant,
                       resources_.memory.Acquire(resources_.limits.index_bytes, interrupt));
  absl::StatusOr<Pools> built = sizer_.Build(graph.edges(), step.specs, grant->bytes(), interrupt);
  if (absl::IsResourceExhausted(built.status())) {
    HoldNothing(graph, step);
    return absl::OkStatus();
  }
  DIM_RETURN_IF_ERROR(built.status());
  Install(*std::move(built), step.sizing);
  return absl::OkStatus();
}

// Drops the shard's sets because they do not fit its memory. The coordinator of the next question
// sees that, and has all shards sample at a lower rate.
void ShardIndexer::HoldNothing(const GraphView& graph, Resampling step) {
  for (PoolSpec& spec : step.specs) spec.share = {share_.count, share_.count};
  Install({Pool::Outline(graph.edges(), step.specs[0], 0, 0),
           Pool::Outline(graph.edges(), step.specs[1], 0, 0)},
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
