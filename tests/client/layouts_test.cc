// Random graphs, in every layout that is read.

#include <algorithm>
#include <random>
#include <set>
#include <tuple>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/client/layout_writers.h"

namespace dim::testing {
namespace {

constexpr int kRandomGraphs = 200;

// Sparse and dense, with words, addresses or numbers for ids, and with a hub, or weights of 1.
SmallGraph RandomSmallGraph(std::mt19937& rng) {
  const size_t size = 3 + rng() % (rng() % 4 == 0 ? 30 : 4);
  const size_t kind = rng() % 5;
  std::vector<std::string> ids(size);
  for (size_t i = 0; i < size; ++i) {
    const std::string word = {static_cast<char>('a' + i % 26), static_cast<char>('k' + i / 26),
                              'o'};
    ids[i] = std::array{word, word + "@x.com", absl::StrCat(i), absl::StrCat(i + 1),
                        absl::StrCat(100 + 7 * i)}[kind];
  }
  if (rng() % 2 == 0) std::ranges::shuffle(ids, rng);
  const bool unit = rng() % 3 == 0;
  const bool hub = rng() % 4 == 0;
  std::set<std::pair<size_t, size_t>> pairs;
  const auto link = [&](size_t node) {
    const size_t other =
        hub && node > 0 && rng() % 4 > 0 ? 0 : (node + 1 + rng() % (size - 1)) % size;
    pairs.insert(rng() % 2 == 0 ? std::pair(node, other) : std::pair(other, node));
  };
  for (size_t node = 0; node < size; ++node) link(node);
  for (size_t more = rng() % 2 * (rng() % (3 * size)); more > 0; --more) link(rng() % size);
  SmallGraph graph{ids};
  for (const auto& [from, to] : pairs)
    graph.edges.push_back({ids[from], ids[to], unit ? 1 : static_cast<double>(1 + rng() % 7) / 8});
  return graph;
}

Edges InOrder(Edges edges) {
  std::ranges::sort(edges, {}, [](const Edge& edge) { return std::tie(edge.source, edge.target); });
  return edges;
}

Edges ExpectedEdges(const SmallGraph& graph, const Layout& layout, bool weighted) {
  Edges edges = graph.edges;
  for (Edge& edge : edges) {
    if (!weighted) edge.weight.reset();
    if (!layout.numbers_nodes) continue;
    for (std::string* id : {&edge.source, &edge.target})
      *id = absl::StrCat(std::ranges::find(graph.nodes, *id) - graph.nodes.begin());
  }
  return InOrder(edges);
}

// Calls `check` with each layout of each graph, its text, how to read it, and the edges in it.
template <class Check>
void ForEachWritten(uint32_t seed, Check check) {
  for (const Layout& layout : AllLayouts()) {
    std::mt19937 rng(seed);
    for (int round = 0; round < kRandomGraphs; ++round) {
      const SmallGraph graph = RandomSmallGraph(rng);
      const bool weighted = layout.has_weights && round % 2 == 0;
      const std::string text = layout.write(graph);
      const ::testing::AssertionResult result =
          check(layout, text, weighted ? kWeighted : files::EdgeOptions(),
                ExpectedEdges(graph, layout, weighted));
      EXPECT_TRUE(result) << "\n" << layout.name << (weighted ? ", weighted" : "") << ":\n" << text;
      if (!result) break;
    }
  }
}

::testing::AssertionResult HasEdges(const ReadResult& result, const Edges& edges) {
  return ::testing::AssertionResult(InOrder(result.edges) == edges)
         << result.error << ::testing::PrintToString(result.edges);
}

TEST(LayoutsTest, EveryLayoutReadsBack) {
  ForEachWritten(1, [](const Layout& layout, const std::string& text,
                       const files::EdgeOptions& options, const Edges& edges) {
    // Only the user knows whether a first line such as "3 2" is an edge.
    const auto header =
        layout.format == files::Format::kText ? files::Header::kAbsent : files::Header::kDetect;
    return HasEdges(Read(text, options, {.format = layout.format, .header = header}), edges);
  });
}

TEST(LayoutsTest, DetectionGivesTheRightGraphOrARefusalWithAFlag) {
  int read = 0;
  int refused = 0;
  ForEachWritten(2, [&](const Layout&, const std::string& text, const files::EdgeOptions& options,
                        const Edges& edges) {
    const ReadResult result = Read(text, options);
    ++(result.error.empty() ? read : refused);
    // The advice to skip rows must not lead to another graph either.
    const ReadResult skipping =
        result.error.empty() ? result : Read(text, options, {.skip_bad_rows = true});
    if (skipping.error.empty()) return HasEdges(skipping, edges);
    return ::testing::AssertionResult(result.error.find("pass --") != std::string::npos)
           << result.error;
  });
  EXPECT_GT(read, 4 * refused);
}

}  // namespace
}  // namespace dim::testing
