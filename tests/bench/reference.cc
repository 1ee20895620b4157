#include "tests/bench/reference.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace dim::bench {

Reference::Reference(const std::vector<Edge>& edges, const Diffusion& diffusion)
    : model_(diffusion.model) {
  for (const Edge& edge : edges)
    seen_.resize(std::max<size_t>({seen_.size(), edge.source + 1, edge.target + 1}));
  forward_.resize(seen_.size());
  backward_.resize(seen_.size());
  needed_.resize(seen_.size());
  const std::vector<Edge> distinct = Distinct(edges);
  std::vector<double> degrees(seen_.size());
  for (const Edge& edge : distinct) ++degrees[edge.target];
  for (const Edge& edge : distinct) {
    const double weight = diffusion.weighting == Weighting::kGiven      ? edge.value
                          : diffusion.weighting == Weighting::kConstant ? diffusion.constant_weight
                                                                        : 1 / degrees[edge.target];
    const auto scaled = static_cast<uint64_t>(weight * 0x1p32);
    forward_[edge.source].push_back({edge.target, scaled});
    backward_[edge.target].push_back({edge.source, scaled});
  }
}

void Reference::Search(bool forward, std::mt19937_64& rng, std::vector<uint32_t>& reached) const {
  for (const uint32_t node : reached) seen_[node] = true;
  switch (model_) {
    case Model::kIndependentCascade:
      TossCoins(forward ? forward_ : backward_, rng, reached);
      break;
    case Model::kLinearThreshold:
      forward ? PassThresholds(rng, reached) : WalkBack(rng, reached);
      break;
  }
  for (const uint32_t node : reached) seen_[node] = false;
}

// A node has a uniform threshold, and is reached once the weights of its reached sources pass it.
void Reference::PassThresholds(std::mt19937_64& rng, std::vector<uint32_t>& reached) const {
  std::vector<uint32_t> touched;
  // NOLINTNEXTLINE(modernize-loop-convert): the list grows.
  for (size_t next = 0; next < reached.size(); ++next) {
    for (const Arc& arc : forward_[reached[next]]) {
      if (seen_[arc.node]) continue;
      int64_t& needed = needed_[arc.node];
      if (needed == 0) {
        needed = static_cast<int64_t>(rng() >> 32) + 1;
        touched.push_back(arc.node);
      }
      needed -= static_cast<int64_t>(arc.weight);
      if (needed > 0) continue;
      seen_[arc.node] = true;
      reached.push_back(arc.node);
    }
  }
  for (const uint32_t node : touched) needed_[node] = 0;
}

// Backwards, Linear Threshold is a walk in which each node picks at most one source, by weight.
void Reference::WalkBack(std::mt19937_64& rng, std::vector<uint32_t>& reached) const {
  for (size_t next = 0; next < reached.size(); ++next) {
    uint64_t draw = rng() >> 32;
    const std::vector<Arc>& arcs = backward_[reached[next]];
    auto arc = arcs.begin();
    for (; arc != arcs.end() && draw >= arc->weight; ++arc) draw -= arc->weight;
    if (arc == arcs.end() || seen_[arc->node]) return;
    seen_[arc->node] = true;
    reached.push_back(arc->node);
  }
}

void Reference::TossCoins(const Arcs& arcs, std::mt19937_64& rng,
                          std::vector<uint32_t>& reached) const {
  // Knuth's 64-bit congruential generator, as a coin for each edge is nearly all of the work.
  uint64_t state = rng();
  // NOLINTNEXTLINE(modernize-loop-convert): the list grows.
  for (size_t next = 0; next < reached.size(); ++next) {
    for (const Arc& arc : arcs[reached[next]]) {
      state = state * 6364136223846793005 + 1442695040888963407;
      if (state >> 32 >= arc.weight || seen_[arc.node]) continue;
      seen_[arc.node] = true;
      reached.push_back(arc.node);
    }
  }
}

std::vector<uint32_t> Reference::Cascade(const Names& seeds, std::mt19937_64& rng) const {
  std::vector<uint32_t> reached(seeds.size());
  std::ranges::transform(seeds, reached.begin(),
                         [](const std::string& seed) { return std::stoul(seed); });
  Search(/*forward=*/true, rng, reached);
  return reached;
}

Reference::Mean Reference::Simulate(const std::vector<Names>& rounds, int runs) const {
  std::mt19937_64 rng(3);
  std::vector<int> last_run(seen_.size(), -1);
  double sum = 0;
  double squares = 0;
  for (int run = 0; run < runs; ++run) {
    double people = 0;
    for (const Names& seeds : rounds) {
      for (const uint32_t node : Cascade(seeds, rng))
        people += std::exchange(last_run[node], run) != run ? 1 : 0;
    }
    sum += people;
    squares += people * people;
  }
  const double mean = sum / runs;
  return {mean, std::sqrt((squares / runs - mean * mean) / (runs - 1))};
}

Reference::Worth Reference::Everyone() const {
  Worth worth;
  for (uint32_t node = 0; node < seen_.size(); ++node) {
    if (!forward_[node].empty() || !backward_[node].empty()) worth[node] = 1;
  }
  return worth;
}

double Reference::Spread(const Names& seeds, const Worth& worth) const {
  constexpr int kRuns = 10'000;
  std::vector<double> by_node(seen_.size());
  for (const auto& [node, value] : worth) by_node.at(node) = value;
  std::mt19937_64 rng(1);
  double sum = 0;
  for (int run = 0; run < kRuns; ++run) {
    for (const uint32_t node : Cascade(seeds, rng)) sum += by_node[node];
  }
  return sum / kRuns;
}

Reference::Names Reference::Solve(const Worth& worth, size_t sets, size_t k) const {
  std::vector<double> by_node(seen_.size());
  for (const auto& [node, value] : worth) by_node.at(node) = value;
  std::discrete_distribution<uint32_t> root(by_node.begin(), by_node.end());
  std::mt19937_64 rng(2);
  std::vector<std::vector<uint32_t>> members(sets);
  std::vector<std::vector<uint32_t>> holders(seen_.size());
  std::vector<size_t> gains(seen_.size());
  for (uint32_t set = 0; set < sets; ++set) {
    members[set] = {root(rng)};
    Search(/*forward=*/false, rng, members[set]);
    for (const uint32_t node : members[set]) {
      holders[node].push_back(set);
      ++gains[node];
    }
  }
  Names seeds(k);
  for (std::string& seed : seeds) {
    const size_t best = std::ranges::max_element(gains) - gains.begin();
    seed = std::to_string(best);
    for (const uint32_t set : holders[best]) {
      for (const uint32_t node : members[set]) --gains[node];
      members[set].clear();
    }
  }
  return seeds;
}

}  // namespace dim::bench
