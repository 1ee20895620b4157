#include "server/planning/targeting/cheapen.h"

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace dim {
namespace {

// The empty prefix is completed, and the longest few.
constexpr size_t kLastPrefixes = 8;
// Each completion, and the prefix itself, is tried with and without its needless seeds.
constexpr size_t kCompletions = kVariantsPerPrefix / 2 - 1;
// Seeds are tried if they reach this share of the target in the sets for selection.
constexpr double kNearShare = 0.97;

class CheaperSeedSearch {
 public:
  CheaperSeedSearch(const Trial& trial, const std::vector<bool>& allowed,
                    std::span<const double> costs, double target)
      : trial_(trial), allowed_(allowed), costs_(costs), target_(target) {}

  std::vector<NodeId> Run(std::span<const NodeId> prefix) {
    best_.assign(prefix.begin(), prefix.end());
    Offer(best_);
    CoveredSets covered = trial_.samples[kSelection].covered;
    double missing = Needed(kSelection);
    for (size_t size = 0; size < prefix.size() && missing > 0; ++size) {
      if (size == 0 || size + kLastPrefixes >= prefix.size())
        Complete(prefix.first(size), covered, kNearShare * missing);
      missing -= covered.Cover(prefix[size]);
    }
    return best_;
  }

 private:
  double Needed(size_t pool) const { return target_ * trial_.samples[pool].rate; }

  // Adds each of the cheapest few nodes that gain enough.
  void Complete(std::span<const NodeId> prefix, const CoveredSets& covered, double gain) {
    const double spare = CostOf(costs_, best_) - CostOf(costs_, prefix);
    std::vector<std::pair<double, NodeId>> nodes;
    for (uint32_t id = 0; id < allowed_.size(); ++id) {
      if (costs_[id] < spare && covered.MostGain(NodeId{id}) >= gain && allowed_[id])
        nodes.emplace_back(costs_[id], NodeId{id});
    }
    std::ranges::sort(nodes);
    size_t tried = 0;
    for (const auto& [cost, node] : nodes) {
      if (covered.Gain(node) < gain) continue;
      std::vector<NodeId> seeds(prefix.begin(), prefix.end());
      seeds.push_back(node);
      if (Offer(std::move(seeds)) || ++tried == kCompletions) return;
    }
  }

  // Returns whether the seeds, or some of them, are the best so far.
  bool Offer(std::vector<NodeId> seeds) {
    for (const std::vector<NodeId>& variant : {WithoutNeedless(seeds), std::move(seeds)}) {
      if (CostOf(costs_, variant) >= CostOf(costs_, best_)) continue;
      const std::vector<uint64_t> gains =
          CoveredSets(trial_.samples[kEstimation].covered).Cover(variant);
      if (static_cast<double>(std::reduce(gains.begin(), gains.end())) < Needed(kEstimation))
        continue;
      best_ = variant;
      return true;
    }
    return false;
  }

  // Drops each seed, the dearest first, without which the others still reach the target.
  std::vector<NodeId> WithoutNeedless(std::vector<NodeId> seeds) const {
    const CoveredSets& left_out = trial_.samples[kSelection].covered;
    absl::flat_hash_map<SetId, uint32_t> holds;
    for (const NodeId seed : seeds) {
      for (const SetId set : left_out.pool().Holders(seed)) {
        if (!left_out.Has(set)) ++holds[set];
      }
    }
    double surplus = static_cast<double>(holds.size()) - Needed(kSelection);
    for (const NodeId seed : seeds) surplus += left_out.Singles(seed);
    std::vector<NodeId> dearest = seeds;
    std::ranges::stable_sort(dearest, std::greater<>(),
                             [&](NodeId node) { return costs_[Index(node)]; });
    for (const NodeId seed : dearest) {
      const std::span<const SetId> sets = left_out.pool().Holders(seed);
      const auto loss =
          static_cast<double>(left_out.Singles(seed) + std::ranges::count_if(sets, [&](SetId set) {
                                return holds[set] == 1;
                              }));
      if (loss > surplus) continue;
      surplus -= loss;
      for (const SetId set : sets) holds[set] -= left_out.Has(set) ? 0 : 1;
      std::erase(seeds, seed);
    }
    return seeds;
  }

  const Trial& trial_;
  const std::vector<bool>& allowed_;
  const std::span<const double> costs_;
  const double target_;
  std::vector<NodeId> best_;
};

}  // namespace

double CostOf(std::span<const double> costs, std::span<const NodeId> seeds) {
  double cost = 0;
  for (const NodeId seed : seeds) cost += costs[Index(seed)];
  return cost;
}

std::vector<NodeId> Cheapen(const Trial& trial, const std::vector<bool>& allowed,
                            std::span<const double> costs, std::span<const NodeId> prefix,
                            double target) {
  return CheaperSeedSearch(trial, allowed, costs, target).Run(prefix);
}

}  // namespace dim
