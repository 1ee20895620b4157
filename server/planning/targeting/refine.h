// Answers a question from the maintained sets if they suffice, and otherwise from ever larger
// samples of its own.
//
// Each try is a Trial: one sample chooses the seeds, and an independent one bounds their spread, as
// in Tang et al., "Online Processing Algorithms for Influence Maximization" (SIGMOD 2018). The
// solver says by what factor each sample falls short, and the next trial is drawn afresh at a
// larger size. The trials share delta, so the bounds hold whichever is the last.

#ifndef SERVER_PLANNING_TARGETING_REFINE_H_
#define SERVER_PLANNING_TARGETING_REFINE_H_

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>
#include <memory>
#include <span>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/catalog/live_graph.h"
#include "server/coverage/certificate.h"
#include "server/coverage/covered_sets.h"
#include "server/coverage/dual_bound.h"
#include "server/coverage/greedy.h"
#include "server/planning/targeting/objective.h"

namespace dim {

// The sets that count for an objective, in a pool that may have more.
struct Sample {
  CoveredSets covered;
  double rate;  // Coverage divided by this rate estimates the spread.
};

// By pool, the factor by which it would have to grow. It is large enough at 1 or less.
using Demand = std::array<double, 2>;

// What a solver finds wrong with a trial, beside its size.
struct Objections {
  // Exclusions make the bounds so wide that the question should sample for itself.
  bool too_wide = false;
  // The seeds can afford only this many sentinels.
  size_t most_sentinels = std::numeric_limits<size_t>::max();
};

// Two independent samples, as H_cv and H_est are, and what to make of their counts.
struct Trial {
  // Bounds the spread of seeds that cover this many sets for estimation. Those sets must not have
  // chosen the seeds, of which there are at least `seeds`.
  Estimate Bound(uint64_t coverage, size_t seeds) const;
  // Fills in the gains, the spread and the certificate. The seeds' names are left to the caller.
  // The best seeds within the question's limits are at least `best_seeds` many.
  Answer Certify(std::span<const uint64_t> gains, uint64_t upper_bound,
                 size_t best_seeds = 0) const;

  // The growth that an estimate from this coverage needs.
  Demand DemandOf(uint64_t coverage, size_t seeds) const;
  // The growth that is needed for good seeds, with a certificate near `guarantee`.
  Demand DemandOf(const Selection& selection, const Answer& answer, double guarantee) const;
  // Objects to the sentinels if a selection that began with them may have lost too much by that.
  // `demand` is the selection's.
  void JudgeSentinels(const Selection& selection, std::span<const double> costs,
                      const Demand& demand) const;
  // The sets of a sample that each seed is certain to cover.
  double CertainSets(size_t pool) const {
    return has_certain_sets ? std::floor(samples[pool].rate) : 0;
  }
  // Lowers the selection's bound to the dual's, for seeds within these limits.
  void Tighten(const SeedLimits& limits, Selection& selection) const;
  // A caller who excludes j would-be seeds may have picked those that earlier answers showed to be
  // unlucky in the maintained sets. This makes the bounds hold for all C(k + j, j) ways to do so.
  void AllowForExclusions(const Choice& choice, std::span<const double> costs,
                          const Selection& selection);
  // Records that an answer has shown these nodes' figures from the maintained sets, for the guard
  // against feedback.
  void Show(std::span<const NodeId> nodes) const;

  std::array<Sample, 2> samples;
  const PagedLists<char>& names;
  const Interrupt& interrupt;
  uint64_t revision;
  double total_worth;
  double confidence;
  double epsilon;
  ShownNodes* maintained;  // Null for the question's own sets.
  // The seats that a selection must begin with, round by round.
  std::span<const NodeId> sentinels;
  bool has_certain_sets;  // Whether each node has the same worth, and wins it by being a seed.
  Objections& objections;
};

// Counts the memory of what a question holds for each node.
absl::StatusOr<std::unique_ptr<MemoryBudget::Charge>> ReserveQuestion(const LiveGraph& graph,
                                                                      const LockedIndexView& view);

struct Refinement {
  uint64_t samples_drawn = 0;  // The sets drawn for the last trial.
  bool limited = false;        // Whether memory or time ran out first.
};

// How a question is sampled for.
struct Sampling {
  bool selects = true;  // If false, the sample for selection is empty.
  // Whether the caller has asked for an accuracy, which only memory and time then limit.
  bool exacting = false;
  bool fresh = false;  // Whether the maintained sets are passed over.
  // The caller may have chosen these by the figures of earlier answers, so the question's own sets
  // get salts that depend on them: the seeds to score, or the choice and the costs.
  std::span<const NodeId> nodes;
  const Choice* choice = nullptr;
  std::span<const double> costs;
  // The limits that the sentinels must keep to.
  std::span<const uint32_t> seeds_per_round;
  bool distinct = false;
  double budget = std::numeric_limits<double>::infinity();
  // If it does not select: those of `nodes` at which a set may be cut, as no figure needs to know
  // what else that round's part of it holds.
  std::span<const NodeId> leaders;
};

// Calls `solve` until it demands no larger samples, or memory or time runs out; its last success is
// the answer. It releases `view` before it samples.
absl::StatusOr<Refinement> Refine(LiveGraph& graph, std::unique_ptr<LockedIndexView> view,
                                  const Objective& objective, const Sampling& sampling,
                                  const QueryDeadline& deadline,
                                  absl::FunctionRef<absl::StatusOr<Demand>(const Trial&)> solve);

}  // namespace dim

#endif  // SERVER_PLANNING_TARGETING_REFINE_H_
