#include "server/cluster/majority_vote.h"

#include "gtest/gtest.h"

namespace dim {
namespace {

Nats::Message At(uint64_t sequence, const char* bytes, int time = 0) {
  return {bytes, sequence, std::chrono::nanoseconds(time)};
}

std::string Taken(MajorityVote& votes, uint64_t sequence) {
  return votes.Take(sequence, 2).value_or(At(0, "nothing")).bytes;
}

TEST(MajorityVoteTest, OneServerIsOutvotedHoweverEarlyAndOftenItSpeaks) {
  MajorityVote votes;
  EXPECT_TRUE(votes.Add("a", At(5, "false")));
  EXPECT_TRUE(votes.Add("a", At(5, "false")));
  EXPECT_EQ(Taken(votes, 5), "nothing");
  EXPECT_FALSE(votes.Add("b", At(5, "true")));
  EXPECT_EQ(Taken(votes, 5), "nothing");
  EXPECT_FALSE(votes.Has("c", 5));
  votes.Add("c", At(5, "true"));
  EXPECT_EQ(Taken(votes, 5), "true");
}

TEST(MajorityVoteTest, TheSameBytesAtAnotherTimeOrNumberAreAnotherMessage) {
  MajorityVote votes;
  votes.Add("a", At(5, "x", 1));
  votes.Add("b", At(5, "x", 2));
  votes.Add("c", At(6, "x", 1));
  EXPECT_EQ(Taken(votes, 5), "nothing");
  votes.Add("c", At(5, "x", 2));
  EXPECT_EQ(Taken(votes, 5), "x");
  EXPECT_FALSE(votes.Has("a", 5));
  EXPECT_TRUE(votes.Has("c", 6));
}

}  // namespace
}  // namespace dim
