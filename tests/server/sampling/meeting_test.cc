#include "server/sampling/meeting.h"

#include <cmath>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "server/graph/graph.h"
#include "tests/support/cascade_oracle.h"

namespace dim::testing {
namespace {

// The seeds range from the hub to people whose cascade mostly dies.
TEST(MeetingTest, TheMeanIsTheSpreadForAnySeedsGivenSeedsAndWorth) {
  using Names = std::vector<std::string>;
  const Diffusion diffusion{.weighting = Weighting::kGiven};
  std::vector<Update> edges = Community("p", 150, 6, 0);
  for (size_t i = 0; i < edges.size(); ++i)
    edges[i].weight = i % 29 == 0 ? 1 : 0.1 * static_cast<double>(i % 7);
  for (const char* leaf : {"x", "y"}) edges.push_back(Update::PutEdge("p30", leaf, 0.5));
  Graph graph(diffusion);
  graph.Apply(edges, nullptr);
  ModelGraph model(diffusion);
  for (const Update& edge : edges) model.Apply(edge);
  const auto find = [&](const Names& names) {
    std::vector<NodeId> nodes;
    for (const std::string& name : names) nodes.push_back(graph.Find(name).value());
    return nodes;
  };
  const std::vector<std::pair<Names, Names>> cases = {{{"p0"}, {}},
                                                      {{"p25"}, {}},
                                                      {{"p40", "p30", "x"}, {}},
                                                      {{"x"}, {}},
                                                      {{"p0"}, {"p25"}},
                                                      {{"p25", "p140"}, {"p0"}},
                                                      {{"p20", "p30"}, {"p30", "y"}},
                                                      {{"p12", "p1"}, {"p9"}}};
  WorkerPool workers(2);
  for (size_t i = 0; i < 2 * cases.size(); ++i) {
    SCOPED_TRACE(i);
    const auto& [seeds, given] = cases[i / 2];
    Story story{.given = given};
    std::vector<double> worth;
    for (uint32_t id = 0; i % 2 == 1 && id < graph.edges().id_bound(); ++id)
      worth.push_back(story.worth[std::string(graph.names().Name(NodeId{id}))] = id % 4);
    const std::vector<NodeId> seed_ids = find(seeds);
    const std::vector<NodeId> given_ids = find(given);
    const Meetings meetings(graph.edges(),
                            {find({i % 3 == 0 ? "p9" : "p0"})[0], seed_ids, given_ids, worth});
    const auto [samples, hits] = meetings.Run(100'000, i, workers, nullptr).value();
    const double share = static_cast<double>(hits) / static_cast<double>(samples);
    const double error =
        meetings.total_worth() * std::sqrt(share * (1 - share) / static_cast<double>(samples));
    const CascadeOracle::Mean truth = CascadeOracle(model, story).Spread({seeds}, 20'000);
    EXPECT_NEAR(meetings.total_worth() * share, truth.value,
                4 * std::hypot(error, truth.error) + 0.01);

    WorkerPool alone(1);
    EXPECT_EQ(meetings.Run(1000, i, alone, nullptr)->hits,
              meetings.Run(1000, i, workers, nullptr)->hits);
  }
}

}  // namespace
}  // namespace dim::testing
