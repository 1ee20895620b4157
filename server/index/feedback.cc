#include "server/index/feedback.h"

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
// The luck, in standard errors, at which the pools are due for a renewal.
constexpr double kMaxLuck = 0.8;
// The correlations, in standard deviations, at which the pools are due for a renewal: in one
// period, and over all periods, of which each counts kFading times as much as the next.
constexpr double kMaxCorrelation = 4;
constexpr double kMaxFadedCorrelation = 3.5;
constexpr double kFading = 0.7;
// A node in fewer sets of H_est changes in steps, which would pass for a correlation.
constexpr double kLeastWeight = 8;

// Pearson's coefficient, times the root of the count. If the pairs are independent, it has a mean
// of 0 and a variance of 1.
class Correlation {
 public:
  void Add(double x, double y) {
    count_ += 1;
    x_ += x;
    y_ += y;
    xx_ += x * x;
    yy_ += y * y;
    xy_ += x * y;
  }

  double Score() const {
    const double spread = (count_ * xx_ - x_ * x_) * (count_ * yy_ - y_ * y_);
    return spread > 1e-9 ? (count_ * xy_ - x_ * y_) * std::sqrt((count_ - 1) / spread) : 0;
  }

 private:
  double count_ = 0;
  double x_ = 0;
  double y_ = 0;
  double xx_ = 0;
  double yy_ = 0;
  double xy_ = 0;
};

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
  Correlation correlation;
  // These sums are in units of sets of H_est.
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
    const double change = (after - before) / std::max({after, before, 1.0});
    if (own_weight >= kLeastWeight) correlation.Add(change, luck / std::sqrt(own_weight));
    if (std::abs(change) > tolerance) {
      if (kept.empty()) kept.insert(seeds.begin(), seeds.end());
      const double move = kept.contains(entry.node) ? change : std::copysign(1, change);
      moved_luck += move * luck;
      signed_weight += move * own_weight;
      moved_weight += std::abs(move) * own_weight;
    }
    if (ends) entry.sets = now;
  }
  Sums sums = earlier;
  sums.correlation = kFading * earlier.correlation + correlation.Score();
  biased = biased || std::abs(correlation.Score()) >= kMaxCorrelation ||
           std::abs(sums.correlation) * std::sqrt(1 - kFading * kFading) >= kMaxFadedCorrelation;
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
