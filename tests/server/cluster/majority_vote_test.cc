#include "server/cluster/majority_vote.h"

#include "gtest/gtest.h"

namespace dim {
namespace {

Nats::Message At(uint64_t sequence, const char* bytes, int time = 0) {
  return {bytes, sequence, std::chrono::nanoseconds(time)};
}

std::string Taken(Tally& tally, uint64_t sequence) {
  return tally.Take(sequence, 2).value_or(At(0, "nothing")).bytes;
}

TEST(TallyTest, OneServerIsOutvotedHoweverEarlyAndOftenItSpeaks) {
  Tally tally;
  EXPECT_TRUE(tally.Add("a", At(5, "false")));
  EXPECT_TRUE(tally.Add("a", At(5, "false")));
  EXPECT_EQ(Taken(tally, 5), "nothing");
  EXPECT_FALSE(tally.Add("b", At(5, "true")));
  EXPECT_EQ(Taken(tally, 5), "nothing");
  EXPECT_FALSE(tally.Has("c", 5));
  tally.Add("c", At(5, "true"));
  EXPECT_EQ(Taken(tally, 5), "true");
}

TEST(TallyTest, TheSameBytesAtAnotherTimeOrNumberAreAnotherMessage) {
  Tally tally;
  tally.Add("a", At(5, "x", 1));
  tally.Add("b", At(5, "x", 2));
  tally.Add("c", At(6, "x", 1));
  EXPECT_EQ(Taken(tally, 5), "nothing");
  tally.Add("c", At(5, "x", 2));
  EXPECT_EQ(Taken(tally, 5), "x");
  EXPECT_FALSE(tally.Has("a", 5));
  EXPECT_TRUE(tally.Has("c", 6));
}

}  // namespace
}  // namespace dim
