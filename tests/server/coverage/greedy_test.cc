#include "server/coverage/greedy.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "gtest/gtest.h"
#include "server/coverage/certificate.h"
#include "tests/support/checks.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

// Counts every gain afresh for each seed.
Selection PlainGreedy(const Pool& pool, size_t k, const std::vector<NodeId>& start) {
  Selection selection;
  while (selection.seeds.size() < std::min<size_t>(k, pool.node_count())) {
    const Recount count = Count(pool, selection.seeds);
    std::vector<NodeId> options;
    for (uint32_t id = 0; id < pool.node_bound(); ++id) {
      if (pool.HasNode(NodeId{id}) && std::ranges::count(selection.seeds, NodeId{id}) == 0) {
        options.push_back(NodeId{id});
      }
    }
    const NodeId best =
        selection.seeds.size() < start.size()
            ? start[selection.seeds.size()]
            : *std::ranges::max_element(
                  options, {}, [&](NodeId node) { return count.gains[Index(node)]; });
    selection.seeds.push_back(best);
    selection.gains.push_back(count.gains[Index(best)]);
  }
  return selection;
}

TEST(GreedyTest, LazyEqualsPlain) {
  WorkerPool workers(1);
  for (const NamedDiffusion& named : AllDiffusions()) {
    UpdateGenerator updates(named.diffusion, 80, 9);
    Graph graph(named.diffusion);
    graph.Apply(updates.Grow(200), nullptr);
    graph.Apply(updates.Mix(200), nullptr);
    for (const double rate : {0.3, 25.0}) {
      const Pool pool = BuildPool(graph, {3, rate}, workers);
      const std::vector<NodeId> last = {PlainGreedy(pool, 1000, {}).seeds.back()};
      for (const uint32_t k : {1, 7, 1000}) {
        for (const std::vector<NodeId>& start : {std::vector<NodeId>(), last}) {
          const Selection lazy =
              Greedy(CoveredSets(pool), {.k = k, .start = start}, nullptr).value();
          const Selection plain = PlainGreedy(pool, k, start);
          EXPECT_EQ(lazy.seeds, plain.seeds) << named << " k " << k;
          EXPECT_EQ(lazy.gains, plain.gains) << named << " k " << k;
          EXPECT_EQ(OrderedGains(pool, plain.seeds), plain.gains);
        }
      }
    }
  }
}

TEST(GreedyTest, TheBoundIsAboveEveryTripleAndWithinTheGuarantee) {
  WorkerPool workers(1);
  for (uint64_t rng_seed = 0; rng_seed < 10; ++rng_seed) {
    UpdateGenerator updates({}, 14, rng_seed);
    Graph graph({});
    graph.Apply(updates.Grow(25), nullptr);
    const Pool pool = BuildPool(graph, {rng_seed, 20}, workers);
    uint64_t best = 0;
    for (uint32_t a = 0; a < pool.node_count(); ++a) {
      for (uint32_t b = 0; b < a; ++b) {
        const Recount pair = Count(pool, std::vector{NodeId{a}, NodeId{b}});
        best = std::max(best, pair.coverage + std::ranges::max(pair.gains));
      }
    }
    const Selection selection = Greedy(pool, 3, nullptr).value();
    EXPECT_GE(selection.upper_bound, best);
    EXPECT_GE(selection.coverage, (1 - std::pow(2.0 / 3, 3)) * selection.upper_bound);
  }
}

TEST(CertificateTest, MatchesTheFormulasAndWhatIsCertain) {
  WorkerPool workers(1);
  Graph graph({});
  for (int i = 0; i < 999; ++i) {
    graph.Apply(std::vector{Update::PutEdge(std::to_string(i), std::to_string(i + 1))}, nullptr);
  }
  const Pool pool = BuildPool(graph, {1, 0.5}, workers);
  // With a = 18: (sqrt(140 + 4) - 3)^2 - 1 = 80, and (sqrt(135 + 9) + 3)^2 = 225.
  EXPECT_DOUBLE_EQ(BoundCoverage(140, 0.5, 18).estimate, 280);
  EXPECT_DOUBLE_EQ(BoundCoverage(140, 0.5, 18).lower, 160);
  EXPECT_DOUBLE_EQ(BoundCoverage(135, 0.5, 18).upper, 450);
  EXPECT_DOUBLE_EQ(BoundOptimum(pool, 2, 135, 18), BoundSpread(pool, 2, 135, 18).upper);
  EXPECT_DOUBLE_EQ(BoundSpread(pool, 2, 0, 18).lower, 2);
  EXPECT_DOUBLE_EQ(BoundSpread(pool, 2, 499, 18).upper, 1000);
  EXPECT_DOUBLE_EQ(BoundSpread(pool, 0, 0, 18).upper, 0);
  EXPECT_DOUBLE_EQ(Confidence(0.01, 2), std::log(1800));
}

// Equal chances give a count its largest tails, so the binomial distribution is the worst case.
TEST(CertificateTest, EachBoundFailsNoMoreOftenThanItsConfidenceSays) {
  WorkerPool workers(1);
  constexpr int kTrials = 1000;
  constexpr double kConfidence = 6;
  Graph graph({});
  for (int i = 1; i < kTrials; ++i)
    graph.Apply(std::vector{Update::PutEdge("0", std::to_string(i))}, nullptr);
  const Pool pool = BuildPool(graph, {1, 1}, workers);
  for (const double mean : {1.5, 7.0, 60.0, 300.0, 500.0, 900.0, 995.0}) {
    double too_high = 0;
    double too_low = 0;
    double log_ways = 0;
    for (int count = 0; count <= kTrials; ++count) {
      const double chance = std::exp(log_ways + count * std::log(mean / kTrials) +
                                     (kTrials - count) * std::log1p(-mean / kTrials));
      log_ways += std::log((kTrials - count) / (count + 1.0));
      const SpreadBounds bounds = BoundSpread(pool, 1, count, kConfidence);
      too_high += bounds.lower > mean ? chance : 0;
      too_low += bounds.upper < mean ? chance : 0;
    }
    EXPECT_LT(too_high, std::exp(-kConfidence)) << mean;
    EXPECT_LT(too_low, std::exp(-kConfidence)) << mean;
  }
  // Nine in ten of the trials leave a tenth of the variance.
  EXPECT_GT(BoundSpread(pool, 1, 900, kConfidence).lower,
            BoundCoverage(900, 1, kConfidence).lower + 50);
}

}  // namespace
}  // namespace dim::testing
