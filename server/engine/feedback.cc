#include "server/engine/feedback.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_set.h"

namespace dim {
namespace {

constexpr double kPeriodChurn = 0.02;
// Random updates change a node's sets by a share whose variance is about the churn over its degree.
// So a node has moved if that share passes kMoveFactor * sqrt(churn), held within these limits.
constexpr double kMoveFactor = 2;
constexpr double kLeastMove = 0.02;
constexpr double kMostMove = 0.3;
// In standard errors.
constexpr double kMaxLuck = 0.8;

}  // namespace

void Exposure::Show(std::span<const NodeId> nodes, CountSets count) {
  const auto known = static_cast<ptrdiff_t>(shown.size());
  for (const NodeId node : nodes) {
    if (!std::ranges::binary_search(shown.begin(), shown.begin() + known, node, {}, &Shown::node))
      shown.push_back({node, count(node)});
  }
  if (std::ssize(shown) == known) return;
  std::ranges::sort(shown, {}, &Shown::node);
  shown.erase(std::unique(shown.begin(), shown.end()), shown.end());
}

double Exposure::Weight() const {
  uint64_t sets = 0;
  for (const Shown& entry : shown) sets += entry.sets[1];
  return static_cast<double>(sets);
}

bool Exposure::Update(CountSets count, std::span<const NodeId> seeds, double changed,
                      double rate_ratio, double least_weight) {
  churn += changed;
  const double tolerance = std::clamp(kMoveFactor * std::sqrt(churn), kLeastMove, kMostMove);
  const bool ends = churn >= kPeriodChurn;
  absl::flat_hash_set<NodeId> kept;
  // All in sets of H_est.
  double weight = 0;
  double all_luck = 0;
  double moved_luck = 0;
  double moved_weight = 0;
  double signed_weight = 0;
  for (Shown& entry : shown) {
    const SetCounts now = count(entry.node);
    const double selected = rate_ratio * entry.sets[0];
    const double luck = entry.sets[1] - selected;
    const double own_weight = (entry.sets[1] + selected) / 2;
    weight += own_weight;
    all_luck += luck;
    const double before = entry.sets[0] + entry.sets[1];
    const double after = now[0] + now[1];
    if (std::abs(after - before) > tolerance * std::max(after, before)) {
      if (kept.empty()) kept.insert(seeds.begin(), seeds.end());
      const double change = (after - before) / std::max(after, before);
      const double move = kept.contains(entry.node) ? change : std::copysign(1, change);
      moved_luck += move * luck;
      signed_weight += move * own_weight;
      moved_weight += std::abs(move) * own_weight;
    }
    if (ends) entry.sets = now;
  }
  Sums sums = earlier;
  if (moved_weight > 0) {
    const double scale = std::max(weight, least_weight);
    sums.luck += moved_luck / std::sqrt(scale);
    sums.relative_luck += (moved_luck - signed_weight * all_luck / weight) / std::sqrt(scale);
    sums.share += moved_weight / scale;
  }
  // The last test is for a caller who moves whole answers, which leaves no luck to compare.
  biased = biased || std::abs(sums.luck) >= kMaxLuck || std::abs(sums.relative_luck) >= kMaxLuck ||
           sums.share >= 1;
  if (!ends) return false;
  earlier = sums;
  churn = 0;
  return true;
}

}  // namespace dim
