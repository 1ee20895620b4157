#include <algorithm>
#include <cmath>
#include <map>
#include <random>
#include <set>
#include <string>

#include "gmock/gmock.h"
#include "tests/support/catalog_fixture.h"

namespace dim::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Times = std::map<std::pair<std::string, std::string>, double>;

// The oracle keeps every time for good, and filters them when it is asked.
class History {
 public:
  void Apply(const Update& update) {
    const double time = update.time.value_or(INFINITY);
    if (update.time) now_ = std::max(now_, time);
    const auto put = [&](const std::string& source, const std::string& target) {
      double& last = times_.try_emplace({source, target}, time).first->second;
      last = std::max(last, time);
    };
    if (update.kind == Update::Kind::kPutNode || update.kind == Update::Kind::kPutEdge)
      put(update.source, update.source);
    if (update.kind == Update::Kind::kPutEdge) {
      put(update.target, update.target);
      put(update.source, update.target);
    }
    if (update.kind == Update::Kind::kDeleteEdge && update.source != update.target)
      times_.erase({update.source, update.target});
    if (update.kind != Update::Kind::kDeleteNode) return;
    std::erase_if(times_, [&](const auto& entry) {
      return entry.first.first == update.source || entry.first.second == update.source;
    });
  }

  std::pair<std::set<std::string>, Times> Within(double window) const {
    std::pair<std::set<std::string>, Times> live;
    for (const auto& [pair, time] : times_) {
      if (time <= now_ - window) continue;
      if (pair.first == pair.second) {
        live.first.insert(pair.first);
      } else {
        live.second[pair] = time;
      }
    }
    return live;
  }

 private:
  double now_ = -INFINITY;
  Times times_;
};

class WindowTest : public CatalogFixture {
 protected:
  LiveGraph& Windowed(double window, Diffusion diffusion = {}) {
    diffusion.window = window;
    return *Create({.diffusion = diffusion, .k = 3, .sizing = Sizing::kFixed, .samples = 1000});
  }

  static std::pair<std::set<std::string>, Times> Contents(LiveGraph& graph) {
    std::pair<std::set<std::string>, Times> contents;
    EXPECT_OK(graph.Export([&](uint64_t, std::span<const Update> part) {
      for (const Update& update : part) {
        if (update.kind == Update::Kind::kPutNode) contents.first.insert(update.source);
        if (update.is_edge())
          contents.second[{update.source, update.target}] = update.time.value_or(NAN);
      }
      return absl::OkStatus();
    }));
    return contents;
  }
};

TEST_F(WindowTest, HoldsJustWhatIsInTheWindowThroughAnyUpdatesAndRestarts) {
  constexpr double kWindow = 30;
  std::mt19937 rng(1);
  History history;
  double now = -100;
  for (int step = 0; step < 160; ++step) {
    SCOPED_TRACE(step);
    // Many nodes and then few, so that the ids are compacted.
    const auto node = [&] { return std::to_string(rng() % (step < 40 ? 900 : 25)); };
    Batch batch{.bulk = step % 9 == 4};
    now += step % 50 == 49 ? 100 : static_cast<double>(rng() % 5);
    for (size_t i = rng() % 80; i > 0; --i) {
      const size_t kind = rng() % 100;
      const double time = now - static_cast<double>(rng() % 40);
      batch.updates.push_back(kind < 88   ? Update::PutEdge(node(), node(), std::nullopt, time)
                              : kind < 94 ? Update::DeleteEdge(node(), node())
                              : kind < 97 ? Update::DeleteNode(node())
                              : kind < 98 ? Update::PutNode(node())
                                          : Update::AdvanceTime(time));
      history.Apply(batch.updates.back());
    }
    ASSERT_EQ(Windowed(kWindow).Apply(batch).value().revision, step + 1);
    if (step % 12 == 5) {
      // Every other start replays the log.
      options_.close_timeout = std::chrono::seconds(step % 24 == 5 ? 0 : 20);
      const GraphStats before = Windowed(kWindow).Stats();
      Reopen();
      EXPECT_EQ(Windowed(kWindow).Stats().time, before.time);
      EXPECT_EQ(Windowed(kWindow).Stats().expired_edges, before.expired_edges);
      EXPECT_EQ(Windowed(kWindow).Stats().late_events, before.late_events);
    }
    ASSERT_EQ(Contents(Windowed(kWindow)), history.Within(kWindow));
    if (step % 4 == 1) {
      ASSERT_EQ(Windowed(kWindow).Verify(nullptr)->differences, 0);
    }
  }
  EXPECT_GT(Windowed(kWindow).Stats().expired_edges, 1000);
}

TEST_F(WindowTest, ARefreshAloneIsCheckpointed) {
  ASSERT_OK(Windowed(10).Apply({{Update::PutEdge("a", "b", {}, 0)}}));
  Reopen();
  ASSERT_OK(Windowed(10).Apply({{Update::PutEdge("a", "b", {}, 5)}}));
  Reopen();
  ASSERT_OK(Windowed(10).Apply({{Update::AdvanceTime(14.5)}}));
  EXPECT_EQ(Windowed(10).Stats().edges, 1);
  ASSERT_OK(Windowed(10).Apply({{Update::AdvanceTime(15)}}));
  EXPECT_EQ(Windowed(10).Stats().nodes, 0);
}

TEST_F(WindowTest, ExpiryMakesRoomUnderLinearThresholdAndARefusedBatchExpiresNothing) {
  LiveGraph& graph = Windowed(10, {Model::kLinearThreshold, Weighting::kGiven});
  ASSERT_OK(graph.Apply({{Update::PutEdge("a", "z", 0.8, 0)}}));
  EXPECT_FALSE(graph.Apply({{Update::PutEdge("b", "z", 0.8, 9)}}).ok());
  EXPECT_THAT(
      std::string(graph
                      .Apply({{Update::PutEdge("x", "z", 1, -5), Update::PutEdge("b", "z", 0.8, 10),
                               Update::PutEdge("c", "z", 0.8, 10)}})
                      .status()
                      .message()),
      HasSubstr("they would sum to 1.6"));
  EXPECT_EQ(graph.Stats().time, 0);
  ASSERT_OK(graph.Apply({{Update::PutEdge("b", "z", 0.8, 10)}}));
  EXPECT_THAT(Contents(graph).first, ElementsAre("b", "z"));
}

TEST_F(WindowTest, TimesMustSuitTheGraph) {
  for (const Update& update : {Update::PutEdge("a", "b"), Update::PutEdge("a", "b", {}, NAN),
                               Update::AdvanceTime(1.7e12)}) {
    EXPECT_THAT(std::string(Windowed(10).Apply({{update}}).status().message()), HasSubstr("time"));
  }
  ASSERT_OK(catalog_->Drop("g"));
  for (const Update& update : {Update::PutEdge("a", "b", {}, 1), Update::AdvanceTime(1)}) {
    EXPECT_THAT(std::string(Create()->Apply({{update}}).status().message()),
                HasSubstr("without a window"));
  }
  for (const double window : {-1.0, 1e-9, 1e12, double{NAN}}) {
    EXPECT_TRUE(
        absl::IsInvalidArgument(catalog_->Create("h", {.diffusion = {.window = window}}).status()));
  }
}

}  // namespace
}  // namespace dim::testing
