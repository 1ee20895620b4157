#include "tests/bench/reference.h"

#include <algorithm>

namespace dim::bench {

Reference::Reference(const std::vector<Edge>& edges, const Diffusion& diffusion) {
  for (const Edge& edge : edges)
    seen_.resize(std::max<size_t>({seen_.size(), edge.source + 1, edge.target + 1}));
  forward_.resize(seen_.size());
  backward_.resize(seen_.size());
  const std::vector<Edge> distinct = Distinct(edges);
  std::vector<double> degrees(seen_.size());
  for (const Edge& edge : distinct) ++degrees[edge.target];
  for (const Edge& edge : distinct) {
    const double weight = diffusion.weighting == Weighting::kGiven      ? edge.value
                          : diffusion.weighting == Weighting::kConstant ? diffusion.constant_weight
                                                                        : 1 / degrees[edge.target];
    const auto threshold = static_cast<uint64_t>(weight * 0x1p32);
    forward_[edge.source].push_back({edge.target, threshold});
    backward_[edge.target].push_back({edge.source, threshold});
  }
}

void Reference::Search(const Arcs& arcs, std::mt19937_64& rng,
                       std::vector<uint32_t>& reached) const {
  // Knuth's 64-bit congruential generator, as a coin for each edge is nearly all of the work.
  uint64_t state = rng();
  for (const uint32_t node : reached) seen_[node] = true;
  // NOLINTNEXTLINE(modernize-loop-convert): the list grows.
  for (size_t next = 0; next < reached.size(); ++next) {
    for (const Arc& arc : arcs[reached[next]]) {
      state = state * 6364136223846793005 + 1442695040888963407;
      if (state >> 32 >= arc.threshold || seen_[arc.node]) continue;
      seen_[arc.node] = true;
      reached.push_back(arc.node);
    }
  }
  for (const uint32_t node : reached) seen_[node] = false;
}

std::vector<uint32_t> Reference::Cascade(const Names& seeds, std::mt19937_64& rng) const {
  std::vector<uint32_t> reached(seeds.size());
  std::ranges::transform(seeds, reached.begin(),
                         [](const std::string& seed) { return std::stoul(seed); });
  Search(forward_, rng, reached);
  return reached;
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
    Search(backward_, rng, members[set]);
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
