#include "server/index/indexer.h"

#include <cmath>
#include <utility>

#include "proto/shared/status.h"
#include "server/coverage/certificate.h"
#include "server/index/sizing_targets.h"
#include "server/index/warnings.h"

namespace dim {
namespace {

// The certificate from H_est may be lower, by this factor, than the one that H_cv predicts.
constexpr double kCertificateSlack = 1.05;
// The dual's prices are chosen again once updates have loosened the bound by the first share, or by
// the second while the certificate is below the one that the default sizes aim at.
constexpr double kMaxLoosening = 0.04;
constexpr double kMaxLooseningBelowAim = 0.02;
// H_cv overestimates the seeds that were chosen on it, so the certificate that it predicts is too
// high by about this much.
constexpr double kSelectionBias = 0.01;
// The check for high weights runs again once H_cv's members or coverage have changed by this share.
constexpr double kWeightCheckShare = 0.02;

}  // namespace

Indexer::SampleIndex::SampleIndex(Sizer::Sized sized, const GraphSettings& settings)
    : pools(std::move(sized.pools)),
      sizing(std::move(sized.state)),
      cover(pools[kSelection], settings.k, settings.epsilon, sized.greedy),
      bound(pools[kSelection], settings.k, sized.greedy),
      guard(std::exchange(sizing.exposure, {})) {
  reach.SetSeeds(pools[kEstimation], cover.seeds());
}

Indexer::Indexer(const GraphSettings& settings, Resources& resources, IndexTools& tools,
                 Exclusively exclusively, Sizer::Sentinels sentinels)
    : settings_(settings),
      max_bytes_(resources.limits.index_bytes / (1 + settings.box.thetas)),
      resources_(resources),
      tools_(tools),
      exclusively_(std::move(exclusively)),
      sizer_(settings, resources.workers, &tools.builds.progress(), sentinels),
      memory_(resources.memory) {}

absl::Status Indexer::Resume(const GraphView& graph, const IndexRecipe& recipe,
                             std::optional<Pools> pools, const Interrupt& interrupt) {
  // Only a damaged record has more sentinels than seeds.
  if (recipe.specs[kSelection].sentinels.size() > settings_.k || sizer_.IsUnscouted(recipe.sizing))
    return Resize(graph, recipe.sizing, interrupt);
  if (pools && recipe.sizing.settled_bytes <= max_bytes_) {
    for (const Pool& pool : *pools) counters_.samples_loaded += pool.set_count();
    DIM_ASSIGN_OR_RETURN(Selection greedy, Greedy((*pools)[kSelection], settings_.k, interrupt));
    Install({*std::move(pools), std::move(greedy), recipe.sizing});
  } else {
    pools.reset();
    Resampling step{recipe.specs, recipe.sizing};
    if (step.sizing.exposure.biased) step = Renewed(step);
    DIM_RETURN_IF_ERROR(Rebuild(graph, step, interrupt));
    ++counters_.rebuilds;
  }
  if (recipe.threads.last_gain > 0) index_->cover.Resume(index_->pools[kSelection], recipe.threads);
  index_->reach.SetSeeds(index_->pools[kEstimation], index_->cover.seeds());
  UpdateAnswer();
  return absl::OkStatus();
}

absl::Status Indexer::Follow(const GraphView& graph, const Backlog& backlog,
                             const Interrupt& interrupt) {
  if (backlog.starts_phase) return StartPhase(graph, interrupt);
  return Repair(graph, backlog.journal ? &*backlog.journal : nullptr, interrupt);
}

absl::Status Indexer::StartPhase(const GraphView& graph, const Interrupt& interrupt) {
  return Resize(graph, Sizer::NewPhase(graph.edges()), interrupt);
}

absl::Status Indexer::Repair(const GraphView& graph, const Journal* journal,
                             const Interrupt& interrupt) {
  index_->guard.ShowSeeds(pools(), cover().seeds());
  if (journal != nullptr && RepairInPlace(graph, *journal, interrupt)) return absl::OkStatus();
  const Resampling old = present();
  ++counters_.rebuilds;
  FeedbackGuard guard = index_->guard;
  DIM_RETURN_IF_ERROR(Rebuild(graph, old, interrupt));
  if (present().specs == old.specs) {
    // The abandoned repair would have changed about this many members.
    guard.Update(pools(), cover().seeds(), pools()[kSelection].member_count() / 8);
    index_->guard = std::move(guard);
  }
  return absl::OkStatus();
}

absl::Status Indexer::Review(const GraphView& graph, const Interrupt& interrupt) {
  memory_.Set(Bytes());
  bool unsuited = IsUnsuited(graph);
  if (!unsuited && index_->guard.is_due()) {
    DIM_RETURN_IF_ERROR(Renew(graph, interrupt));
    unsuited = IsUnsuited(graph);
  }
  if (unsuited) DIM_RETURN_IF_ERROR(Resize(graph, sizing(), interrupt));
  CheckWeights(graph.edges());
  return absl::OkStatus();
}

bool Indexer::IsUnsuited(const GraphView& graph) {
  std::optional<StepCount>& steps = index_->steps;
  if (settings_.sizing == Sizing::kPaper && !steps)
    steps.emplace(graph.edges(), pools()[kEstimation]);
  // A store that was a shard's may have stopped in the middle of a search for the pools' size.
  return sizing().searching || HasWrongBudget() ||
         sizer_.NeedsResize(graph.edges(), pools(), sizing(), evidence(),
                            index_->answer.approximation, steps ? steps->steps() : 0);
}

void Indexer::CheckWeights(const InEdges& edges) {
  const std::array<uint64_t, 2> now = {pools()[kSelection].member_count(), cover().coverage()};
  const auto is_near = [](double a, double b) { return std::abs(a - b) <= kWeightCheckShare * b; };
  if (std::ranges::equal(now, index_->weighed_at, is_near)) return;
  index_->weighed_at = now;
  index_->high_weights =
      WarnOfHighWeights(edges, pools()[kSelection], settings_.k, cover().coverage());
}

absl::Status Indexer::Renew(const GraphView& graph, const Interrupt& interrupt) {
  DIM_RETURN_IF_ERROR(Rebuild(graph, Renewed(present()), interrupt));
  ++counters_.renewals;
  return absl::OkStatus();
}

absl::Status Indexer::Resize(const GraphView& graph, const SizingState& state,
                             const Interrupt& interrupt) {
  return tools_.builds.Run(max_bytes_, interrupt, [&](size_t budget, const Interrupt& watched) {
    DIM_ASSIGN_OR_RETURN(Sizer::Sized sized, sizer_.Size(graph.edges(), graph.counters().changes,
                                                         state, budget, watched));
    // `restarts` counts resizes, and the first sizing is not one.
    if (index_ != nullptr) ++counters_.restarts;
    Install(std::move(sized));
    return absl::OkStatus();
  });
}

absl::Status Indexer::Rebuild(const GraphView& graph, const Resampling& step,
                              const Interrupt& interrupt) {
  const absl::Status status =
      tools_.builds.Run(max_bytes_, interrupt, [&](size_t budget, const Interrupt& watched) {
        DIM_ASSIGN_OR_RETURN(
            Pools built,
            sizer_.Build(graph.edges(), step.specs,
                         sizer_.RebuildBudget(graph.edges(), step.sizing, budget), watched));
        DIM_ASSIGN_OR_RETURN(Selection greedy, Greedy(built[kSelection], settings_.k, watched));
        Install({std::move(built), std::move(greedy), step.sizing});
        return absl::OkStatus();
      });
  return absl::IsResourceExhausted(status) ? Resize(graph, step.sizing, interrupt) : status;
}

bool Indexer::RepairInPlace(const GraphView& graph, const Journal& journal,
                            const Interrupt& interrupt) {
  WorkerPool& workers = resources_.workers;
  Pools& pools = index_->pools;
  std::optional<StepCount> steps = index_->steps;
  if (steps) steps->BeforeRepair(graph.edges(), journal, pools[kEstimation]);
  const std::optional<Deltas> repaired =
      RepairPools(graph, journal, pools, tools_, workers, exclusively_, interrupt);
  if (!repaired) return false;
  const Deltas& deltas = *repaired;
  if (steps) steps->AfterRepair(graph.edges(), deltas[kEstimation]);
  index_->steps = steps;
  workers.For(3, true, [&](size_t task, size_t) {
    if (task == 0) {
      index_->cover.Update(pools[kSelection], deltas[kSelection]);
    } else if (task == 1) {
      index_->bound.Update(pools[kSelection], deltas[kSelection]);
    } else {
      index_->reach.Update(pools[kEstimation], deltas[kEstimation]);
      if (!watched().seeds().empty()) index_->watched.Update(pools[kSelection], deltas[kSelection]);
    }
  });
  const double expected = ExpectedApproximation(pools, evidence(), confidence());
  const bool below_aim =
      settings_.sizing == Sizing::kCertified && expected < kAimedCertificate + kSelectionBias;
  if (BoundRatio() <
      (1 - (below_aim ? kMaxLooseningBelowAim : kMaxLoosening)) * index_->priced_ratio) {
    index_->bound.Reprice(pools[kSelection], cover().selection());
    index_->priced_ratio = BoundRatio();
  }
  // A new selection is far cheaper than the resize that a failing certificate would cause.
  if (expected < kCertificateSlack * GuaranteedCertificate(settings_.epsilon)) {
    index_->cover.Sharpen(pools[kSelection]);
  }
  index_->reach.SetSeeds(pools[kEstimation], index_->cover.seeds());
  if (deltas[0].sets + deltas[1].sets + deltas[0].singles.size() + deltas[1].singles.size() > 0)
    index_->guard.Update(pools, cover().seeds(), deltas[kSelection].memberships);
  UpdateAnswer();
  counters_.samples_repaired += deltas[0].sets + deltas[1].sets;
  churn_ += deltas[kSelection].memberships;
  return true;
}

void Indexer::Install(Sizer::Sized sized) {
  auto index = std::make_unique<SampleIndex>(std::move(sized), settings_);
  exclusively_([&] { index_.swap(index); });
  index_->priced_ratio = BoundRatio();
  UpdateAnswer();
  memory_.Set(Bytes());
}

double Indexer::BoundRatio() const {
  return CoverageRatio(cover().coverage(), std::max<uint64_t>(upper_bound(), 1));
}

// Whether the pools have grown on a full server, or were limited by memory and could now be far
// larger.
bool Indexer::HasWrongBudget() const {
  const MemoryBudget& memory = resources_.memory;
  if (sizing().budget_limited && memory.Available(max_bytes_) > 2 * sizing().budget_bytes)
    return true;
  const size_t bytes = ModelBytes(pools());
  return bytes > sizing().settled_bytes * 5 / 4 &&
         (bytes > max_bytes_ || memory.used() > memory.limit());
}

size_t Indexer::Bytes() const {
  return pools()[0].bytes() + pools()[1].bytes() + cover().bytes() + index_->reach.bytes() +
         watched().bytes() + index_->bound.bytes();
}

Evidence Indexer::evidence() const {
  return {settings_.k,   cover().coverage(),    cover().last_gain(),
          upper_bound(), index_->reach.gains(), cover().gains()};
}

double Indexer::confidence() const { return Confidence(settings_.delta, sizing().attempts); }

IndexRecipe Indexer::recipe() const {
  IndexRecipe recipe{present().specs, sizing(), cover().state()};
  recipe.sizing.exposure = index_->guard.seeds();
  return recipe;
}

Answer Indexer::Maintained(const IndexView& view) const {
  Answer answer = Describe(view, cover().seeds(), index_->answer, SeedMode::kMaintained);
  if (const std::optional<Warning>& warning = index_->high_weights)
    answer.notes.warnings.push_back(*warning);
  return answer;
}

void Indexer::AddTo(GraphStats& stats) const {
  if (index_ != nullptr) AddCounts(Bytes(), stats);
}

}  // namespace dim
