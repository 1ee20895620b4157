#include "server/cluster/running_hash.h"

#include "gtest/gtest.h"

namespace dim::testing {
namespace {

// The first bytes of SHA-256, as sha256sum prints them. Members of other versions rely on these.
TEST(RunningHashTest, TheFunctionsNeverChange) {
  EXPECT_EQ(HashOfBytes("abc"), 0xba7816bf8f01cfea);
  EXPECT_EQ(HashOfNumbers({0x6162636465666768}), 0x9c56cc51b374c3ba);
}

TEST(RunningHashTest, OnlyAMajorityOfTheLiveMembersAtOneMessageOutvotesAMember) {
  HashHistory history;
  const auto announce = [&](const char* address, uint64_t sequence, uint64_t hash) {
    cluster::v1::Announcement member;
    member.set_address(address);
    (*member.mutable_hashes())[sequence] = hash;
    history.AddOthers(member);
  };
  announce("a", 5, 1);
  announce("b", 6, 1);
  announce("c", 5, 2);
  EXPECT_EQ(history.AgreesWith("a"), std::nullopt);
  for (const uint64_t sequence : {5, 6}) history.AddOwn(sequence, 0);
  EXPECT_EQ(history.AgreesWith("a"), false);
  for (const auto& others : {std::vector<std::string>{"a"}, {"a", "b"}, {"a", "c"}})
    EXPECT_FALSE(history.FindDissent(others));
  announce("b", 5, 1);
  EXPECT_EQ(history.FindDissent({"a", "b"}).value_or(HashHistory::Dissent()).sequence, 5);
  EXPECT_FALSE(history.FindDissent({"a", "b", "silent"}));
}

}  // namespace
}  // namespace dim::testing
