#include "tests/support/checks.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>
#include <string>
#include <utility>

#include "tests/support/models.h"

namespace dim::testing {
namespace {

using ::testing::AssertionFailure;
using ::testing::AssertionResult;
using ::testing::AssertionSuccess;

// Adds the edge that a dart makes live, and returns whether there is one.
bool Throw(const InEdges& edges, NodeId node, const Group& group, uint32_t row, uint32_t hash,
           std::vector<NodeId>& sources) {
  const uint64_t aim = uint64_t{hash * kAim} << group.log_width;
  const uint64_t slot = (row << group.log_width) + aim / 0x100000000;
  const uint32_t source = edges[node].sources(group)[slot];
  if (source >= kHole) return false;
  if (edges.given() && aim % 0x100000000 / 2 >= edges[node].acceptances(group)[slot]) return false;
  sources.push_back(NodeId{source});
  return true;
}

std::vector<NodeId> LiveSources(const InEdges& edges, const Keys& keys, SetId set, NodeId node) {
  std::vector<NodeId> sources;
  for (const Group& group : edges[node].groups()) {
    if (IsLinearThreshold(edges.diffusion().model)) {
      if (Mix(keys.OfSet(set) + keys.OfChoice(node)) / 2 >= group.threshold) continue;
      uint32_t key = keys.OfSet(set) + keys.OfRow(node, group.weight_class, 0);
      while (!Throw(edges, node, group, 0, Mix(key), sources)) key += kDartStep;
      break;
    }
    for (uint32_t row = 0; row < group.capacity() >> group.log_width; ++row) {
      uint32_t key = keys.OfSet(set) + keys.OfRow(node, group.weight_class, row);
      for (uint64_t product = 0xffffffff;; key += kDartStep) {
        product = product * Mix(key) / 0x100000000;
        if (product < group.threshold) break;
        Throw(edges, node, group, row, Mix(key), sources);
        if (group.log_width == 0) break;
      }
    }
  }
  return sources;
}

std::vector<NodeId> PlainSample(const InEdges& edges, const Keys& keys, SetId set) {
  const NodeId root = keys.RootOf(set);
  if (!edges.Has(root) || Index(set) % keys.replicas() >= keys.SetCount(root)) return {};
  std::vector<NodeId> members = {root};
  std::vector<bool> seen(edges.id_bound());
  seen[Index(root)] = true;
  for (size_t i = 0; i < members.size(); ++i) {
    for (const NodeId source : LiveSources(edges, keys, set, members[i])) {
      if (!seen[Index(source)]) members.push_back(source);
      seen[Index(source)] = true;
    }
  }
  return members;
}

template <class Id>
std::vector<Id> Sorted(std::span<const Id> ids) {
  std::vector<Id> sorted(ids.begin(), ids.end());
  std::ranges::sort(sorted);
  return sorted;
}

bool HasLiveTree(const InEdges& edges, const Pool& pool, SetId set) {
  const std::span<const NodeId> members = pool.Members(set);
  const std::span<const uint32_t> parents = pool.Parents(set);
  if (parents.empty()) return true;
  if (parents.size() != members.size()) return false;
  for (size_t i = 1; i < members.size(); ++i) {
    if (parents[i] >= i) return false;
    const std::vector<NodeId> sources =
        LiveSources(edges, pool.keys(), pool.OriginOf(set), members[parents[i]]);
    if (std::ranges::find(sources, members[i]) == sources.end()) return false;
  }
  return true;
}

// Whether the stored set is the whole one, or if that holds a sentinel, a live path to one.
bool StandsFor(const InEdges& edges, const Pool& pool, SetId set,
               const std::vector<NodeId>& whole) {
  const std::span<const NodeId> members = pool.Members(set);
  if (whole.empty() || whole[0] != members[0] || (pool.is_sparse() && whole.size() == 1))
    return false;
  const std::vector<NodeId>& sentinels = pool.spec().sentinels;
  if (std::ranges::find_first_of(whole, sentinels) == whole.end())
    return Sorted(members) == Sorted<NodeId>(whole);
  for (size_t i = 1; i < members.size(); ++i) {
    if (std::ranges::count(LiveSources(edges, pool.keys(), pool.OriginOf(set), members[i - 1]),
                           members[i]) == 0)
      return false;
  }
  return std::ranges::find_first_of(members, sentinels) == members.end() - 1;
}

}  // namespace

Pool BuildPool(const Graph& graph, const PoolSpec& spec, WorkerPool& workers) {
  return Pool::Build(graph.edges(), spec, std::numeric_limits<size_t>::max(), workers, nullptr)
      .value();
}

AssertionResult EqualsModel(const Graph& graph, const ModelGraph& model) {
  const InEdges& edges = graph.edges();
  std::set<std::string> nodes;
  ModelGraph::Edges found;
  bool listed = true;
  for (uint32_t id = 0; id < edges.id_bound(); ++id) {
    if (!edges.Has(NodeId{id})) continue;
    const std::string name(graph.names().Name(NodeId{id}));
    if (graph.Find(name) != NodeId{id}) return AssertionFailure() << name << " has another id";
    nodes.insert(name);
    edges.ForEachInto(NodeId{id}, [&](NodeId source, double weight) {
      found[{std::string(graph.names().Name(source)), name}] = weight;
      listed = listed && graph.Weight(source, NodeId{id}) == weight &&
               std::ranges::count(graph.PossibleTargets(source), NodeId{id}) > 0;
    });
  }
  if (nodes != model.nodes()) return AssertionFailure() << "the nodes differ";
  if (found != model.edges()) return AssertionFailure() << "the edges differ";
  if (!listed) return AssertionFailure() << "an edge cannot be looked up";
  if (edges.node_count() != nodes.size() || edges.edge_count() != found.size()) {
    return AssertionFailure() << "the counts are wrong";
  }
  return AssertionSuccess();
}

std::vector<std::vector<NodeId>> WholeSets(const Graph& graph, const Pool& pool) {
  std::vector<std::vector<NodeId>> sets(size_t{graph.edges().id_bound()} * pool.keys().replicas());
  for (uint32_t id = 0; id < sets.size(); ++id)
    sets[id] = PlainSample(graph.edges(), pool.keys(), SetId{id});
  return sets;
}

AssertionResult EqualsPlainSample(const Graph& graph, const Pool& pool) {
  const InEdges& edges = graph.edges();
  std::vector<std::vector<NodeId>> expected = WholeSets(graph, pool);
  std::vector<std::vector<SetId>> holders(pool.node_bound());
  PoolCounts counts;
  for (uint32_t id = 0; id < pool.set_bound(); ++id) {
    const std::span<const NodeId> members = pool.Members(SetId{id});
    if (members.empty()) continue;
    const uint32_t origin = Index(pool.OriginOf(SetId{id}));
    if (origin >= expected.size() ||
        !StandsFor(edges, pool, SetId{id}, std::exchange(expected[origin], {})))
      return AssertionFailure() << "set " << id << " of " << members.size() << " members is wrong";
    if (!HasLiveTree(edges, pool, SetId{id})) return AssertionFailure() << "bad tree in " << id;
    for (const NodeId node : members) holders[Index(node)].push_back(SetId{id});
    ++counts.sets;
    counts.members += members.size();
  }
  std::vector<uint32_t> singles(pool.node_bound());
  for (const std::vector<NodeId>& unstored : expected) {
    if (unstored.empty()) continue;
    if (!pool.is_sparse() || unstored.size() > 1) return AssertionFailure() << "a set is missing";
    ++singles[Index(unstored[0])];
    ++counts.singles;
    ++counts.sets;
  }
  for (uint32_t id = 0; id < holders.size(); ++id) {
    if (Sorted(pool.Holders(NodeId{id})) != holders[id] ||
        pool.SinglesOf(NodeId{id}) != singles[id] ||
        pool.HasNode(NodeId{id}) != edges.Has(NodeId{id})) {
      return AssertionFailure() << "the list of node " << id << " is wrong";
    }
  }
  if (counts != pool.counts() || pool.node_count() != edges.node_count() ||
      pool.edge_count() != edges.edge_count()) {
    return AssertionFailure() << "the pool's counts are wrong";
  }
  return AssertionSuccess();
}

Recount Count(const Pool& pool, std::span<const NodeId> seeds) {
  Recount count{0, std::vector<uint64_t>(pool.node_bound() + 1)};
  std::vector<bool> is_seed(pool.node_bound());
  for (const NodeId seed : seeds) is_seed[Index(seed)] = true;
  for (uint32_t id = 0; id < pool.set_bound(); ++id) {
    const std::span<const NodeId> members = pool.Members(SetId{id});
    if (std::ranges::any_of(members, [&](NodeId node) -> bool { return is_seed[Index(node)]; })) {
      ++count.coverage;
    } else {
      for (const NodeId node : members) ++count.gains[Index(node)];
    }
  }
  for (uint32_t id = 0; id < pool.node_bound(); ++id)
    (is_seed[id] ? count.coverage : count.gains[id]) += pool.SinglesOf(NodeId{id});
  return count;
}

AssertionResult MeetsConditions(const Pool& pool, const MaxCover& cover, uint32_t k,
                                double epsilon) {
  const auto are_distinct_nodes = [&](std::span<const NodeId> seeds) {
    return std::set<NodeId>(seeds.begin(), seeds.end()).size() == seeds.size() &&
           std::ranges::all_of(seeds, [&](NodeId node) { return pool.HasNode(node); });
  };
  const auto begins_with_sentinels = [&](std::span<const NodeId> seeds) {
    const std::vector<NodeId> sentinels = pool.PresentSentinels();
    return std::ranges::mismatch(sentinels, seeds).in1 == sentinels.end();
  };
  const uint64_t answer = Count(pool, cover.seeds()).coverage;
  if (answer != cover.coverage() || !are_distinct_nodes(cover.seeds()) ||
      !begins_with_sentinels(cover.seeds()) ||
      cover.seeds().size() != std::min<uint64_t>(k, pool.node_count())) {
    return AssertionFailure() << "the answer's seeds or coverage are wrong";
  }
  size_t stalled = 0;
  for (size_t thread = 0; thread < MaxCover::kThreads; ++thread) {
    const std::span<const NodeId> seeds = cover.thread_seeds(thread);
    const Recount count = Count(pool, seeds);
    const double guess = cover.guess(thread);
    const double covered = count.coverage;
    if (seeds.size() > k || !are_distinct_nodes(seeds) ||
        (count.coverage > answer && begins_with_sentinels(seeds))) {
      return AssertionFailure() << "thread " << thread << " has bad seeds, or beats the answer";
    }
    if (covered < (1 - std::pow(1 - 1.0 / k, seeds.size())) * guess - 1e-6) {
      return AssertionFailure() << "thread " << thread << " breaks condition 1";
    }
    if (seeds.size() == k || covered >= guess) continue;
    if (std::ranges::max(count.gains) >= (guess - covered) / k + 1e-9) {
      return AssertionFailure() << "thread " << thread << " breaks condition 2";
    }
    ++stalled;
  }
  if (pool.set_count() > 0 && (stalled == 0 || stalled == MaxCover::kThreads)) {
    return AssertionFailure() << "the guesses do not bracket the optimum";
  }
  if (cover.upper_bound() < answer ||
      answer < (1 - std::exp(-1) - epsilon / 2) * cover.upper_bound()) {
    return AssertionFailure() << "coverage " << answer << " with bound " << cover.upper_bound();
  }
  return AssertionSuccess();
}

}  // namespace dim::testing
