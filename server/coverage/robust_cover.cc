#include "server/coverage/robust_cover.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "server/coverage/lazy_greedy.h"

namespace dim {
namespace {

using PoolList = std::span<const Pool* const>;

// The search for a level ends after this many tries, or when the levels still open are within this
// factor of the best worst case.
constexpr int kMaxLevels = 5;
constexpr double kLevelGap = 1.01;

// The weighted sum of the pools' spreads, each cut off at a level, in fixed point.
class SpreadSum {
 public:
  SpreadSum(PoolList pools, std::span<const double> weights, double level = INFINITY) {
    double most = 0;
    parts_.reserve(pools.size());
    for (size_t i = 0; i < pools.size(); ++i) {
      const double unit = weights[i] / pools[i]->spec().rate;
      const double room = weights[i] * std::min(level, static_cast<double>(pools[i]->set_count()) /
                                                           pools[i]->spec().rate);
      parts_.push_back({CoveredSets(*pools[i]), unit, room});
      most += room;
    }
    scale_ = most > 0 ? kTotal / most : 0;
  }

  size_t node_bound() const { return parts_[0].covered.node_bound(); }
  bool HasNode(NodeId node) const { return parts_[0].covered.HasNode(node); }
  static uint64_t total() { return kTotal; }
  bool is_empty() const { return empty_; }
  void Prefetch(NodeId node) const {
    for (const Part& part : parts_) part.covered.Prefetch(node);
  }

  uint32_t MostGain(NodeId node) const {
    double sum = 0;
    for (const Part& part : parts_) sum += part.Worth(part.covered.MostGain(node));
    return Fixed(sum);
  }
  uint32_t Gain(NodeId node) const {
    double sum = 0;
    for (const Part& part : parts_) sum += part.room > 0 ? part.Worth(part.covered.Gain(node)) : 0;
    return Fixed(sum);
  }
  uint32_t Cover(NodeId node) {
    empty_ = false;
    double sum = 0;
    for (Part& part : parts_) {
      const double worth = part.Worth(part.covered.Cover(node));
      part.room -= worth;
      sum += worth;
    }
    return Fixed(sum);
  }

 private:
  static constexpr uint32_t kTotal = 1 << 30;

  struct Part {
    double Worth(uint32_t sets) const { return std::min(unit * sets, room); }

    CoveredSets covered;
    double unit;
    double room;
  };

  uint32_t Fixed(double sum) const { return static_cast<uint32_t>(std::ceil(sum * scale_)); }

  std::vector<Part> parts_;
  double scale_ = 0;
  bool empty_ = true;
};

class Selector {
 public:
  Selector(PoolList pools, uint32_t k, WorkerPool& workers, const Interrupt& interrupt)
      : pools_(pools), k_(k), workers_(workers), interrupt_(interrupt) {}

  absl::StatusOr<RobustSelection> Run(uint32_t rounds) {
    std::vector<absl::StatusOr<Selection>> own(pools_.size());
    workers_.For(pools_.size(), IsLarge(),
                 [&](size_t i, size_t) { own[i] = Greedy(*pools_[i], k_, interrupt_); });
    for (size_t i = 0; i < own.size(); ++i) {
      DIM_RETURN_IF_ERROR(own[i].status());
      optima_.push_back(
          std::max(1.0, static_cast<double>(own[i]->coverage) / pools_[i]->spec().rate));
      result_.own.push_back(*own[i]);
    }
    DIM_RETURN_IF_ERROR(PlayRounds(rounds));
    for (const absl::StatusOr<Selection>& selection : own) Consider(selection->seeds);
    DIM_RETURN_IF_ERROR(SearchLevels());
    return std::move(result_);
  }

 private:
  bool IsLarge() const { return pools_[0]->member_count() > 20'000; }

  // Keeps the seeds if their worst case is the best so far, and returns their spread in each pool.
  std::vector<double> Consider(const std::vector<NodeId>& seeds) {
    std::vector<double> spreads(pools_.size());
    workers_.For(pools_.size(), IsLarge(), [&](size_t i, size_t) {
      const std::vector<uint64_t> gains = OrderedGains(*pools_[i], seeds);
      spreads[i] =
          static_cast<double>(std::reduce(gains.begin(), gains.end())) / pools_[i]->spec().rate;
    });
    if (const double worst = std::ranges::min(spreads); worst > best_worst_) {
      best_worst_ = worst;
      result_.best = seeds;
    }
    return spreads;
  }

  absl::Status PlayRounds(uint32_t rounds) {
    const double eta = std::sqrt(std::log(static_cast<double>(pools_.size())) / (2 * rounds));
    const double largest = std::ranges::max(optima_);
    std::vector<double> weights(pools_.size(), 1);
    for (uint32_t round = 0; round < rounds; ++round) {
      DIM_ASSIGN_OR_RETURN(Selection selection, LazyGreedy(SpreadSum(pools_, weights),
                                                           {.k = k_, .bound = false}, interrupt_));
      const std::vector<double> spreads = Consider(selection.seeds);
      for (size_t i = 0; i < weights.size(); ++i)
        weights[i] *= std::exp(-eta * spreads[i] / largest);
      result_.mix.push_back(std::move(selection.seeds));
    }
    return absl::OkStatus();
  }

  absl::Status SearchLevels() {
    const std::vector<double> equal(pools_.size(), 1);
    std::vector<double> relative(pools_.size());
    std::ranges::transform(optima_, relative.begin(), [](double optimum) { return 1 / optimum; });
    double too_high = std::ranges::min(optima_);
    for (int i = 0; i < kMaxLevels && too_high > kLevelGap * best_worst_; ++i) {
      const double level = (best_worst_ + too_high) / 2;
      DIM_ASSIGN_OR_RETURN(const Selection first,
                           LazyGreedy(SpreadSum(pools_, equal, level),
                                      {.k = k_, .fill = false, .bound = false}, interrupt_));
      // Every pool may reach the level with seeds to spare.
      DIM_ASSIGN_OR_RETURN(const Selection all,
                           LazyGreedy(SpreadSum(pools_, relative),
                                      {.k = k_, .start = first.seeds, .bound = false}, interrupt_));
      if (std::ranges::min(Consider(all.seeds)) < level) too_high = level;
    }
    return absl::OkStatus();
  }

  const PoolList pools_;
  const uint32_t k_;
  WorkerPool& workers_;
  const Interrupt& interrupt_;
  std::vector<double> optima_;  // By pool, the spread of its own seeds.
  double best_worst_ = -1;
  RobustSelection result_;
};

}  // namespace

absl::StatusOr<RobustSelection> SelectRobust(PoolList pools, uint32_t k, uint32_t rounds,
                                             WorkerPool& workers, const Interrupt& interrupt) {
  return Selector(pools, k, workers, interrupt).Run(rounds);
}

}  // namespace dim
