#include "server/cluster/copies_in_reach.h"

#include "gtest/gtest.h"

namespace dim::testing {
namespace {

TEST(CopiesInReachTest, FewerCopiesDoOnlyAfterALongRunOfChoicesWithoutAnOutage) {
  CopiesInReach reach(std::chrono::seconds(10));
  CopiesInReach::Clock::time_point now;
  const auto place = [&](const char* server, size_t times, int ms_apart) {
    for (size_t i = 0; i < times; ++i)
      reach.NotePlacement({server}, now += std::chrono::milliseconds(ms_apart));
    return reach.Needed(2);
  };
  EXPECT_EQ(place("a", 1000, 1), 2);
  reach.NoteOutage();
  EXPECT_EQ(place("a", CopiesInReach::kPlacementsToSettle - 1, 1000), 2);
  EXPECT_EQ(place("a", 1, 1000), 1);
  place("a", 1, 1000);
  EXPECT_EQ(place("b", 1, 1000), 2);

  // A server that comes back counts beside one that has been read all along.
  EXPECT_EQ(place("a", 200, 1000), 1);
  reach.NoteOutage();
  reach.NotePlacement({"a", "b"}, now);
  EXPECT_EQ(reach.Needed(2), 2);
}

}  // namespace
}  // namespace dim::testing
