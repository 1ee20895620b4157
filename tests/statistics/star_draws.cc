#include "tests/statistics/star_draws.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/sampling/sampler.h"

namespace dim::testing {
namespace {

// The star's center has the first id, and the source of edge i the id i + 1.
constexpr NodeId kCenter{0};
// Pairs are counted among this many edges.
constexpr size_t kPairedEdges = 17;
constexpr uint64_t kSetIds = uint64_t{1} << 32;
// Of a probability, as docs/algorithm.md states it.
constexpr double kResolution = 1e-9;
// A count that is expected to be small has a longer tail than its standard error says.
constexpr double kSmallCountSlack = 3;

constexpr uint32_t Unmix(uint32_t x) {
  x = (x ^ (x >> 16)) * 0x7ed1b41d;
  x = (x ^ (x >> 13) ^ (x >> 26)) * 0xa5cb9243;
  return x ^ (x >> 16);
}
static_assert(Unmix(Mix(0xdecafbad)) == 0xdecafbad);

std::vector<Update> StarUpdates(Weighting weighting, const std::vector<double>& weights,
                                Layout layout) {
  const size_t degree = weights.size();
  const size_t extras = layout == Layout::kHoles    ? (degree + 1) / 2
                        : layout == Layout::kShrunk ? 4 * degree
                                                    : 0;
  std::vector<Update> updates = {Update::PutNode("center", {.features = std::vector{0.0}})};
  for (size_t i = 0; i < degree + extras; ++i) {
    updates.push_back(
        Update::PutNode(std::to_string(i), {.features = std::vector{weights[i % degree]}}));
  }
  const auto put = [&](size_t i) {
    updates.push_back(Update::PutEdge(std::to_string(i), "center"));
    if (weighting == Weighting::kGiven) updates.back().weight = weights[i % degree];
  };
  for (size_t i = 0; i < extras && layout == Layout::kShrunk; ++i) put(degree + i);
  for (size_t i = 0; i < degree; ++i) {
    if (layout == Layout::kHoles && i % 2 == 0) put(degree + i / 2);
    put(i);
  }
  for (size_t i = 0; i < extras; ++i)
    updates.push_back(Update::DeleteEdge(std::to_string(degree + i), "center"));
  return updates;
}

}  // namespace

double Comparison::Tolerance() const {
  const double sampling = variance > 0 ? 4 * std::sqrt(variance) + kSmallCountSlack : 0;
  return rounding + (exhaustive ? std::min(sampling, 0.005 * expected) : sampling);
}

bool Comparison::Holds() const {
  return std::abs(seen - expected) <= Tolerance() + 1e-12 * expected;
}

bool Comparison::ShowsOnePercent() const {
  return Tolerance() + (exhaustive ? 0 : 2 * std::sqrt(variance)) <= 0.01 * expected;
}

std::string Comparison::ToString() const {
  const std::array subjects = {
      absl::StrFormat("edge %d", first), absl::StrFormat("edges %d and %d", first, second),
      absl::StrFormat("%d live edges", first), std::string("all edges"), std::string("all stars")};
  return absl::StrFormat("%s: %.0f times for %.1f +- %.1f (%+.2f%%)",
                         subjects[static_cast<size_t>(kind)], seen, expected, Tolerance(),
                         100 * (seen / expected - 1));
}

struct Star::Counts {
  std::vector<uint64_t> by_node;
  std::vector<uint64_t> by_live_count;
  // By the set of live edges among those that are paired.
  std::vector<uint64_t> by_pattern;
};

Star::Star(const Diffusion& diffusion, std::vector<double> weights, Layout layout)
    : weights_(std::move(weights)), graph_(diffusion) {
  constexpr std::array kLayouts = {"grown", "with holes", "shrunk"};
  name_ = absl::StrFormat("degree %d, %s, weights %.17g to %.17g", weights_.size(),
                          kLayouts[static_cast<size_t>(layout)], weights_.front(), weights_.back());
  graph_.Apply(StarUpdates(diffusion.weighting, weights_, layout), nullptr);
}

double Star::inflow() const { return std::reduce(weights_.begin(), weights_.end()); }

// 0 unless a single hash decides whether any edge can be live, and mostly says no.
uint64_t Star::FocusedIds() const {
  const std::span<const Group> groups = graph_.edges()[kCenter].groups();
  if (groups.size() != 1 || groups[0].log_width != groups[0].log_capacity) return 0;
  const uint64_t threshold = groups[0].threshold;
  const uint64_t ids = (is_lt() ? 2 * threshold : kSetIds - threshold) * 5 / 4 + 16;
  return ids < kSetIds / 2 ? ids : 0;
}

Star::Counts Star::Count(Draws draws, uint64_t count, uint64_t salt) const {
  const Keys keys({.salt = salt});
  const uint64_t focused_ids = FocusedIds();
  const uint32_t node_key =
      is_lt() ? keys.OfChoice(kCenter)
              : keys.OfRow(kCenter, graph_.edges()[kCenter].groups()[0].weight_class, 0);
  const uint32_t flip = is_lt() ? 0 : ~0U;
  const auto set_id = [&](uint64_t number) {
    if (draws == Draws::kPlain) return SetId{static_cast<uint32_t>(number)};
    const auto rank = static_cast<uint32_t>(
        count == focused_ids ? number : (Combine(~salt, number) >> 32) * focused_ids >> 32);
    return SetId{Unmix(Unmix(rank ^ flip) - node_key) ^ keys.set_salt()};
  };

  const size_t paired = std::min(weights_.size(), kPairedEdges);
  Counts counts{std::vector<uint64_t>(graph_.edges().id_bound()),
                std::vector<uint64_t>(graph_.edges().id_bound()),
                std::vector<uint64_t>(size_t{1} << paired)};
  const auto take = [&](SetId, SampledSet set) {
    size_t pattern = 0;
    for (const NodeId source : set.members.subspan(1)) {
      ++counts.by_node[Index(source)];
      if (Index(source) <= paired) pattern |= size_t{1} << (Index(source) - 1);
    }
    ++counts.by_live_count[set.members.size() - 1];
    ++counts.by_pattern[pattern];
    return true;
  };
  Sampler sampler;
  sampler.Bind(graph_.edges(), keys);
  const std::vector<NodeId> roots(4096, kCenter);
  std::vector<SetId> sets;
  for (uint64_t done = 0; done < count;) {
    sets.resize(std::min<uint64_t>(roots.size(), count - done));
    for (SetId& set : sets) set = set_id(done++);
    sampler.Sample(sets, take, roots);
  }
  return counts;
}

// The chance of each number of live edges.
std::vector<double> Star::LiveCountChances() const {
  if (is_lt()) return {1 - inflow(), inflow()};
  std::vector<double> chances = {1};
  for (const double weight : weights_) {
    if (chances.back() > 1e-30) chances.push_back(0);
    for (size_t live = chances.size(); live-- > 0;)
      chances[live] = chances[live] * (1 - weight) + (live > 0 ? chances[live - 1] * weight : 0);
  }
  return chances;
}

std::vector<Comparison> Star::Compare(Draws draws, uint64_t count, uint64_t salt) const {
  using enum Comparison::Kind;
  const uint64_t ids = draws == Draws::kFocused ? FocusedIds() : kSetIds;
  count = std::min(count, ids);
  const Counts counts = Count(draws, count, salt);
  const double share = static_cast<double>(ids) / kSetIds;
  // The number of plain draws that these stand for.
  const double plain = count / share;
  std::vector<Comparison> comparisons;
  const auto add = [&](Comparison::Kind kind, size_t first, size_t second, double seen,
                       double chance) {
    comparisons.push_back({kind, static_cast<uint32_t>(first), static_cast<uint32_t>(second), seen,
                           plain * chance, plain * chance * std::max(1 - chance / share, 0.0),
                           chance > 0 && chance != 1 ? plain * kResolution : 0});
  };

  const size_t degree = weights_.size();
  for (size_t edge = 0; edge < degree; ++edge)
    add(kEdge, edge, 0, counts.by_node[edge + 1], weights_[edge]);
  // The edges that were deleted, as one.
  add(kEdge, degree, 0, std::reduce(counts.by_node.begin() + degree + 1, counts.by_node.end()), 0);

  std::array<std::array<uint64_t, kPairedEdges>, kPairedEdges> pairs = {};
  for (size_t pattern = 0; pattern < counts.by_pattern.size(); ++pattern) {
    if (counts.by_pattern[pattern] == 0) continue;
    for (size_t firsts = pattern; firsts != 0; firsts &= firsts - 1) {
      for (size_t seconds = firsts & (firsts - 1); seconds != 0; seconds &= seconds - 1)
        pairs[std::countr_zero(firsts)][std::countr_zero(seconds)] += counts.by_pattern[pattern];
    }
  }
  for (size_t second = 0; second < std::min(degree, kPairedEdges); ++second) {
    for (size_t first = 0; first < second; ++first) {
      add(kPair, first, second, pairs[first][second],
          is_lt() ? 0 : weights_[first] * weights_[second]);
    }
  }

  // The spread of this number shows a dependence among any of the edges.
  const std::vector<double> chances = LiveCountChances();
  Comparison all{.kind = kAllEdges,
                 .expected = plain * inflow(),
                 .rounding = inflow() > 0 ? plain * kResolution * std::sqrt(degree) : 0,
                 .exhaustive = count == ids};
  double square = 0;
  for (size_t live = 1; live <= degree; ++live) {
    const double chance = live < chances.size() ? chances[live] : 0;
    add(kLiveCount, live, 0, counts.by_live_count[live], chance);
    all.seen += live * counts.by_live_count[live];
    square += chance / share * live * live;
  }
  all.variance = count * std::max(square - std::pow(inflow() / share, 2), 0.0);
  comparisons.push_back(all);
  return comparisons;
}

}  // namespace dim::testing
