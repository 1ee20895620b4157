#include "server/planning/simulation/baselines.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <queue>

#include "proto/shared/status.h"
#include "server/sampling/keys.h"

namespace dim {
namespace {

constexpr double kDamping = 0.85;
constexpr double kRankTolerance = 1e-6;
constexpr int kMaxRankRounds = 100;

struct Scored {
  bool operator<(const Scored& other) const {
    return score != other.score ? score < other.score : node > other.node;
  }

  double score;
  NodeId node;
  size_t round = 0;  // The number of seeds when the score was taken.
};

using Ranking = std::priority_queue<Scored>;

template <class Score>
Ranking Rank(const ForwardGraph& graph, Score score) {
  std::vector<Scored> all;
  all.reserve(graph.nodes().size());
  for (const NodeId node : graph.nodes()) all.push_back({static_cast<double>(score(node)), node});
  return Ranking({}, std::move(all));
}

template <class Score>
std::vector<NodeId> Top(const ForwardGraph& graph, size_t k, Score score) {
  std::vector<NodeId> best;
  for (Ranking ranking = Rank(graph, score); best.size() < k && !ranking.empty(); ranking.pop()) {
    best.push_back(ranking.top().node);
  }
  return best;
}

// By node, the sum of the weights into it.
std::vector<double> Inflows(const ForwardGraph& graph) {
  std::vector<double> inflows(graph.id_bound());
  for (const NodeId node : graph.nodes()) {
    for (const ForwardGraph::Arc& arc : graph.ArcsFrom(node))
      inflows[Index(arc.target)] += arc.weight();
  }
  return inflows;
}

}  // namespace

std::vector<NodeId> TopDegree(const ForwardGraph& graph, size_t k) {
  return Top(graph, k, [&](NodeId node) { return graph.ArcsFrom(node).size(); });
}

std::vector<NodeId> DegreeDiscount(const ForwardGraph& graph, size_t k) {
  double p = 0;
  for (const double inflow : Inflows(graph)) p += inflow;
  p /= std::max(static_cast<double>(graph.edge_count()), 1.0);
  std::vector<uint32_t> seeded_sources(graph.id_bound());
  const auto score = [&](NodeId node) {
    const auto d = static_cast<double>(graph.ArcsFrom(node).size());
    const double t = seeded_sources[Index(node)];
    // In a directed graph t may pass d, where the formula would turn upwards.
    return d - 2 * t - std::max(d - t, 0.0) * t * p;
  };
  Ranking ranking = Rank(graph, score);
  std::vector<bool> taken(graph.id_bound());
  std::vector<NodeId> seeds;
  while (seeds.size() < k && !ranking.empty()) {
    const Scored best = ranking.top();
    ranking.pop();
    if (taken[Index(best.node)] || best.score != score(best.node)) continue;
    taken[Index(best.node)] = true;
    seeds.push_back(best.node);
    for (const ForwardGraph::Arc& arc : graph.ArcsFrom(best.node)) {
      ++seeded_sources[Index(arc.target)];
      ranking.push({score(arc.target), arc.target});
    }
  }
  return seeds;
}

absl::StatusOr<std::vector<NodeId>> TopPageRank(const ForwardGraph& graph, size_t k,
                                                const Interrupt& interrupt) {
  const std::vector<double> inflows = Inflows(graph);
  // The ranks average 1. Spreading the rank of the nodes that do not vote would only rescale them.
  std::vector<double> ranks(graph.id_bound(), 1);
  std::vector<double> votes(graph.id_bound());
  for (int round = 0; round < kMaxRankRounds; ++round) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    for (size_t id = 0; id < votes.size(); ++id)
      votes[id] = inflows[id] > 0 ? ranks[id] / inflows[id] : 0;
    double change = 0;
    for (const NodeId node : graph.nodes()) {
      double rank = 1 - kDamping;
      for (const ForwardGraph::Arc& arc : graph.ArcsFrom(node)) {
        rank += kDamping * arc.weight() * votes[Index(arc.target)];
      }
      change += std::abs(rank - std::exchange(ranks[Index(node)], rank));
    }
    if (change <= kRankTolerance * static_cast<double>(graph.nodes().size())) break;
  }
  return Top(graph, k, [&](NodeId node) { return ranks[Index(node)]; });
}

std::vector<NodeId> RandomNodes(const ForwardGraph& graph, size_t k, uint64_t salt) {
  return Top(graph, k, [&](NodeId node) { return Combine(salt, Index(node)) >> 11; });
}

absl::StatusOr<std::vector<NodeId>> Celf(const ForwardGraph& graph, size_t k, uint32_t runs,
                                         uint64_t salt, const Interrupt& interrupt) {
  std::vector<std::vector<bool>> active(runs, std::vector<bool>(graph.id_bound()));
  std::vector<NodeId> reached;
  const auto simulate = [&](NodeId node, bool keep) {
    size_t gain = 0;
    for (uint32_t run = 0; run < runs; ++run) {
      graph.Cascade(Combine(salt, run), {&node, 1}, active[run], reached);
      gain += reached.size();
      for (const NodeId person : reached) active[run][Index(person)] = keep;
    }
    return static_cast<double>(gain);
  };
  Ranking ranking = Rank(graph, [](NodeId) { return std::numeric_limits<double>::infinity(); });
  std::vector<NodeId> seeds;
  while (seeds.size() < k && !ranking.empty()) {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    const Scored best = ranking.top();
    ranking.pop();
    const bool fresh = best.round == seeds.size() && std::isfinite(best.score);
    const double gain = simulate(best.node, fresh);
    if (fresh) {
      seeds.push_back(best.node);
    } else {
      ranking.push({gain, best.node, seeds.size()});
    }
  }
  return seeds;
}

}  // namespace dim
