#include "server/graph/validator.h"

#include <cmath>
#include <deque>
#include <random>
#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "tests/support/checks.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;

constexpr Diffusion kLtGiven{Model::kLinearThreshold, Weighting::kGiven};

std::string Fault(const Update& update, const Diffusion& diffusion) {
  const absl::Status status =
      CheckUpdates(std::vector{Update::PutNode("ok"), update}, diffusion, 256);
  EXPECT_TRUE(status.ok() || absl::IsInvalidArgument(status));
  return std::string(status.message());
}

TEST(CheckUpdatesTest, NamesThePositionAndTheCause) {
  EXPECT_EQ(Fault(Update::PutEdge("ann", "bo", 1.4), kLtGiven),
            "update 2: weight 1.4 on ann -> bo is outside [0, 1]; nothing was applied");
  for (const double weight : {-0.1, std::nan(""), HUGE_VAL}) {
    EXPECT_THAT(Fault(Update::PutEdge("a", "b", weight), kLtGiven), HasSubstr("outside [0, 1]"));
  }
  EXPECT_THAT(Fault(Update::PutEdge("a", "b"), kLtGiven), HasSubstr("has no weight"));
  EXPECT_THAT(Fault(Update::PutEdge("a\n", "b", 0.5), {}),
              HasSubstr("a\\n -> b was sent to a graph that computes its own"));
  EXPECT_THAT(Fault(Update::DeleteEdge("a", ""), {}), HasSubstr("is empty"));
  EXPECT_THAT(Fault(Update::DeleteNode(std::string(257, 'x')), {}),
              HasSubstr("has 257 bytes, and the limit is 256"));
  EXPECT_EQ(Fault(Update::PutEdge(std::string(256, 'x'), "b", 1), kLtGiven), "");
}

TEST(ValidatorTest, AllowsForRoundingButNoMore) {
  const Graph graph(kLtGiven);
  std::vector<Update> updates;
  updates.reserve(25);
  for (int i = 0; i < 24; ++i) updates.push_back(Update::PutEdge(std::to_string(i), "v", 0.041667));
  EXPECT_OK(Validator(graph).Accept(updates));
  updates.push_back(Update::PutEdge("u", "v", 0.001));
  EXPECT_THAT(std::string(Validator(graph).Accept(updates).message()),
              HasSubstr("update 25: u -> v takes the weights into v above 1"));
}

TEST(ValidatorTest, AgreesWithTheModelOnRunsOfUnappliedBatches) {
  for (const Diffusion& diffusion :
       {kLtGiven, Diffusion{Model::kLinearThreshold, Weighting::kConstant, 0.5}}) {
    std::mt19937 rng(5);
    const auto node = [&] { return std::to_string(rng() % 5); };
    const auto random_update = [&] {
      const std::string source = node();
      const size_t kind = rng() % 10;
      if (kind == 0) return Update::DeleteNode(source);
      if (kind < 3) return Update::DeleteEdge(source, node());
      Update update = Update::PutEdge(source, node());
      if (diffusion == kLtGiven) update.weight = rng() % 7 / 8.0;
      return update;
    };
    Graph graph(diffusion);
    ModelGraph model(diffusion);
    int rejected = 0;
    for (int run = 0; run < 2000; ++run) {
      Validator validator(graph);
      std::deque<std::vector<Update>> batches;
      while (batches.size() < 4) {
        batches.push_back({random_update(), random_update(), random_update()});
        ModelGraph next = model;
        next.Apply(batches.back());
        const bool valid = std::ranges::all_of(
            next.nodes(), [&](const std::string& name) { return next.Inflow(name) <= 1; });
        ASSERT_EQ(validator.Accept(batches.back()).ok(), valid);
        if (!valid) {
          batches.pop_back();
          ++rejected;
          break;
        }
        model = next;
      }
      for (const std::vector<Update>& batch : batches) graph.Apply(batch, nullptr);
    }
    EXPECT_GT(rejected, 500);
  }
}

}  // namespace
}  // namespace dim::testing
