#include "tests/support/cascade_oracle.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace dim::testing {

CascadeOracle::CascadeOracle(const ModelGraph& graph, const Story& story, double scale)
    : story_(story), arcs_(graph.nodes().size()) {
  for (const std::string& name : graph.nodes()) {
    ids_.emplace(name, ids_.size());
    const auto listed = story.worth.find(name);
    worth_.push_back(story.worth.empty() ? 1 : listed == story.worth.end() ? 0 : listed->second);
  }
  for (const auto& [ends, weight] : graph.edges())
    arcs_[ids_.at(ends.first)].emplace_back(ids_.at(ends.second), scale * weight);
}

// A node that is active already has had its one try at each of its edges.
void CascadeOracle::Reach(const Names& seeds, int hops, std::vector<bool>& active) {
  std::vector<size_t> level;
  const auto activate = [&](size_t node) {
    if (!active[node]) level.push_back(node);
    active[node] = true;
  };
  for (const std::string& seed : seeds) activate(ids_.at(seed));
  for (; hops > 0 && !level.empty(); --hops) {
    for (const size_t node : std::exchange(level, {})) {
      for (const auto& [target, weight] : arcs_[node]) {
        if (!active[target] && static_cast<double>(rng_()) < weight * 0x1p64) activate(target);
      }
    }
  }
}

CascadeOracle::Mean CascadeOracle::Spread(const std::vector<Names>& rounds, int runs) {
  double sum = 0;
  double squares = 0;
  for (int run = 0; run < runs; ++run) {
    std::vector<bool> won(worth_.size());
    for (const Names& seeds : rounds) {
      std::vector<bool> lost(worth_.size());
      Reach(story_.given, story_.max_hops, lost);
      std::vector<bool> active = lost;
      Reach(seeds, story_.max_hops, active);
      for (size_t node = 0; node < won.size(); ++node)
        won[node] = won[node] || (active[node] && !lost[node]);
    }
    double worth = 0;
    for (size_t node = 0; node < won.size(); ++node) worth += won[node] ? worth_[node] : 0;
    sum += worth;
    squares += worth * worth;
  }
  return {sum / runs, std::sqrt(std::max(squares - sum * sum / runs, 0.0)) / runs};
}

std::vector<Update> Community(const std::string& prefix, int size, int degree, double weight) {
  std::mt19937_64 rng(size);
  std::vector<Update> edges;
  edges.reserve(static_cast<size_t>(size) * degree);
  for (int i = 0; i < size * degree; ++i) {
    const uint64_t source = rng() % (1 + rng() % (1 + rng() % size));
    edges.push_back(Update::PutEdge(prefix + std::to_string(source),
                                    prefix + std::to_string(i / degree), weight));
  }
  return edges;
}

}  // namespace dim::testing
