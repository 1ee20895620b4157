#include "tests/support/model_graph.h"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <functional>
#include <numeric>

#include "tests/support/forward_oracle.h"
#include "tests/support/models.h"

namespace dim::testing {

void ModelGraph::Apply(const Update& update) {
  switch (update.kind) {
    case Update::Kind::kPutNode:
    case Update::Kind::kPutAction:
      nodes_.insert(update.source);
      break;
    case Update::Kind::kDeleteNode:
      nodes_.erase(update.source);
      for (const std::string& source : sources_[update.source])
        edges_.erase({source, update.source});
      sources_.erase(update.source);
      for (auto edge = edges_.lower_bound({update.source, ""});
           edge != edges_.end() && edge->first.first == update.source; edge = edges_.erase(edge)) {
        sources_[edge->first.second].erase(update.source);
      }
      break;
    case Update::Kind::kPutEdge:
      nodes_.insert({update.source, update.target});
      if (update.source == update.target) break;
      edges_[{update.source, update.target}] = update.weight.value_or(0);
      sources_[update.target].insert(update.source);
      break;
    case Update::Kind::kAdvanceTime:
    case Update::Kind::kReportAction:
      break;
    case Update::Kind::kDeleteEdge:
      if (edges_.erase({update.source, update.target}) > 0) {
        sources_[update.target].erase(update.source);
      }
      break;
  }
}

void ModelGraph::Apply(const std::vector<Update>& updates) {
  for (const Update& update : updates) Apply(update);
}

std::map<std::string, double> ModelGraph::WeightsInto(const std::string& node) const {
  std::map<std::string, double> weights;
  if (!sources_.contains(node)) return weights;
  for (const std::string& source : sources_.at(node)) {
    weights[source] = diffusion_.weighting == Weighting::kGiven ? edges_.at({source, node})
                      : diffusion_.weighting == Weighting::kConstant
                          ? diffusion_.constant_weight
                          : 1.0 / sources_.at(node).size();
  }
  return weights;
}

double ModelGraph::Inflow(const std::string& node) const {
  double sum = 0;
  for (const auto& [source, weight] : WeightsInto(node)) sum += weight;
  return sum;
}

std::vector<std::vector<double>> ModelGraph::ExactChances(
    const std::vector<std::vector<std::string>>& seed_sets) const {
  const std::vector<std::string> names(nodes_.begin(), nodes_.end());
  const auto bit = [&](const std::string& name) {
    return uint64_t{1} << (std::ranges::find(names, name) - names.begin());
  };
  // For each node, every set of live in-edges with its probability.
  std::vector<std::vector<std::pair<uint64_t, double>>> outcomes;
  for (const std::string& node : names) {
    std::vector<std::pair<uint64_t, double>> choices = {{0, 1.0}};
    for (const auto& [source, weight] : WeightsInto(node)) {
      if (IsLinearThreshold(diffusion_.model)) {
        choices[0].second -= weight;
        choices.emplace_back(bit(source), weight);
        continue;
      }
      for (size_t i = choices.size(); i-- > 0;) {
        choices.emplace_back(choices[i].first | bit(source), choices[i].second * weight);
        choices[i].second *= 1 - weight;
      }
    }
    outcomes.push_back(choices);
  }
  std::vector<uint64_t> starts;
  for (const std::vector<std::string>& seeds : seed_sets) {
    starts.push_back(0);
    for (const std::string& seed : seeds) starts.back() |= bit(seed);
  }

  std::vector<std::vector<double>> chances(seed_sets.size(), std::vector<double>(names.size()));
  std::vector<uint64_t> live(names.size());
  const std::function<void(size_t, double)> enumerate = [&](size_t node, double probability) {
    if (probability <= 0) return;
    if (node < names.size()) {
      for (const auto& [sources, chance] : outcomes[node]) {
        live[node] = sources;
        enumerate(node + 1, probability * chance);
      }
      return;
    }
    for (size_t i = 0; i < starts.size(); ++i) {
      uint64_t active = starts[i];
      for (uint64_t before = 0; before != active;) {
        before = active;
        for (size_t v = 0; v < live.size(); ++v) {
          if ((live[v] & active) != 0) active |= uint64_t{1} << v;
        }
      }
      for (; active != 0; active &= active - 1) chances[i][std::countr_zero(active)] += probability;
    }
  };
  enumerate(0, 1);
  return chances;
}

std::vector<double> ModelGraph::ExactSpreads(
    const std::vector<std::vector<std::string>>& seed_sets) const {
  std::vector<double> spreads(seed_sets.size());
  std::ranges::transform(ExactChances(seed_sets), spreads.begin(),
                         [](const std::vector<double>& chances) {
                           return std::reduce(chances.begin(), chances.end());
                         });
  return spreads;
}

double ModelGraph::BestSpread(size_t k) const {
  return std::ranges::max(ExactSpreads(Subsets({nodes_.begin(), nodes_.end()}, k)));
}

}  // namespace dim::testing
