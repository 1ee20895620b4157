#ifndef SERVER_INDEX_SIZER_H_
#define SERVER_INDEX_SIZER_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/coverage/greedy.h"
#include "server/graph/graph.h"
#include "server/graph/settings.h"
#include "server/index/answers.h"
#include "server/index/pools.h"
#include "server/index/sentinels.h"

namespace dim {

// Decides how many RR sets a graph needs, and when they must be sampled anew.
//
// Sizing is a search: sample a draft, run greedy on it, and grow the pools by the factor that the
// result demands. The certified policy starts from a few hundred sets, and stops once the
// certificate, the standard errors and the noise in greedy's choice are all good enough. The
// paper's policy takes its rate from ESTIMATE (Peng's Algorithms 2 and 3), and the fixed policy
// from the settings.
//
// Under the certified policy a search first looks for sentinels, and gives up those that prove to
// cost too much.
//
// Its decisions depend on the graph, the settings and the budget only, never on time or on the
// number of threads.
class Sizer {
 public:
  struct Sized {
    Pools pools;
    Selection greedy;  // The greedy selection on H_cv, for the graph's k.
    SizingState state;
  };

  // The pools to sample next in a search for the right size.
  struct Draft : Resampling {
    uint64_t salt = 0;
    double wanted = 0;  // The rate to start from; unless the policy is certified, the one to reach.
    Guide guide;
  };

  enum class Sentinels : uint8_t { kAllowed, kNone };

  // `progress`, unless it is null, follows the pair of pools that is being sampled.
  Sizer(GraphSettings settings, WorkerPool& workers, SamplingProgress* progress = nullptr,
        Sentinels sentinels = Sentinels::kAllowed)
      : settings_(std::move(settings)),
        workers_(workers),
        progress_(progress),
        may_cut_(sentinels == Sentinels::kAllowed && settings_.sizing == Sizing::kCertified &&
                 MayHaveStrongCascades(settings_.diffusion)) {}

  // Whether its pools can have sentinels.
  bool may_cut() const { return may_cut_; }

  // The state in which a phase begins.
  static SizingState NewPhase(const InEdges& edges);
  // Whether the nodes or the edges have doubled or halved since the phase began.
  static bool IsPhaseOver(const InEdges& edges, const SizingState& state);

  // Samples pools of the right size, with salts that are new if `changes` or the attempts are.
  absl::StatusOr<Sized> Size(const InEdges& edges, uint64_t changes, SizingState state,
                             size_t budget_bytes, const Interrupt& interrupt) const;

  // The steps of Size, for shards, which sample apart and judge together. Begin gives the first
  // draft. Continue makes a draft of the present pools, and does not support the paper's policy.
  absl::StatusOr<Draft> Begin(const InEdges& edges, uint64_t changes, SizingState state,
                              size_t budget_bytes, const Interrupt& interrupt) const;
  Draft Continue(const InEdges& edges, uint64_t changes, const Resampling& present,
                 size_t budget_bytes) const;
  // If the search has not looked for sentinels yet, it does so. Returns whether it found any, and
  // so made `draft` the next attempt.
  absl::StatusOr<bool> Scout(const InEdges& edges, Draft& draft, const Interrupt& interrupt) const;
  // Replaces a draft whose pools did not fit the budget by a smaller one.
  static void Shrink(Draft& draft);
  // Whether Judge needs the dual bound in its evidence. That is so for pools whose sets are cheap,
  // which are made as large as the aimed certificate needs.
  bool NeedsDual(const Pools& pools) const;
  // Ends the search if the draft's pools will do, and otherwise makes `draft` the next attempt.
  // `evidence` is that of a greedy selection on the pools.
  void Judge(const InEdges& edges, const Pools& pools, const Evidence& evidence,
             Draft& draft) const;

  // Samples the given pools. RESOURCE_EXHAUSTED if they do not fit the budget. Without a guide to
  // their sentinels it makes one.
  absl::StatusOr<Pools> Build(const InEdges& edges, const PoolSpecs& specs, size_t budget_bytes,
                              const Interrupt& interrupt, Guide guide = {}) const;

  // The part of a budget that pools may take when they are sampled again at their size. If they
  // need more, cascades have grown stronger or a sentinel has faded, and a new search is due.
  size_t RebuildBudget(const InEdges& edges, const SizingState& state, size_t budget_bytes) const;

  // Whether large pools were sized by a version that did not look for sentinels.
  bool IsUnscouted(const SizingState& state) const;

  // Whether repaired pools have become too small or too large. Only the paper's policy reads
  // `steps`, the StepCount of H_est.
  bool NeedsResize(const InEdges& edges, const Pools& pools, const SizingState& state,
                   const Evidence& evidence, double approximation, uint64_t steps = 0) const;

  // Whether the count of sets is off, under the fixed policy. It reads only the rate.
  bool HasDrifted(const InEdges& edges, const PoolSpec& spec) const;

  // The paper's R * m0, the steps that ESTIMATE takes.
  double PaperSteps(const SizingState& state) const;

 private:
  using Pair = std::array<double, 2>;

  Pair Demand(const Pools& pools, const Evidence& evidence) const;
  Pair CertifiedGrowth(const Pools& pools, const Evidence& evidence, SizingState& state) const;
  Pair AimedGrowth(const Pools& pools, const Evidence& evidence, uint32_t attempts,
                   const Pair& usual) const;
  absl::StatusOr<double> PaperRate(const InEdges& edges, const SizingState& state, uint64_t salt,
                                   const Interrupt& interrupt) const;

  GraphSettings settings_;
  WorkerPool& workers_;
  SamplingProgress* progress_;
  bool may_cut_;
};

// The budget for whole pools under which each of `shards` shards holds `bytes`.
size_t BudgetOfShards(const InEdges& edges, size_t bytes, uint32_t shards);

// A model of the pools' memory. Unlike the allocator's count, it does not depend on history.
size_t ModelBytes(const Pools& pools);

}  // namespace dim

#endif  // SERVER_INDEX_SIZER_H_
