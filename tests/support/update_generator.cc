#include "tests/support/update_generator.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <tuple>

#include "tests/support/models.h"

namespace dim::testing {

std::vector<NamedDiffusion> AllDiffusions() {
  constexpr Model kIc = Model::kIndependentCascade;
  constexpr Model kLt = Model::kLinearThreshold;
  return {{"IcWc", {kIc, Weighting::kWeightedCascade}},
          {"IcGiven", {kIc, Weighting::kGiven}},
          {"IcZero", {kIc, Weighting::kConstant, 0}},
          {"IcLow", {kIc, Weighting::kConstant, 0.05}},
          {"IcMiddle", {kIc, Weighting::kConstant, 0.4}},
          {"IcHigh", {kIc, Weighting::kConstant, 0.7}},
          {"IcOne", {kIc, Weighting::kConstant, 1}},
          {"LtWc", {kLt, Weighting::kWeightedCascade}},
          {"LtGiven", {kLt, Weighting::kGiven}},
          {"LtConstant", {kLt, Weighting::kConstant, 0.125}}};
}

std::vector<Update> UpdateGenerator::Grow(size_t count) { return Make(count, 100); }
std::vector<Update> UpdateGenerator::Mix(size_t count) { return Make(count, 65); }
std::vector<Update> UpdateGenerator::Shrink(size_t count) { return Make(count, 10); }

std::vector<Update> UpdateGenerator::Empty() {
  std::vector<Update> updates;
  for (const std::string& node : model_.nodes()) updates.push_back(Update::DeleteNode(node));
  model_ = ModelGraph(diffusion_);
  return updates;
}

std::vector<Update> UpdateGenerator::Make(size_t count, size_t put_percent) {
  std::vector<Update> updates;
  while (updates.size() < count) {
    updates.push_back(Below(100) < put_percent ? PutEdge() : Removal());
    model_.Apply(updates.back());
  }
  return updates;
}

std::string UpdateGenerator::AnyNode() {
  return "n" + std::to_string(Below(4) == 0 ? Below(std::min<size_t>(nodes_, 2)) : Below(nodes_));
}

ModelGraph::Edges::const_iterator UpdateGenerator::AnyEdge() {
  const ModelGraph::Edges& edges = model_.edges();
  const std::string source = AnyNode();
  const auto edge = edges.lower_bound({source, AnyNode()});
  return edge == edges.end() ? edges.begin() : edge;
}

Update UpdateGenerator::PutEdge() {
  std::string source = AnyNode();
  std::string target = AnyNode();
  if (!model_.edges().empty() && Below(4) == 0) {
    // An edge again, which may change its weight, or its reverse.
    std::tie(source, target) = AnyEdge()->first;
    if (Below(2) == 0) std::swap(source, target);
  }
  double room = 1;
  if (IsLinearThreshold(diffusion_.model)) {
    const std::map<std::string, double> weights = model_.WeightsInto(target);
    room = std::max(
        0.0, 1 - model_.Inflow(target) + (weights.contains(source) ? weights.at(source) : 0));
  }
  if (diffusion_.weighting != Weighting::kGiven) {
    if (diffusion_.constant_weight > room) return Update::PutNode(source);
    return Update::PutEdge(source, target);
  }
  const size_t kind = Below(12);
  const double weight = kind == 0   ? 0
                        : kind == 1 ? 1
                                    : std::exp2(-0.01 * Below(kind == 2 ? 4000 : 600));
  return Update::PutEdge(source, target, std::min({weight, room, 1.0}));
}

Update UpdateGenerator::Removal() {
  const size_t kind = Below(40);
  if (kind == 0) return Update::DeleteNode("n" + std::to_string(Below(nodes_)));
  if (kind == 1) return Update::PutNode(AnyNode());
  if (kind == 2 || model_.edges().empty()) {
    const std::string source = AnyNode();
    return Update::DeleteEdge(source, AnyNode());
  }
  const auto edge = AnyEdge()->first;
  return Update::DeleteEdge(edge.first, edge.second);
}

}  // namespace dim::testing
