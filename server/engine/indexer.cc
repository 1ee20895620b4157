#include "server/engine/indexer.h"

#include <utility>

#include "server/base/status.h"
#include "server/coverage/certificate.h"

namespace dim {
namespace {

// H_est may give a certificate this much below the one that H_cv expects.
constexpr double kCertificateSlack = 1.05;

}  // namespace

Indexer::SampleIndex::SampleIndex(Sizer::Sized sized, const GraphSettings& settings)
    : pools(std::move(sized.pools)),
      sizing(sized.state),
      cover(pools[kSelection], settings.k, settings.epsilon, sized.greedy) {
  reach.SetSeeds(pools[kEstimation], cover.seeds());
}

Indexer::Indexer(const GraphSettings& settings, Resources& resources, Repairers& repairers,
                 Exclusively exclusively)
    : settings_(settings),
      max_bytes_(resources.limits.index_bytes / (1 + settings.box.thetas)),
      resources_(resources),
      repairers_(repairers),
      exclusively_(std::move(exclusively)),
      sizer_(settings, resources.workers),
      memory_(resources.memory) {}

absl::Status Indexer::Resume(const GraphView& graph, const IndexRecipe& recipe,
                             std::optional<Pools> pools, const Interrupt& interrupt) {
  if (pools && recipe.sizing.settled_bytes <= max_bytes_) {
    for (const Pool& pool : *pools) counters_.samples_loaded += pool.set_count();
    DIM_ASSIGN_OR_RETURN(Selection greedy,
                         Greedy((*pools)[kSelection], settings_.k, {}, interrupt));
    Install({*std::move(pools), std::move(greedy), recipe.sizing});
  } else {
    pools.reset();
    DIM_RETURN_IF_ERROR(Rebuild(graph, recipe.specs, recipe.sizing, interrupt));
  }
  index_->cover.Resume(index_->pools[kSelection], recipe.threads);
  index_->reach.SetSeeds(index_->pools[kEstimation], index_->cover.seeds());
  return absl::OkStatus();
}

absl::Status Indexer::StartPhase(const GraphView& graph, const Interrupt& interrupt) {
  return Resize(graph, Sizer::NewPhase(graph.edges()), interrupt);
}

absl::Status Indexer::Follow(const GraphView& graph, const Journal& journal,
                             const Interrupt& interrupt) {
  if (Repair(graph, journal)) return absl::OkStatus();
  return Rebuild(graph, {pools()[0].spec(), pools()[1].spec()}, sizing(), interrupt);
}

absl::Status Indexer::Review(const GraphView& graph, const Interrupt& interrupt) {
  memory_.Set(Bytes());
  // A store that was a shard's may have stopped in the middle of a search.
  const bool unsuited =
      sizing().searching || HasWrongBudget() ||
      sizer_.NeedsResize(graph.edges(), pools(), sizing(), evidence(),
                         AnswerOf(pools(), evidence(), confidence()).approximation);
  return unsuited ? Resize(graph, sizing(), interrupt) : absl::OkStatus();
}

absl::Status Indexer::Resize(const GraphView& graph, const SizingState& state,
                             const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const auto grant, resources_.memory.Acquire(max_bytes_, interrupt));
  DIM_ASSIGN_OR_RETURN(Sizer::Sized sized, sizer_.Size(graph.edges(), graph.counters().changes,
                                                       state, grant->bytes(), interrupt));
  // The first index is no restart.
  if (index_ != nullptr) ++counters_.restarts;
  Install(std::move(sized));
  return absl::OkStatus();
}

absl::Status Indexer::Rebuild(const GraphView& graph, const PoolSpecs& specs,
                              const SizingState& state, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(auto grant, resources_.memory.Acquire(max_bytes_, interrupt));
  absl::StatusOr<Pools> built = sizer_.Build(graph.edges(), specs, grant->bytes(), interrupt);
  if (absl::IsResourceExhausted(built.status())) {
    grant.reset();
    return Resize(graph, state, interrupt);
  }
  DIM_RETURN_IF_ERROR(built.status());
  DIM_ASSIGN_OR_RETURN(Selection greedy, Greedy((*built)[kSelection], settings_.k, {}, interrupt));
  Install({*std::move(built), std::move(greedy), state});
  ++counters_.rebuilds;
  return absl::OkStatus();
}

bool Indexer::Repair(const GraphView& graph, const Journal& journal) {
  WorkerPool& workers = resources_.workers;
  Pools& pools = index_->pools;
  const std::optional<Deltas> repaired =
      RepairPools(graph, journal, pools, repairers_, workers, exclusively_);
  if (!repaired) return false;
  const Deltas& deltas = *repaired;
  workers.For(2, true, [&](size_t i, size_t) {
    if (i == kSelection) {
      index_->cover.Update(pools[i], deltas[i]);
      return;
    }
    index_->reach.Update(pools[i], deltas[i]);
    if (!watched().seeds().empty()) index_->watched.Update(pools[kSelection], deltas[kSelection]);
  });
  // A new selection is far cheaper than the resize that a failing certificate would cause.
  if (ExpectedApproximation(pools, evidence(), confidence()) <
      kCertificateSlack * (kGreedyRatio - settings_.epsilon)) {
    index_->cover.Sharpen(pools[kSelection]);
  }
  index_->reach.SetSeeds(pools[kEstimation], index_->cover.seeds());
  counters_.samples_repaired += deltas[0].sets + deltas[1].sets;
  churn_ += deltas[kSelection].memberships;
  return true;
}

void Indexer::Install(Sizer::Sized sized) {
  auto index = std::make_unique<SampleIndex>(std::move(sized), settings_);
  exclusively_([&] { index_.swap(index); });
  memory_.Set(Bytes());
}

// Whether the pools have grown on a full server, or were held down and could now be far larger.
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
         watched().bytes();
}

Evidence Indexer::evidence() const {
  return {settings_.k, cover().coverage(), cover().last_gain(), cover().upper_bound(),
          index_->reach.gains()};
}

double Indexer::confidence() const { return Confidence(settings_.delta, sizing().attempts); }

IndexRecipe Indexer::recipe() const {
  return {{pools()[0].spec(), pools()[1].spec()}, sizing(), cover().state()};
}

Answer Indexer::Maintained(const IndexView& view) const {
  return Describe(view, cover().seeds(), evidence(), settings_.delta, SeedMode::kMaintained);
}

void Indexer::AddTo(GraphStats& stats) const {
  if (index_ != nullptr) AddCounts(Bytes(), stats);
}

}  // namespace dim
