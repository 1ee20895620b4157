// Members that have applied different changes find that out.

#include <algorithm>
#include <csignal>
#include <deque>
#include <filesystem>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "storage/store.h"
#include "tests/e2e/cluster_fixture.h"

namespace dim::testing {
namespace {

using ::testing::HasSubstr;

class DivergenceTest : public ClusterTest {
 protected:
  // Starts a member to which NATS delivers "evil" wherever the stream has "good".
  void JoinMisled(size_t member) {
    const Cable& cable = cables_.emplace_back(nats_->port(0), [](std::string& piece) {
      absl::StrReplaceAll({{"good", "evil"}}, &piece);
    });
    Join(member, {"--nats", absl::StrCat("127.0.0.1:", cable.port())});
  }

  // Waits until member 0 has found this many members, itself included, to agree and to differ.
  void AwaitVerdicts(int agreeing, int differing) const {
    Eventually([&] {
      std::array<int, 2> counts = {};
      const v1::GetClusterResponse cluster = members_[0].client().GetCluster().value();
      for (const v1::Member& member : cluster.members()) {
        if (member.alive() && member.has_hash_agrees()) ++counts[member.hash_agrees() ? 0 : 1];
      }
      return counts == std::array{agreeing, differing};
    });
  }

  std::deque<Cable> cables_;
};

TEST_F(DivergenceTest, AMemberThatDiffersFromTheMajorityStopsAndStaysOut) {
  StartNats(1);
  Join(0);
  Join(1);
  JoinMisled(2);
  members_[0].Create("g");
  members_[0].Apply("g", Star("same", 2));
  AwaitVerdicts(3, 0);
  members_[0].Apply("g", Star("good", 1));
  EXPECT_EQ(members_[2].Wait(), 1);
  EXPECT_THAT(members_[2].log(), HasSubstr("its running hash is not that of the majority"));
  EXPECT_THAT(Refusal(2), HasSubstr("this member has diverged"));

  members_[2].Start({"--detach"});
  EXPECT_TRUE(members_[2].Contents("g").contains("evil"));
  members_[2].Stop(SIGKILL);
  std::filesystem::remove_all(members_[2].data_dir());
  Join(2);
  AwaitVerdicts(3, 0);
  EXPECT_EQ(members_[2].Contents("g"), members_[0].Contents("g"));
}

TEST_F(DivergenceTest, TwoMembersThatDifferSaySoUntilAThirdDecides) {
  StartNats(1);
  Join(0, {"--metrics-listen", "127.0.0.1:0"});
  JoinMisled(1);
  members_[0].Create("g");
  members_[0].Apply("g", Star("good", 1));
  AwaitVerdicts(1, 1);
  EXPECT_EQ(members_[0].Metric("dimd_cluster_differing_members"), 1);
  EXPECT_THAT(Process({DIMCTL_PATH, "--server", members_[0].address(), "cluster"}).Wait().out,
              HasSubstr("differs"));

  // The difference outlasts a restart.
  members_[1].Stop(SIGKILL);
  Join(1);
  AwaitVerdicts(1, 1);
  Join(2);
  EXPECT_EQ(members_[1].Wait(), 1);
  EXPECT_THAT(members_[1].log(), HasSubstr("this member has diverged"));
  AwaitVerdicts(2, 0);
  EXPECT_EQ(members_[0].Metric("dimd_cluster_differing_members"), 0);
}

TEST_F(DivergenceTest, MembersThatDifferGiveNoSnapshotWhichWouldOutvoteOne) {
  StartNats(1);
  Join(0);
  JoinMisled(1);
  members_[0].Create("g");
  members_[0].Apply("g", Star("good", 1));
  for (const size_t member : {0, 1}) {
    Eventually([&] {
      return absl::StrContains(members_.at(member).client().GetCluster().value().DebugString(),
                               "hash_agrees: false");
    });
  }
  members_[0].client().PurgeDeleted().value();
  EXPECT_THAT(Refusal(2, {"--nats-timeout-ms", "500"}), HasSubstr("its running hash differs"));
  members_[1].Stop(SIGTERM);
  Join(2);
  EXPECT_TRUE(members_[2].Contents("g").contains("good"));
}

TEST_F(DivergenceTest, AGraphThatIsOlderThanTheClusterGetsAHash) {
  members_[0].Start();
  members_[0].Create("g");
  members_[0].Apply("g", Star("early", 2));
  members_[0].Stop(SIGTERM);
  StartNats(1);
  Join(0);
  Join(1);
  JoinMisled(2);
  AwaitVerdicts(3, 0);
  members_[0].Apply("g", Star("good", 1));
  EXPECT_EQ(members_[2].Wait(), 1);
}

// The stream is right here, and the store has lost a graph.
TEST_F(DivergenceTest, AMemberThatLacksAGraphStops) {
  StartNats(1);
  for (size_t member = 0; member < 3; ++member) Join(member);
  members_[2].Create("g");
  members_[2].Stop(SIGTERM);
  ASSERT_OK(Store::Open(members_[2].data_dir(), nullptr).value()->List().value().at(0)->Unlink());
  Join(2);
  EXPECT_EQ(members_[2].Wait(), 1);
  EXPECT_THAT(members_[2].log(), HasSubstr("this member has diverged"));
}

}  // namespace
}  // namespace dim::testing
