// max_lag and long builds, as callers see them on one server and in a cluster.

#include <csignal>
#include <thread>

#include "client/batch.h"
#include "tests/e2e/cluster_fixture.h"
#include "tests/e2e/dimctl_fixture.h"
#include "tests/support/endless_index.h"
#include "tests/support/proto_batch.h"

namespace dim::testing {
namespace {

const char* const kEndless =
    "k: 1 samples: 300000 weighting: WEIGHTING_CONSTANT constant_weight: 1";

using MaxLagTest = DimctlTest;

TEST_F(MaxLagTest, TheSettingIsCheckedShownAndKept) {
  for (const char* lag : {"0", "-1", "nan", "0.0001", "100000"}) {
    EXPECT_TRUE(
        Fails(client().CreateGraph("g", Proto<v1::GraphSettings>(std::string("max_lag: ") + lag)),
              absl::StatusCode::kInvalidArgument, "max_lag"));
  }
  EXPECT_THAT(Text({"create", "g", "--max-lag", "200ms"}), ::testing::HasSubstr("max lag 0.2s"));
  Apply("g", Star("a", 3));
  Stop(SIGKILL);
  Start();
  EXPECT_EQ(client().GetStats("g").value().settings().max_lag(), 0.2);
  EXPECT_TRUE(Fails(client().CreateGraph("g", {}), absl::StatusCode::kAlreadyExists));
  EXPECT_FALSE(Greedy("g", 1).has_age_ms());
  const v1::Answer stale =
      client()
          .GetSeeds(Proto<v1::GetSeedsRequest>("graph: 'g' freshness { allow_stale: true }"))
          .value();
  EXPECT_TRUE(stale.has_age_ms());
  EXPECT_EQ(stale.age_ms(), 0);
}

TEST_F(MaxLagTest, DuringALongBuildStaleReadsSayTheirAgeAndThatTheBoundIsMissed) {
  Stop(SIGTERM);
  Start({"--metrics-listen", "127.0.0.1:0"});
  Create("g", std::string(kEndless) + " max_lag: 0.05");
  Apply("g", Star("a", 3));
  ASSERT_EQ(Greedy("g", 1).revision(), 1);
  Apply("g", ToProto({EndlessEdges()}));
  Eventually([&] { return client().GetStats("g").value().build().seconds() > 1.1; });
  EXPECT_EQ(Apply("g", Star("b", 3)), 3);

  const std::string stale = "graph: 'g' freshness { allow_stale: true } ";
  for (const char* options : {"", "k: 2", "constraints { exclude: 'a' }"}) {
    const v1::Answer answer =
        client().GetSeeds(Proto<v1::GetSeedsRequest>(stale + options)).value();
    EXPECT_EQ(answer.revision(), 1);
    EXPECT_GT(answer.age_ms(), 1100);
    EXPECT_THAT(answer.DebugString(), ::testing::HasSubstr("lag_exceeded"));
  }
  EXPECT_GT(client()
                .EstimateSpread(Proto<v1::EstimateSpreadRequest>(stale + "nodes: 'a'"))
                .value()
                .age_ms(),
            1100);
  EXPECT_THAT(Text({"stats", "g"}),
              ::testing::ContainsRegex("building +[0-9,]+ of 300,000 samples"));
  EXPECT_GT(Metric("dimd_index_build_bytes{graph=\"g\"}"), 0);
  EXPECT_GT(Metric("dimd_index_lag_seconds{graph=\"g\"}"), 1.1);
  EXPECT_EQ(Stop(SIGTERM), 0);
  EXPECT_THAT(log(), ::testing::HasSubstr("gave up building an index"));
}

using BusyClusterTest = ClusterTest;

// While one graph builds, more is written to it than a member keeps unapplied, and it is created
// again and dropped. The stream's reader must wait for none of that.
TEST_F(BusyClusterTest, OneGraphsBuildHoldsUpNoOtherGraph) {
  StartNats(1);
  for (size_t member = 0; member < 2; ++member) Join(member);
  const client::Client client = ClientOf(1).WithRetries({});
  client.CreateGraph("busy", Proto<v1::GraphSettings>(kEndless)).value();
  members_[0].Create("small");
  std::vector<std::jthread> callers;
  callers.emplace_back(
      [&] { client.ApplyUpdates("busy", ToProto({EndlessEdges()})).IgnoreError(); });
  const auto is_building = [&] {
    return members_[1].client().GetStats("busy", true).value().has_build();
  };
  Eventually(is_building);
  const uint64_t head = nats_->Stream("INFO")["state"]["bytes"].get<uint64_t>();
  callers.emplace_back([&] {
    members_[1].client().ApplyUpdates("busy", Star(std::string(200, 'x'), 25'000)).IgnoreError();
  });
  callers.emplace_back(
      [&] { client.CreateGraph("busy", Proto<v1::GraphSettings>(kEndless)).IgnoreError(); });
  Eventually(
      [&] { return nats_->Stream("INFO")["state"]["bytes"].get<uint64_t>() > head + 10'000'000; });

  for (uint64_t revision = 1; revision <= 20; ++revision) {
    EXPECT_EQ(members_.at(revision % 2).Apply("small", Star("a", 3)), revision);
    EXPECT_EQ(members_.at(1 - revision % 2).Greedy("small", 1).revision(), revision);
  }
  EXPECT_TRUE(is_building());
  EXPECT_EQ(client.DropGraph("busy").value().revision(), 2);
  EXPECT_EQ(members_[1].Apply("small", Star("a", 3)), 21);
}

// Only the second member has the memory for the long build. A member that joins meets it too.
TEST_F(BusyClusterTest, AMemberThatLagsSlowsTheWritersOfThatGraphAlone) {
  StartNats(1);
  Join(0, {"--index-memory", "1MiB"});
  Join(1);
  members_[0].Create("busy", kEndless);
  members_[0].Create("small");
  members_[0].Apply("busy", ToProto({EndlessEdges()}));
  v1::Batch two_megabytes;
  for (int i = 0; i < 10'000; ++i) client::DeleteNode(two_megabytes, std::string(200, 'x'));
  const client::Client hasty = members_[0].client().WithTimeout(std::chrono::seconds(2));
  int accepted = 0;
  while (accepted < 22 && hasty.ApplyUpdates("busy", two_megabytes).ok()) ++accepted;
  EXPECT_LT(accepted, 22);

  EXPECT_EQ(members_[0].Apply("small", Star("a", 3)), 1);
  Join(2);
  for (const size_t member : {1, 2}) {
    EXPECT_EQ(members_.at(member).Greedy("small", 1).revision(), 1);
    EXPECT_EQ(members_.at(member).client().GetStats("busy", true).value().index_revision(), 0);
  }
}

}  // namespace
}  // namespace dim::testing
