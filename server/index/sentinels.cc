#include "server/index/sentinels.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "proto/shared/status.h"
#include "server/coverage/covered_sets.h"
#include "server/graph/thresholds.h"

namespace dim {
namespace {

// The mean size of the sets that the first sentinel must cut, and that each later one must.
constexpr double kLeastFirstSize = 128;
constexpr double kLeastLaterSize = 32;
// Each sentinel must save this share of what the sample would take with all large sets cut, and all
// together must divide the sample's memory by kLeastSaving.
constexpr double kLeastShareSaved = 0.25;
constexpr double kLeastSaving = 2;
constexpr double kPathMembers = 5;

// A choice must rest on this many sets, or on kFewestSets once the sample has kCostlyMembers.
constexpr uint32_t kReliableSets = 48;
constexpr uint32_t kFewestSets = 3;
constexpr uint64_t kCostlyMembers = 400'000;

// The samples grow from the first size to the second, and up to the third for a choice that is not
// reliable yet.
constexpr double kFirstScoutSets = 64;
constexpr double kEnoughScoutSets = 4096;
constexpr double kMostScoutSets = 65536;
constexpr double kScoutGrowth = 4;

// Nodes within this many standard errors of the best gain, or within one set, count as equal.
constexpr double kTiedErrors = 0.5;
// Rounding in files may leave the weights into a node a little above 1.
constexpr double kCriticalInflow = 1.001;

// Whether some node expects more than one live in-edge. If none does, there is no giant component.
bool HasStrongInflow(const InEdges& edges) {
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (!edges.Has(NodeId{id})) continue;
    const NodeRecord record = edges[NodeId{id}];
    double inflow = edges.given() ? 0 : record.degree() * edges.diffusion().constant_weight;
    for (const Group& group : record.groups())
      inflow += static_cast<double>(group.mass) / kMassUnit;
    if (inflow > kCriticalInflow) return true;
  }
  return false;
}

class Scout {
 public:
  Scout(const InEdges& edges, const ScoutRules& rules, WorkerPool& workers,
        const Interrupt& interrupt)
      : edges_(edges), rules_(rules), workers_(workers), interrupt_(interrupt) {}

  absl::StatusOr<Scouted> Run() {
    QuerySpec spec = rules_.spec;
    double most_sets = kMostScoutSets;
    for (double sets = kFirstScoutSets; sets >= 1;) {
      spec.salt = Combine(spec.salt, 0);
      spec.rate = sets / rules_.total_worth;
      spec.sentinels = sentinels_;
      const absl::StatusOr<Pool> pool = BuildQueryPool(
          edges_, spec, std::min(rules_.max_bytes, ScoutBytes(edges_)), workers_, interrupt_);
      if (absl::IsResourceExhausted(pool.status())) {
        most_sets = sets /= 2;
        continue;
      }
      DIM_RETURN_IF_ERROR(pool.status());
      const bool wants_more = Extend(*pool, sets, sets >= most_sets);
      if (!sentinels_.empty() && spec.guide.empty()) spec.guide = Guide(edges_, sentinels_[0]);
      if (sentinels_.size() >= std::min(rules_.most, kMaxSentinels) || sets >= most_sets ||
          (sets >= kEnoughScoutSets && !wants_more))
        break;
      sets *= kScoutGrowth;
    }
    if (whole_bytes_ < kLeastSaving * cut_bytes_) return Scouted();
    return Scouted{sentinels_, spec.guide};
  }

 private:
  double CostOf(NodeId node) const { return rules_.costs.empty() ? 0 : rules_.costs[Index(node)]; }

  // Takes the sentinels that the sample is large enough to choose. Returns whether another seems to
  // be worth it.
  bool Extend(const Pool& pool, double sets, bool is_last) {
    double bytes = pool.ModelBytes();
    if (sentinels_.empty()) whole_bytes_ = bytes / sets;
    cut_bytes_ = bytes / sets;
    CoveredSets covered(pool);
    covered.Cover(sentinels_);
    const double least_bytes = (kSetBytes + 2 * kMemberBytes) *
                               static_cast<double>(pool.set_count() - pool.counts().singles);
    while (sentinels_.size() < std::min(rules_.most, kMaxSentinels)) {
      const std::optional<NodeId> next = Next(covered);
      if (!next) return false;
      double cut = 0;
      double members = 0;
      for (const SetId set : pool.Holders(*next)) {
        if (covered.Has(set)) continue;
        ++cut;
        members += static_cast<double>(pool.Members(set).size());
      }
      const double saved = kMemberBytes * (members - kPathMembers * cut);
      if (members < cut * (sentinels_.empty() ? kLeastFirstSize : kLeastLaterSize) ||
          saved <= kLeastShareSaved * least_bytes)
        return false;
      const bool is_costly = is_last || bytes >= kMemberBytes * kCostlyMembers;
      if (cut < (is_costly ? kFewestSets : kReliableSets)) return true;
      sentinels_.push_back(*next);
      covered.Cover(*next);
      spent_ += CostOf(*next);
      bytes -= saved;
      cut_bytes_ = bytes / sets;
    }
    return false;
  }

  // Greedy's next seed. With costs it is the best for its cost among those with half of the largest
  // gain. In a small sample many nodes are in all the giant sets, and the one whose out-edges weigh
  // most is the likeliest to be in the next, and the soonest met.
  std::optional<NodeId> Next(const CoveredSets& covered) {
    constexpr double kShare = 0.5;
    std::vector<std::pair<NodeId, double>> ranked;
    uint32_t best_gain = 1;
    for (uint32_t id = 0; id < edges_.id_bound(); ++id) {
      const NodeId node{id};
      if (covered.MostGain(node) < kShare * best_gain ||
          (rules_.allowed != nullptr && !(*rules_.allowed)[id]) ||
          spent_ + CostOf(node) > rules_.budget)
        continue;
      const uint32_t gain = covered.Gain(node);
      best_gain = std::max(best_gain, gain);
      if (gain >= kShare * best_gain) ranked.emplace_back(node, gain);
    }
    if (best_gain == 1) return std::nullopt;
    std::erase_if(ranked, [&](const auto& entry) { return entry.second < kShare * best_gain; });
    double best = 0;
    for (auto& [node, rank] : ranked) {
      if (!rules_.costs.empty()) rank /= std::max(CostOf(node), 1e-100);
      best = std::max(best, rank);
    }
    const double tied = std::max(kTiedErrors * std::sqrt(best_gain), 1.01) / best_gain;
    std::erase_if(ranked, [&](const auto& entry) { return entry.second < (1 - tied) * best; });
    if (ranked.size() == 1) return ranked[0].first;
    if (outflows_.empty()) SumOutflows();
    return std::ranges::max(ranked, {},
                            [&](const auto& entry) { return outflows_[Index(entry.first)]; })
        .first;
  }

  void SumOutflows() {
    outflows_.resize(edges_.id_bound());
    for (uint32_t id = 0; id < edges_.id_bound(); ++id) {
      if (!edges_.Has(NodeId{id})) continue;
      edges_.ForEachInto(NodeId{id}, [&](NodeId source, double weight) {
        outflows_[Index(source)] += edges_.given() ? static_cast<float>(weight) : 1;
      });
    }
  }

  const InEdges& edges_;
  const ScoutRules& rules_;
  WorkerPool& workers_;
  const Interrupt& interrupt_;
  std::vector<NodeId> sentinels_;
  double spent_ = 0;
  // The memory for each set, without sentinels and with them.
  double whole_bytes_ = 0;
  double cut_bytes_ = 0;
  std::vector<float> outflows_;
};

}  // namespace

double ScoutBytes(const InEdges& edges) {
  return kMemberBytes * (2 * kScoutGrowth * kCostlyMembers +
                         4.0 * kFewestSets * static_cast<double>(edges.node_count()));
}

absl::StatusOr<Scouted> ScoutSentinels(const InEdges& edges, const ScoutRules& rules,
                                       WorkerPool& workers, const Interrupt& interrupt) {
  if (!MayHaveStrongCascades(edges.diffusion()) ||
      static_cast<double>(edges.node_count()) < kLeastFirstSize || !HasStrongInflow(edges))
    return Scouted();
  return Scout(edges, rules, workers, interrupt).Run();
}

size_t AffordableSentinels(const SentinelCost& cost, double max_waste) {
  const auto count = static_cast<double>(cost.sentinels);
  const double waste =
      std::min(static_cast<double>(cost.upper_bound - std::min(cost.coverage, cost.upper_bound)),
               count * cost.seed_gain);
  const double most = max_waste * static_cast<double>(cost.coverage);
  return waste <= most ? cost.sentinels : static_cast<size_t>(count * most / waste);
}

}  // namespace dim
