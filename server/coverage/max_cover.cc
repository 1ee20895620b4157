#include "server/coverage/max_cover.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "server/coverage/certificate.h"
#include "server/coverage/lazy_greedy.h"

namespace dim {
namespace {

// A new greedy selection is due when swapping seeds might gain this share of the coverage,
constexpr double kMaxDrift = 0.0075;
// or one node's sets or the seeds' overlap has risen, or the coverage has fallen, by this share,
constexpr double kMaxShift = 0.015;
// or this share of the pool's members has changed.
constexpr double kMaxChurn = 0.5;

// CoveredSets that count what greedy visits: the nodes, the words of the covered sets' bits, and
// the entries of each list that it reads.
class CountedSets : private CoveredSets {
 public:
  CountedSets(const Pool& pool, uint64_t& visits) : CoveredSets(pool), visits_(&visits) {
    visits += node_bound() + words().size();
  }

  using CoveredSets::HasNode;
  using CoveredSets::is_empty;
  using CoveredSets::MostGain;
  using CoveredSets::node_bound;
  using CoveredSets::Prefetch;
  using CoveredSets::total;

  uint32_t Gain(NodeId node) const {
    *visits_ += MostGain(node);
    return CoveredSets::Gain(node);
  }
  uint32_t Cover(NodeId node) {
    *visits_ += MostGain(node);
    return CoveredSets::Cover(node);
  }

 private:
  uint64_t* visits_;
};

bool BeginsWithSentinels(const Pool& pool, std::span<const NodeId> seeds) {
  const std::vector<NodeId> sentinels = pool.PresentSentinels();
  return std::ranges::mismatch(sentinels, seeds).in1 == sentinels.end();
}

}  // namespace

MaxCover::MaxCover(const Pool& pool, uint32_t k, double epsilon, const Selection& greedy)
    : k_(k), epsilon_(epsilon), lanes_(pool) {
  ResetToGreedy(pool, greedy);
}

double MaxCover::guess(size_t thread) const {
  return std::pow(1 + epsilon_, static_cast<double>(first_guess_ + thread));
}

// Whether a thread with this many seeds and this coverage takes a node with this gain.
bool MaxCover::Wants(size_t thread, size_t seeds, uint64_t coverage, uint64_t gain) const {
  const double missing = guess(thread) - static_cast<double>(coverage);
  return seeds < k_ && missing > 0 && static_cast<double>(gain * k_) >= missing;
}

bool MaxCover::IsStalled(size_t thread) const {
  return thread_seeds(thread).size() < k_ &&
         static_cast<double>(lanes_.coverage(thread + 1)) < guess(thread);
}

uint64_t MaxCover::upper_bound() const {
  uint64_t bound =
      std::min<uint64_t>(greedy_bound_, coverage() + k_ * lanes_.levels()[kKthGainLeft] +
                                            lanes_.excess()[kKthGainLeft]);
  for (size_t lane = 0; lane < CoverLanes::kLanes; ++lane) {
    bound = std::min(bound, lanes_.coverage(lane) + uint64_t{k_} * lanes_.ceiling(lane));
  }
  return bound;
}

Selection MaxCover::Select(const Pool& pool, std::span<const NodeId> start) {
  const std::vector<NodeId> sentinels = pool.PresentSentinels();
  if (start.empty()) start = sentinels;
  return *LazyGreedy(CountedSets(pool, selection_visits_), {.k = k_, .start = start}, nullptr);
}

// A thread that is fed the largest gain first holds a prefix of the greedy selection, so one
// selection starts all threads, and shows the highest guess at which none stalls.
void MaxCover::ResetToGreedy(const Pool& pool, const Selection& greedy) {
  // The answer begins with the sentinels whatever their gains, but a thread may not.
  const Selection order =
      pool.spec().sentinels.empty()
          ? greedy
          : *LazyGreedy(CountedSets(pool, selection_visits_), {.k = k_, .bound = false}, nullptr);
  uint64_t highest_guess = order.seeds.size() < k_ ? order.coverage : ~uint64_t{0};
  uint64_t covered = 0;
  for (const uint64_t gain : order.gains) {
    highest_guess = std::min(highest_guess, covered + k_ * gain);
    covered += gain;
  }
  const double highest = std::max(1.0, static_cast<double>(highest_guess));
  first_guess_ = static_cast<uint32_t>(std::log(highest) / std::log1p(epsilon_));
  if (guess(0) > highest) --first_guess_;  // The logarithm may round up.

  CoverLanes::Seeds seeds = {greedy.seeds};
  for (size_t thread = 0; thread < kThreads; ++thread) {
    covered = 0;
    for (size_t i = 0; i < order.seeds.size() && Wants(thread, i, covered, order.gains[i]); ++i) {
      seeds[thread + 1].push_back(order.seeds[i]);
      covered += order.gains[i];
    }
  }
  Begin(pool, seeds,
        {greedy.gains.empty() ? 0 : static_cast<int64_t>(greedy.gains.back()),
         static_cast<int64_t>(greedy.kth_gain_left)});
  greedy_bound_ = greedy.upper_bound;
  greedy_ratio_ =
      static_cast<double>(greedy.coverage) / std::max(1.0, static_cast<double>(greedy.upper_bound));
  ++greedy_runs_;
}

// Takes the seeds, and measures from here how far the answer may fall behind.
void MaxCover::Begin(const Pool& pool, const CoverLanes::Seeds& seeds,
                     const CoverLanes::Levels& levels) {
  const uint64_t visits = lanes_.visits();
  lanes_.SetSeeds(pool, seeds);
  lanes_.SetBaseline(pool, levels);
  adoption_visits_ += lanes_.visits() - visits;
  answer_.SetSeeds(pool, seeds[kAnswer]);
  peak_coverage_ = coverage();
  least_overlap_ = Overlap(pool);
  churn_ = 0;
}

void MaxCover::Update(const Pool& pool, const CoverageDelta& delta) {
  lanes_.Update(pool, delta);
  answer_.Update(pool, delta);
  greedy_bound_ += delta.sets;
  for (const SinglesChange& singles : delta.singles) greedy_bound_ += std::max(singles.change, 0);
  churn_ += delta.memberships;
  RestoreConditions(pool);
}

void MaxCover::Sharpen(const Pool& pool) {
  if (static_cast<double>(coverage()) < 0.99 * greedy_ratio_ * static_cast<double>(upper_bound())) {
    ResetToGreedy(pool, Select(pool, {}));
  }
}

void MaxCover::Resume(const Pool& pool, const State& state) {
  for (const std::vector<NodeId>& seeds : state.seeds) {
    const bool fits =
        seeds.size() <= k_ &&
        absl::flat_hash_set<NodeId>(seeds.begin(), seeds.end()).size() == seeds.size() &&
        std::ranges::all_of(seeds, [&](NodeId node) { return pool.HasNode(node); });
    if (!fits) return;
  }
  first_guess_ = state.first_guess;
  Begin(pool, state.seeds, {state.last_gain, lanes_.levels()[kKthGainLeft]});
  RestoreConditions(pool);
}

void MaxCover::RestoreConditions(const Pool& pool) {
  for (size_t thread = 0; thread < kThreads; ++thread) {
    Trim(pool, thread);
    Feed(pool, thread);
  }
  peak_coverage_ = std::max(peak_coverage_, coverage());
  least_overlap_ = std::min(least_overlap_, Overlap(pool));
  if (NeedsGreedy(pool)) {
    ResetToGreedy(pool, Select(pool, {}));
  } else {
    AdoptBestThread(pool);
  }
}

// Restores condition 1 by dropping deleted seeds, and then the latest ones.
void MaxCover::Trim(const Pool& pool, size_t thread) {
  const size_t lane = thread + 1;
  const auto deleted = [&](NodeId node) { return !pool.HasNode(node); };
  const auto holds = [&](size_t seeds, uint64_t covered) {
    const double share = 1 - std::pow(1 - 1.0 / k_, static_cast<double>(seeds));
    return seeds == 0 || static_cast<double>(covered) >= share * guess(thread);
  };
  if (std::ranges::none_of(thread_seeds(thread), deleted) &&
      holds(thread_seeds(thread).size(), lanes_.coverage(lane))) {
    return;
  }
  CoverLanes::Seeds seeds = lanes_.seeds();
  std::erase_if(seeds[lane], deleted);
  const std::vector<uint64_t> gains = OrderedGains(pool, seeds[lane]);
  for (uint64_t covered = lanes_.coverage(lane); !holds(seeds[lane].size(), covered);) {
    seeds[lane].pop_back();
    covered -= gains[seeds[lane].size()];
  }
  lanes_.SetSeeds(pool, seeds);
}

// Restores condition 2, taking the largest gain first. Each step keeps condition 1.
void MaxCover::Feed(const Pool& pool, size_t thread) {
  const size_t lane = thread + 1;
  const auto wants = [&](uint64_t gain) {
    return Wants(thread, thread_seeds(thread).size(), lanes_.coverage(lane), gain);
  };
  if (!wants(lanes_.ceiling(lane))) return;
  lanes_.Tighten();
  if (!wants(lanes_.ceiling(lane))) return;

  using Candidate = std::pair<uint32_t, uint32_t>;  // The gain, and the id's complement.
  std::vector<Candidate> candidates;
  for (uint32_t id = 0; id < pool.node_bound(); ++id) {
    if (const uint32_t gain = lanes_.gain(lane, NodeId{id}); gain > 0) {
      candidates.emplace_back(gain, ~id);
    }
  }
  feed_visits_ += pool.node_bound();
  std::priority_queue queue(std::less<Candidate>(), std::move(candidates));
  while (!queue.empty() && wants(queue.top().first)) {
    const auto [bound, complement] = queue.top();
    queue.pop();
    const uint32_t gain = lanes_.gain(lane, NodeId{~complement});
    if (gain == bound) {
      lanes_.AddSeed(pool, lane, NodeId{~complement});
    } else {
      queue.emplace(gain, complement);
    }
  }
  lanes_.Tighten();
}

// The number of times that the answer's seeds cover a set that another of them has covered.
uint64_t MaxCover::Overlap(const Pool& pool) const {
  uint64_t memberships = 0;
  for (const NodeId seed : seeds()) memberships += pool.CountOf(seed);
  return memberships - coverage();
}

bool MaxCover::NeedsGreedy(const Pool& pool) const {
  if (seeds().size() < std::min<uint64_t>(k_, pool.node_count()) ||
      !BeginsWithSentinels(pool, seeds()) ||
      !std::ranges::all_of(seeds(), [&](NodeId node) { return pool.HasNode(node); })) {
    return true;
  }
  size_t stalled = 0;
  for (size_t thread = 0; thread < kThreads; ++thread) stalled += IsStalled(thread) ? 1 : 0;
  if (stalled == 0 || (stalled == kThreads && pool.set_count() > 0)) return true;

  // Estimates what swaps could add: how far other nodes' gains are above the last seed's gain, plus
  // how far the seeds' gains are below it. No swap can replace a sentinel.
  uint64_t drift = lanes_.excess()[kLastGain];
  for (const uint64_t gain : answer_.gains().subspan(pool.PresentSentinels().size()))
    drift += last_gain() - std::min(last_gain(), gain);
  // A node that comes to cover what a seed does can replace it with no rise in its gain. One with
  // fewer sets than the last seed's gain does not count, as greedy would not take it.
  const uint64_t shift = std::max({uint64_t{lanes_.largest_rise()}, Overlap(pool) - least_overlap_,
                                   peak_coverage_ - coverage()});
  const auto covered = static_cast<double>(coverage());
  return static_cast<double>(drift) > kMaxDrift * covered ||
         static_cast<double>(shift) > kMaxShift * covered ||
         static_cast<double>(churn_) > kMaxChurn * static_cast<double>(pool.member_count()) ||
         covered < (kGreedyRatio - epsilon_ / 2) * static_cast<double>(upper_bound());
}

void MaxCover::AdoptBestThread(const Pool& pool) {
  size_t best = kAnswer;
  for (size_t lane = 1; lane < CoverLanes::kLanes; ++lane) {
    if (lanes_.coverage(lane) > lanes_.coverage(best) &&
        BeginsWithSentinels(pool, lanes_.seeds()[lane]))
      best = lane;
  }
  if (best == kAnswer) return;
  CoverLanes::Seeds seeds = lanes_.seeds();
  seeds[kAnswer] = seeds[best].size() == k_ ? seeds[best] : Select(pool, seeds[best]).seeds;
  const uint64_t visits = lanes_.visits();
  lanes_.SetSeeds(pool, seeds);
  adoption_visits_ += lanes_.visits() - visits;
  answer_.SetSeeds(pool, seeds[kAnswer]);
}

}  // namespace dim
