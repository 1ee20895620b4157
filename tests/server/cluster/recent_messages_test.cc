#include "server/cluster/recent_messages.h"

#include "gtest/gtest.h"

namespace dim::testing {
namespace {

TEST(RecentMessagesTest, AMessageIsBeyondOnceTheSpansBytesFollowIt) {
  RecentMessages recent;
  for (uint64_t sequence = 1; sequence <= 10'000; ++sequence) recent.Add(sequence, 100, 1'000'000);
  EXPECT_FALSE(recent.IsBeyond(1));
  for (uint64_t sequence = 10'001; sequence <= 15'000; ++sequence)
    recent.Add(sequence, 100, 1'000'000);
  EXPECT_TRUE(recent.IsBeyond(4900));
  EXPECT_FALSE(recent.IsBeyond(5000));
  recent.Add(15'001, 2'000'000, 1'000'000);
  EXPECT_TRUE(recent.IsBeyond(14'900));
  EXPECT_FALSE(recent.IsBeyond(15'001));
}

}  // namespace
}  // namespace dim::testing
