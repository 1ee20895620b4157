#include "tests/support/forward_oracle.h"

#include <algorithm>
#include <bit>
#include <compare>
#include <functional>
#include <queue>
#include <utility>

#include "tests/support/models.h"

namespace dim::testing {

ForwardOracle::ForwardOracle(const ModelGraph& graph, Model model, Story story)
    : model_(model), story_(std::move(story)), names_(graph.nodes().begin(), graph.nodes().end()) {
  const auto index = [&](const std::string& name) { return std::countr_zero(Mask({name})); };
  for (const std::string& name : names_) {
    worth_.push_back(story_.worth.empty()          ? 1
                     : story_.worth.contains(name) ? story_.worth.at(name)
                                                   : 0);
    for (const auto& [source, weight] : graph.WeightsInto(name))
      edges_.push_back({index(source), index(name), weight});
  }
  given_ = Mask(story_.given);
  rivals_ = Mask(story_.rivals);
}

uint64_t ForwardOracle::Mask(const Names& names) const {
  uint64_t mask = 0;
  for (const std::string& name : names)
    mask |= uint64_t{1} << (std::ranges::find(names_, name) - names_.begin());
  return mask;
}

void ForwardOracle::DrawWorld() {
  std::uniform_real_distribution uniform;
  int target = -1;
  double draw = 0;
  for (Edge& edge : edges_) {
    if (std::exchange(target, edge.target) != edge.target || !IsLinearThreshold(model_))
      draw = uniform(rng_);
    const bool live = draw >= 0 && draw < edge.weight;
    draw -= edge.weight;
    edge.delay = !live ? INFINITY
                 : story_.mean_delay > 0
                     ? std::exponential_distribution(1 / story_.mean_delay)(rng_)
                     : 1;
  }
}

ForwardOracle::Outcome ForwardOracle::Play(uint64_t seeds) const {
  struct Arrival {
    auto operator<=>(const Arrival&) const = default;

    double time;
    bool ours;  // So the rival comes first in a tie.
    int hops;
    int node;
  };
  std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> arrivals;
  for (int node = 0; node < std::ssize(names_); ++node) {
    if ((seeds >> node & 1) != 0) arrivals.push({0, true, 0, node});
    if ((rivals_ >> node & 1) != 0) arrivals.push({0, false, 0, node});
  }
  // Under both limits every path counts, not only the first.
  const bool every_path = story_.mean_delay > 0 && story_.max_hops < Story().max_hops;
  Outcome outcome;
  while (!arrivals.empty()) {
    const Arrival arrival = arrivals.top();
    arrivals.pop();
    const uint64_t bit = uint64_t{1} << arrival.node;
    if (((outcome.ours | outcome.theirs) & bit) != 0 && !every_path) continue;
    (arrival.ours ? outcome.ours : outcome.theirs) |= bit;
    for (const Edge& edge : edges_) {
      const double time = arrival.time + edge.delay;
      if (edge.source != arrival.node || std::isinf(time) || time > story_.deadline ||
          arrival.hops == story_.max_hops)
        continue;
      arrivals.push({time, arrival.ours, arrival.hops + 1, edge.target});
    }
  }
  return outcome;
}

uint64_t ForwardOracle::Won(uint64_t seeds) const {
  const Outcome before = Play(given_);
  const Outcome after = Play(given_ | seeds);
  return story_.block ? before.theirs & ~after.theirs : after.ours & ~before.ours;
}

double ForwardOracle::Worth(uint64_t people) const {
  double sum = 0;
  for (; people != 0; people &= people - 1) sum += worth_[std::countr_zero(people)];
  return sum;
}

double ForwardOracle::Spread(const Names& seeds, int runs) {
  const uint64_t mask = Mask(seeds);
  double sum = 0;
  for (int run = 0; run < runs; ++run) {
    DrawWorld();
    sum += Worth(Won(mask));
  }
  return sum / runs;
}

std::vector<double> ForwardOracle::Spreads(const std::vector<Names>& seed_sets, int runs) {
  std::vector<uint64_t> masks(seed_sets.size());
  std::ranges::transform(seed_sets, masks.begin(), [&](const Names& seeds) { return Mask(seeds); });
  std::vector<double> spreads(masks.size());
  std::vector<uint64_t> alone(names_.size());
  for (int run = 0; run < runs; ++run) {
    DrawWorld();
    for (size_t node = 0; node < alone.size(); ++node) alone[node] = Won(uint64_t{1} << node);
    for (size_t i = 0; i < masks.size(); ++i) {
      uint64_t people = 0;
      for (uint64_t rest = masks[i]; rest != 0; rest &= rest - 1)
        people |= alone[std::countr_zero(rest)];
      spreads[i] += Worth(people) / runs;
    }
  }
  return spreads;
}

std::vector<std::vector<std::string>> Subsets(const std::vector<std::string>& names, size_t size) {
  std::vector<std::vector<std::string>> subsets = {{}};
  for (const std::string& name : names) {
    for (size_t i = subsets.size(); i-- > 0;) {
      if (subsets[i].size() == size) continue;
      subsets.push_back(subsets[i]);
      subsets.back().push_back(name);
    }
  }
  return subsets;
}

}  // namespace dim::testing
