#include "tests/statistics/small_graph.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <iterator>
#include <numbers>

#include "tests/support/models.h"

namespace dim::testing {
namespace {

constexpr int kLeastNodes = 4;
constexpr size_t kMostEdges = 9;

double Linked(Link link, double score) {
  if (link == Link::kLogistic) return (1 + std::tanh(score / 2)) / 2;
  if (link == Link::kProbit) return (1 + std::erf(score / std::numbers::sqrt2)) / 2;
  return std::clamp(score, 0.0, 1.0);
}

}  // namespace

double Random::Weight() {
  const int kind = Below(16);
  if (kind < 2) return kind;
  if (kind < 5) {
    const double top = std::pow(0.25, 1 + Below(OneIn(2) ? 2 : 13));
    return OneIn(2) ? top : std::nextafter(top, 1.0);
  }
  if (kind < 10) return Between(0, 1);
  return std::exp(Between(std::log(kind < 14 ? 0.02 : 1e-9), 0));
}

int Random::MemberOf(NodeSet set) {
  for (int skipped = Below(std::popcount(set)); skipped > 0; --skipped) set &= set - 1;
  return std::countr_zero(set);
}

NodeSet Random::SubsetOf(NodeSet set, int most) {
  NodeSet subset = 0;
  for (int left = 1 + Below(most); left > 0 && subset != set; --left)
    subset |= 1U << MemberOf(set & ~subset);
  return subset;
}

SmallGraph::SmallGraph(double delta, Random& random) : random_(random) {
  ChooseDiffusion();
  settings_.k = 1 + random.Below(3);
  settings_.delta = delta;
  settings_.rng_seed = random.Below(1 << 30);
  if (random.OneIn(4)) {
    settings_.sizing = Sizing::kFixed;
    settings_.samples = 20 << random.Below(12);
  } else if (random.OneIn(8)) {
    settings_.sizing = Sizing::kPaper;
  }
}

// Given weights and features come up most, as some questions need them.
void SmallGraph::ChooseDiffusion() {
  using enum Weighting;
  constexpr std::array kWeightings = {kWeightedCascade, kConstant, kGiven,   kGiven,
                                      kGiven,           kFeatures, kFeatures};
  Diffusion& diffusion = settings_.diffusion;
  diffusion.weighting = kWeightings[random_.Below(kWeightings.size())];
  if (diffusion.weighting != kFeatures && random_.Below(5) < 2)
    diffusion.model = Model::kLinearThreshold;
  if (diffusion.weighting == kConstant) diffusion.constant_weight = random_.Weight();
  if (diffusion.weighting == kGiven) {
    diffusion.topics = 2;
    settings_.topic_names = {"low", "high"};
  }
  if (diffusion.weighting != kFeatures) return;
  const auto link = static_cast<Link>(random_.Below(3));
  diffusion.center = link == Link::kLinear ? Theta{link, {1, 0}} : Theta{link, {1, 0.5}, -0.5};
  settings_.box = {random_.Between(0, 0.3), static_cast<uint32_t>(1 + random_.Below(3)), 4};
}

Update SmallGraph::PutNode(int node) {
  nodes_ |= 1U << node;
  if (settings_.diffusion.weighting != Weighting::kFeatures) return Update::PutNode(NameOf(node));
  features_[node] =
      settings_.diffusion.center.link == Link::kLinear ? random_.Weight() : random_.Between(-3, 2);
  return Update::PutNode(NameOf(node), {.features = std::vector{features_[node]}});
}

std::optional<Update> SmallGraph::PutEdge(int source, int target) {
  const Diffusion& diffusion = settings_.diffusion;
  double room = 1;
  for (const auto& [ends, other] : edges_) {
    if (IsLinearThreshold(diffusion.model) && ends.second == target && ends.first != source)
      room -= std::max({other.plain, other.high, diffusion.constant_weight});
  }
  room = std::max(room, 0.0);
  if (diffusion.constant_weight > room) return std::nullopt;
  GivenWeights& weights = edges_[{source, target}];
  Update update = Update::PutEdge(NameOf(source), NameOf(target));
  if (diffusion.weighting != Weighting::kGiven) return update;
  const auto weight = [&] { return std::min(random_.Weight(), room); };
  update.weight = weights.plain = weights.low = weights.high = weight();
  if (random_.OneIn(4)) return update;
  weights.low = weight();
  weights.high = weight();
  if (weights.low > weights.high) std::swap(weights.low, weights.high);
  update.details = SharedDetails({.topic_weights = {weights.low, weights.high}});
  return update;
}

Update SmallGraph::DeleteEdge(std::pair<int, int> edge) {
  edges_.erase(edge);
  return Update::DeleteEdge(NameOf(edge.first), NameOf(edge.second));
}

Update SmallGraph::DeleteNode(int node) {
  nodes_ &= ~(1U << node);
  std::erase_if(edges_, [&](const auto& edge) {
    return edge.first.first == node || edge.first.second == node;
  });
  return Update::DeleteNode(NameOf(node));
}

std::optional<Update> SmallGraph::AnyNewEdge() {
  const int source = random_.MemberOf(nodes_);
  return PutEdge(source, random_.MemberOf(nodes_ & ~(1U << source)));
}

std::optional<Update> SmallGraph::AnyUpdate() {
  const int kind = random_.Below(16);
  if (kind == 0 && std::popcount(nodes_) > kLeastNodes) return DeleteNode(random_.MemberOf(nodes_));
  if (kind < 4) return PutNode(random_.Below(kSmallNodes));
  if (edges_.empty() || (kind < 11 && edges_.size() < kMostEdges)) return AnyNewEdge();
  const std::pair<int, int> edge = std::next(edges_.begin(), random_.Below(edges_.size()))->first;
  return kind < 13 ? DeleteEdge(edge) : PutEdge(edge.first, edge.second);
}

std::vector<Update> SmallGraph::Grow() {
  std::vector<Update> updates;
  for (int node = kLeastNodes + random_.Below(kSmallNodes - kLeastNodes + 1); node-- > 0;)
    updates.push_back(PutNode(node));
  for (int left = 1 + random_.Below(kMostEdges); left > 0; --left) {
    if (std::optional<Update> update = AnyNewEdge()) updates.push_back(*std::move(update));
  }
  return updates;
}

std::vector<Update> SmallGraph::Change() {
  std::vector<Update> updates;
  for (const size_t count = 1 + random_.Below(4); updates.size() < count;) {
    if (std::optional<Update> update = AnyUpdate()) updates.push_back(*std::move(update));
  }
  return updates;
}

std::vector<Update> SmallGraph::Prune() {
  std::vector<Update> updates;
  NodeSet targets = 0;
  for (const WeightedEdge& edge : Edges()) {
    if (Contains(targets, edge.target)) updates.push_back(DeleteEdge({edge.source, edge.target}));
    targets |= 1U << edge.target;
  }
  return updates;
}

std::vector<WeightedEdge> SmallGraph::Edges() const {
  const Diffusion& diffusion = settings_.diffusion;
  if (diffusion.weighting == Weighting::kFeatures)
    return EdgesUnderTheta(diffusion.center.Coordinates());
  PerNode degrees = {};
  for (const auto& [ends, weights] : edges_) ++degrees[ends.second];
  std::vector<WeightedEdge> edges;
  edges.reserve(edges_.size());
  for (const auto& [ends, weights] : edges_) {
    edges.push_back({ends.first, ends.second,
                     diffusion.weighting == Weighting::kGiven      ? weights.plain
                     : diffusion.weighting == Weighting::kConstant ? diffusion.constant_weight
                                                                   : 1 / degrees[ends.second]});
  }
  return edges;
}

std::vector<WeightedEdge> SmallGraph::EdgesUnderMix(double high) const {
  std::vector<WeightedEdge> edges;
  edges.reserve(edges_.size());
  for (const auto& [ends, weights] : edges_)
    edges.push_back({ends.first, ends.second, std::lerp(weights.low, weights.high, high)});
  return edges;
}

std::vector<WeightedEdge> SmallGraph::EdgesUnderTheta(const std::vector<double>& theta,
                                                      double radius) const {
  std::vector<WeightedEdge> edges;
  edges.reserve(edges_.size());
  for (const auto& [ends, weights] : edges_) {
    const std::array x = {features_[ends.first], features_[ends.second], 1.0};
    double score = 0;
    for (size_t i = 0; i < theta.size(); ++i) score += theta[i] * x[i] + radius * std::abs(x[i]);
    edges.push_back({ends.first, ends.second, Linked(settings_.diffusion.center.link, score)});
  }
  return edges;
}

}  // namespace dim::testing
