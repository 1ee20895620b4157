#ifndef SERVER_COVERAGE_MAX_COVER_H_
#define SERVER_COVERAGE_MAX_COVER_H_

#include <cstdint>
#include <span>
#include <vector>

#include "server/coverage/cover_lanes.h"
#include "server/coverage/greedy.h"
#include "server/coverage/ranked_cover.h"
#include "server/sampling/pool.h"
#include "server/sampling/set_changes.h"

namespace dim {

// Dynamic max-k-coverage by threshold threads, through insertions and deletions. It extends
// Algorithms 6 to 8 of Binghui Peng, "Dynamic Influence Maximization" (NeurIPS 2021). A thread is a
// candidate seed set S, and f(S) is its coverage.
//
// A thread guesses the optimum as OPT = (1 + epsilon)^i, and takes any node whose gain is at least
// (OPT - f(S)) / k. After every call each thread meets two conditions:
//   1. f(S) >= (1 - (1 - 1/k)^|S|) OPT
//   2. |S| = k, or f(S) >= OPT, or no gain reaches the threshold (the thread has stalled).
// A stalled thread proves its guess too high. Three neighbouring guesses are live, and if any set
// exists at least one is stalled and one is not, so the best covers (1 - 1/e) / (1 + epsilon) of
// the optimum. The answer is at least as good: it is that thread filled up to k, or a greedy
// selection, which is made again when the gains show that it may have fallen behind.
//
// Every call must get the same pool. Not thread-safe.
class MaxCover {
 public:
  static constexpr size_t kThreads = CoverLanes::kLanes - 1;

  // The state that a checkpoint stores.
  struct State {
    uint32_t first_guess = 0;  // The i of thread 0.
    CoverLanes::Seeds seeds;   // The answer, then each thread.
    uint32_t last_gain = 0;
  };

  // Work since construction, in visits to a node or to an entry of a list. Only the benchmark reads
  // it.
  struct Visits {
    uint64_t threads = 0;  // Keeping the gains up to date, and trimming and feeding the threads.
    uint64_t greedy = 0;   // Selecting again or filling a thread up, and adopting the result.
  };

  // `greedy` is Greedy(pool, k).
  MaxCover(const Pool& pool, uint32_t k, double epsilon, const Selection& greedy);

  // Must be called after each repair of the pool.
  void Update(const Pool& pool, const CoverageDelta& delta);
  // Selects afresh if updates have loosened upper_bound() by a hundredth.
  void Sharpen(const Pool& pool);
  // Goes on from a stored state, as far as it fits the pool.
  void Resume(const Pool& pool, const State& state);

  // k seeds in pick order, or all nodes if there are fewer. The pool's sentinels come first.
  std::span<const NodeId> seeds() const { return answer_.seeds(); }
  uint64_t coverage() const { return lanes_.coverage(kAnswer); }
  std::span<const uint64_t> gains() const { return answer_.gains(); }
  // The answer with its gains and its bound.
  Selection selection() const {
    return {{seeds().begin(), seeds().end()},
            {answer_.gains().begin(), answer_.gains().end()},
            coverage(),
            upper_bound()};
  }
  // The gain of the last seed of the latest greedy selection.
  uint64_t last_gain() const { return lanes_.levels()[kLastGain]; }
  // No k nodes cover more of the sets as they are stored. The answer covers at least 1 - 1/e -
  // epsilon / 2 of it.
  uint64_t upper_bound() const;

  double guess(size_t thread) const;
  std::span<const NodeId> thread_seeds(size_t thread) const { return lanes_.seeds()[thread + 1]; }
  State state() const { return {first_guess_, lanes_.seeds(), static_cast<uint32_t>(last_gain())}; }
  uint64_t greedy_runs() const { return greedy_runs_; }
  Visits visits() const {
    return {lanes_.visits() - adoption_visits_ + feed_visits_,
            selection_visits_ + adoption_visits_};
  }
  size_t bytes() const { return lanes_.bytes() + answer_.bytes(); }

 private:
  static constexpr size_t kAnswer = 0;  // Thread t has lane t + 1.
  // Positions in lanes_.levels(): the latest greedy selection's last gain, and its kth_gain_left.
  static constexpr size_t kLastGain = 0;
  static constexpr size_t kKthGainLeft = 1;

  Selection Select(const Pool& pool, std::span<const NodeId> start);
  void ResetToGreedy(const Pool& pool, const Selection& greedy);
  void Begin(const Pool& pool, const CoverLanes::Seeds& seeds, const CoverLanes::Levels& levels);
  void RestoreConditions(const Pool& pool);
  void Trim(const Pool& pool, size_t thread);
  void Feed(const Pool& pool, size_t thread);
  bool Wants(size_t thread, size_t seeds, uint64_t coverage, uint64_t gain) const;
  bool IsStalled(size_t thread) const;
  uint64_t Overlap(const Pool& pool) const;
  bool NeedsGreedy(const Pool& pool) const;
  void AdoptBestThread(const Pool& pool);

  uint32_t k_;
  double epsilon_;
  uint32_t first_guess_ = 0;
  CoverLanes lanes_;
  RankedCover answer_;
  // Since the latest greedy selection: its bound plus the sets that gained a member, the answer's
  // highest coverage and least overlap, and the members added and removed.
  uint64_t greedy_bound_ = 0;
  uint64_t peak_coverage_ = 0;
  uint64_t least_overlap_ = 0;
  uint64_t churn_ = 0;
  double greedy_ratio_ = 1;  // That selection's coverage over its bound.
  uint64_t greedy_runs_ = 0;
  uint64_t feed_visits_ = 0;
  uint64_t selection_visits_ = 0;
  uint64_t adoption_visits_ = 0;  // The part of lanes_.visits() that followed from selections.
};

}  // namespace dim

#endif  // SERVER_COVERAGE_MAX_COVER_H_
