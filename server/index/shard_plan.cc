#include "server/index/shard_plan.h"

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

void ShardPlan::Advance(const GraphView& graph, bool starts_phase) {
  if (starts_phase) BeginSearch(graph, Sizer::NewPhase(graph.edges()));
  if (!pools_.sizing.searching && !pools_.sizing.budget_limited &&
      sizer_.HasDrifted(graph.edges(), pools_.specs[kSelection])) {
    BeginSearch(graph, pools_.sizing);
  }
}

void ShardPlan::Adopt(const GraphView& graph, const Resampling& pools) {
  pools_ = pools;
  Advance(graph, /*starts_phase=*/false);
}

void ShardPlan::BeginSearch(const GraphView& graph, const SizingState& state) {
  // Only an interruption makes Begin fail.
  const Sizer::Draft draft =
      sizer_.Begin(graph.edges(), graph.counters().changes, state, kAnyBudget, nullptr).value();
  pools_ = {draft.specs, draft.sizing};
  // A fixed count needs no second step, unless a shard overflows.
  pools_.sizing.searching = policy_ != Sizing::kFixed;
}

}  // namespace dim
