// Replicas as their users see them.

#include <csignal>
#include <filesystem>
#include <future>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "client/batch.h"
#include "tests/e2e/cluster_fixture.h"

namespace dim::testing {
namespace {

using absl::StatusCode;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class ReplicaTest : public ClusterTest {
 protected:
  void SetUp() override { StartNats(1); }

  void JoinThree() {
    for (size_t member = 0; member < 3; ++member) Join(member);
  }
  const client::Client& At(size_t member) const { return members_.at(member % 3).client(); }
};

TEST_F(ReplicaTest, AResamplingReachesAllAndSurvivesAKill) {
  JoinThree();
  members_[0].Create("g");
  members_[0].Apply("g", RandomEdges(200, 600, 1));
  const v1::Answer before = members_[1].Greedy("g", 5);
  EXPECT_EQ(At(1).ResampleIndex("g").value().revision(), 2);
  const v1::Answer after = members_[0].Greedy("g", 5);
  EXPECT_NE(after.optimum_upper(), before.optimum_upper());
  members_[2].Revision("g");
  members_[2].Stop(SIGKILL);
  Join(2);
  for (size_t member = 1; member < 3; ++member)
    EXPECT_EQ(members_.at(member).Greedy("g", 5).DebugString(), after.DebugString());
  EXPECT_TRUE(Fails(At(0).ResampleIndex("absent"), StatusCode::kNotFound));
}

TEST_F(ReplicaTest, EachReadsWhatAnyHasAcknowledged) {
  JoinThree();
  for (size_t turn = 0; turn < 30; ++turn) {
    const std::string graph = absl::StrCat("g", turn / 10);
    EXPECT_EQ(At(turn).CreateGraph(graph, Proto<v1::GraphSettings>("k: 3")).value().created(),
              turn % 10 == 0);
    const uint64_t revision =
        At(turn + 1).ApplyUpdates(graph, RandomEdges(300, 100, turn)).value().revision();
    EXPECT_EQ(revision, turn % 10 + 1);
    const v1::Answer answer = At(turn + 2).GetSeeds(graph).value();
    EXPECT_EQ(answer.revision(), revision);
    EXPECT_EQ(At(turn).GetSeeds(graph).value().DebugString(), answer.DebugString());
  }
  EXPECT_TRUE(Fails(At(0).CreateGraph("g0"), StatusCode::kAlreadyExists));
  EXPECT_EQ(At(1).DropGraph("g0").value().revision(), 10);
  EXPECT_TRUE(Fails(At(2).GetSeeds("g0"), StatusCode::kNotFound));
  EXPECT_TRUE(Fails(At(0).ApplyUpdates("g0", {}), StatusCode::kNotFound, "no graph named g0"));
  EXPECT_TRUE(Fails(At(0).ApplyUpdates("g 0", {}), StatusCode::kInvalidArgument));
  EXPECT_EQ(At(2).ListGraphs().value().graphs_size(), 2);
  EXPECT_NE(At(0).GetDigest("g1").value().digest(), At(0).GetDigest("g2").value().digest());

  auto later = std::async(std::launch::async, [&] {
    return At(0).GetSeeds(
        Proto<v1::GetSeedsRequest>("graph: 'g1' freshness { allow_stale: true min_revision: 11 }"));
  });
  members_[1].Apply("g1", {});
  EXPECT_EQ(later.get().value().revision(), 11);
  const v1::GetClusterResponse cluster = At(0).GetCluster().value();
  EXPECT_TRUE(cluster.has_quorum());
  EXPECT_EQ(std::ranges::count_if(cluster.members(), &v1::Member::alive), 3);
}

TEST_F(ReplicaTest, ABatchAboveThePayloadLimitIsAtomic) {
  JoinThree();
  members_[0].Create("g");
  v1::Batch large = Star(std::string(200, 'x'), 10000);
  ASSERT_GT(large.ByteSizeLong(), 3 << 20);
  v1::Batch bad = large;
  client::PutEdge(bad, "a", "b", 0.5);
  auto refused = std::async(std::launch::async, [&] { return At(1).ApplyUpdates("g", bad); });
  auto taken = std::async(std::launch::async, [&] { return At(0).ApplyUpdates("g", large); });
  for (uint64_t edges = 0; edges == 0;) {
    edges = At(2).GetStats("g").value().edges();
    ASSERT_THAT(edges, ::testing::AnyOf(0, 10000));
  }
  EXPECT_EQ(taken.get().value().revision(), 1);
  EXPECT_TRUE(Fails(refused.get(), StatusCode::kInvalidArgument, "update 10001"));
  EXPECT_EQ(members_[2].Revision("g"), 1);
}

TEST_F(ReplicaTest, AChangeThatTheStreamCouldNotHoldIsRefused) {
  Join(0, {"--stream-bytes", "1MiB"});
  members_[0].Create("g");
  EXPECT_TRUE(Fails(At(0).ApplyUpdates("g", Star(std::string(200, 'x'), 1000)),
                    StatusCode::kResourceExhausted, "a quarter of the stream"));
  EXPECT_EQ(members_[0].Apply("g", Star("a", 1)), 1);
}

TEST_F(ReplicaTest, OnlyTheLimitsOfTheMemberThatTakesAWriteCount) {
  Join(0);
  Join(1, {"--max-id-bytes", "4", "--max-graphs", "1", "--memory", "2MiB"});
  members_[0].Create("g");
  members_[0].Create("h");
  EXPECT_TRUE(Fails(At(1).CreateGraph("i"), StatusCode::kResourceExhausted, "--max-graphs"));
  EXPECT_TRUE(Fails(At(1).ApplyUpdates("g", Star("long", 1)), StatusCode::kInvalidArgument));
  v1::Batch batch = Star("long", 10000);
  batch.set_writer_id("w");
  batch.set_sequence(1);
  EXPECT_TRUE(Fails(At(1).ApplyUpdates("g", batch), StatusCode::kResourceExhausted, "--memory"));
  EXPECT_EQ(members_[0].Apply("g", batch), 1);
  EXPECT_TRUE(At(1).ApplyUpdates("g", batch).value().duplicate());
  EXPECT_EQ(At(1).GetDigest("g").value().digest(), At(0).GetDigest("g").value().digest());
}

TEST_F(ReplicaTest, AStreamEndsAtARejectionAndWithItsGraph) {
  JoinThree();
  members_[0].Create("g", "model: MODEL_LINEAR_THRESHOLD weighting: WEIGHTING_GIVEN");
  const auto edge = [](int source, const std::string& target) {
    v1::Batch batch;
    client::PutEdge(batch, absl::StrCat(source), target, 0.6);
    return batch;
  };
  const auto stream = At(1).StreamUpdates("g");
  for (int i = 0; i < 200; ++i)
    stream->Send(edge(i, absl::StrCat("t", i == 100 ? 99 : i))).IgnoreError();
  EXPECT_TRUE(Fails(stream->Finish(), StatusCode::kInvalidArgument, "above 1"));
  EXPECT_EQ(stream->progress().acknowledged, 100);
  EXPECT_EQ(members_[2].Revision("g"), 100);

  const auto old = At(1).StreamUpdates("g");
  ASSERT_EQ(old->Send({}), absl::OkStatus());
  ASSERT_EQ(old->Await(0), absl::OkStatus());
  At(0).DropGraph("g").value();
  members_[2].Create("g");
  old->Send({}).IgnoreError();
  EXPECT_TRUE(Fails(old->Finish(), StatusCode::kNotFound, "was dropped"));
  EXPECT_EQ(members_[0].Revision("g"), 0);
}

TEST_F(ReplicaTest, CampaignsAndSurveysGoOnAtAnyMember) {
  JoinThree();
  members_[0].Create("g", "weighting: WEIGHTING_CONSTANT constant_weight: 0.5 k: 2");
  members_[0].Apply("g", RandomEdges(200, 400, 1));
  At(0)
      .CreateCampaign(Proto<v1::CreateCampaignRequest>(
          "graph: 'g' campaign: 'c' settings { seeds_per_round: [2, 2] }"))
      .value();
  const auto next = Proto<v1::NextRoundRequest>("graph: 'g' campaign: 'c'");
  auto rival = std::async(std::launch::async, [&] { return At(2).NextRound(next); });
  const v1::NextRoundResponse first = At(1).NextRound(next).value();
  EXPECT_EQ(rival.get().value().DebugString(), first.DebugString());
  At(2)
      .ReportRound(
          Proto<v1::ReportRoundRequest>("graph: 'g' campaign: 'c' round: 1 activated: ['0', '1']"))
      .value();
  At(1)
      .CreateSurvey(Proto<v1::CreateSurveyRequest>(
          "graph: 'g' survey: 's' settings { initial_nodes: 3 cascades: 1 }"))
      .value();
  const auto asked =
      At(2).AnswerSurvey(Proto<v1::AnswerSurveyRequest>("graph: 'g' survey: 's'")).value();
  ASSERT_GT(asked.questions_size(), 0);

  members_[0].Stop(SIGKILL);
  Join(0);
  EXPECT_EQ(At(0).NextRound(next).value().round(), 2);
  EXPECT_EQ(At(1).GetCampaign("g", "c").value().campaign().people_activated(), 2);
  EXPECT_EQ(At(0).CloseSurvey("g", "s").value().survey().open_questions(), asked.questions_size());
  EXPECT_TRUE(Fails(At(1).GetSurvey("g", "s"), StatusCode::kNotFound));
}

TEST_F(ReplicaTest, APurgeReachesEveryMemberAndTheStream) {
  JoinThree();
  const std::string secret = "q7Zk2Xw9Rt4Vb8Nm";
  members_[0].Create("g");
  v1::Batch batch = Star("a", 2);
  client::PutEdge(batch, secret, "a");
  members_[0].Apply("g", batch);
  At(1)
      .CreateCampaign(Proto<v1::CreateCampaignRequest>(
          "graph: 'g' campaign: 'c' settings { seeds_per_round: 1 exclude: '" + secret + "' }"))
      .value();
  EXPECT_EQ(members_[2].Revision("g"), 1);
  members_[2].Stop(SIGTERM);
  batch.Clear();
  batch.set_bulk(true);
  client::DeleteNode(batch, secret);
  members_[0].Apply("g", batch);
  for (size_t member = 0; member < 3; ++member)
    ASSERT_TRUE(HasText(members_.at(member).data_dir(), secret));
  const uint64_t last = nats_->Stream("INFO")["state"]["last_seq"];

  At(0).PurgeDeleted().value();
  EXPECT_GT(nats_->Stream("INFO")["state"]["first_seq"], last);
  Join(2);
  for (size_t member = 0; member < 3; ++member) {
    EXPECT_FALSE(HasText(members_.at(member).data_dir(), secret)) << member;
    EXPECT_THAT(members_.at(member).Contents("g"),
                ElementsAre("a", "a/0", "a/1", "a>a/0", "a>a/1"));
    EXPECT_EQ(members_.at(member).Revision("g"), 3);
  }
}

TEST_F(ReplicaTest, ASingleServersStoreFoundsAClusterAndCanLeaveIt) {
  for (const size_t member : {0, 2}) {
    members_.at(member).Start();
    members_.at(member).Create("g");
    members_.at(member).Apply("g", Star("a", 5));
    EXPECT_EQ(At(member).GetCluster().value().name(), "");
    members_.at(member).Stop(SIGKILL);
  }
  Join(0);
  Join(1);
  EXPECT_EQ(members_[1].Apply("g", Star("b", 1)), 2);
  EXPECT_EQ(members_[1].Contents("g").size(), 14);
  EXPECT_THAT(Refusal(2), HasSubstr("are not of it"));
  members_[2].Start();
  EXPECT_EQ(members_[2].Revision("g"), 1);
  EXPECT_THAT(Refusal(3, {"--shard", "1/2"}), HasSubstr("has whole replicas"));

  const TempDir backup;
  EXPECT_EQ(At(0).CreateBackup(backup.path()).value().revisions().at("g"), 2);
  std::filesystem::remove_all(members_[3].data_dir());
  members_[3].Start({"--restore-from", backup.path()});
  EXPECT_EQ(members_[3].Apply("g", {}), 3);

  members_[0].Stop(SIGTERM);
  EXPECT_THAT([&] { members_[0].Start(); },
              ::testing::ThrowsMessage<std::runtime_error>(HasSubstr("belongs to a cluster")));
  members_[0].Start({"--detach"});
  members_[0].Stop(SIGTERM);
  Join(0, {"--cluster", "second"});
  EXPECT_EQ(members_[0].Apply("g", {}), 3);
  EXPECT_EQ(members_[1].Revision("g"), 2);
}

TEST_F(ReplicaTest, DimctlGoesToTheNextAddress) {
  JoinThree();
  const std::string all =
      members_[0].address() + "," + members_[1].address() + ", " + members_[2].address();
  const auto run = [&](Flags arguments, const std::string& input = "") {
    arguments.insert(arguments.begin(), {DIMCTL_PATH, "--server", all});
    Process process(arguments);
    process.Write(input);
    const Process::Result result = process.Wait();
    return result.out + result.err;
  };
  members_[0].Stop(SIGTERM);
  EXPECT_THAT(run({"create", "g"}), HasSubstr("created"));
  EXPECT_THAT(run({"--json", "apply", "g", "-"}, "+ a b\n"), HasSubstr("\"revision\":1"));
  EXPECT_THAT(run({"digest", "g", "--stale"}), HasSubstr(At(2).GetDigest("g").value().digest()));
  EXPECT_THAT(run({"cluster"}),
              ::testing::ContainsRegex(members_[0].address() + " +whole +[0-9]+ +gone"));
  members_[1].Stop(SIGKILL);
  EXPECT_THAT(run({"drop", "g"}), HasSubstr("dropped at revision 1"));
  members_[2].Stop(SIGKILL);
  EXPECT_THAT(run({"list"}), HasSubstr("UNAVAILABLE"));
}

TEST_F(ReplicaTest, ACallThatIsSentOnceAvoidsAMemberThatIsStillJoining) {
  Join(0);
  members_[0].Create("g", "");
  const Port own;
  const Port silent;
  const TempDir folder;
  const std::string address = absl::StrCat("127.0.0.1:", own.number());
  const Process joiner({DIMD_PATH, "--data-dir", folder.path(), "--listen", address, "--nats",
                        absl::StrCat("127.0.0.1:", silent.number())});
  Eventually([&] { return client::Client(address).CheckHealth("liveness").ok(); });
  EXPECT_EQ(client::Client(address + "," + members_[0].address()).DropGraph("g").status(),
            absl::OkStatus());
}

// The cable keeps what was sent into it, and delivers that once it is mended.
TEST_F(ReplicaTest, AChangeThatArrivesLateSparesTheNextGraphOfThatName) {
  Cable cable(nats_->port(0));
  Join(0);
  Join(1, {"--nats", absl::StrCat("127.0.0.1:", cable.port()), "--nats-timeout-ms", "500"});
  members_[1].Create("g", "samples: 100");
  cable.Cut(true);
  EXPECT_TRUE(Fails(At(1).ApplyUpdates("g", Star("old", 1)), StatusCode::kUnavailable));
  EXPECT_TRUE(Fails(At(1).DropGraph("g"), StatusCode::kUnavailable, "may still be made"));
  At(0).DropGraph("g").value();
  members_[0].Create("g", "samples: 100");
  members_[0].Apply("g", Star("new", 1));
  cable.Cut(false);
  // This member has yet to hear of the new graph.
  const client::Client patient = At(1).WithRetries(std::chrono::minutes(1));
  EXPECT_EQ(patient.ApplyUpdates("g", {}).value().revision(), 2);
  EXPECT_THAT(members_[0].Contents("g"), ElementsAre("new", "new/0", "new>new/0"));
}

TEST_F(ReplicaTest, APeerThatDoesNotReadItsSnapshotHoldsUpNoShutdown) {
  Join(0);
  members_[0].Create("g", "samples: 100");
  for (const char hub : {'a', 'b', 'c', 'd'})
    members_[0].Apply("g", Star(std::string(200, hub), 5000));
  std::string charter;
  ASSERT_TRUE(absl::Base64Unescape(
      nats_->Stream("MSG.GET", R"({"seq": 1})")["message"]["data"].get<std::string>(), &charter));
  RawCall call(members_[0].address(), "/dim.cluster.v1.PeerService/SendSnapshot");
  // Both messages begin with the cluster's id.
  call.Write(charter.substr(0, 9));
  call.WritesDone();
  ASSERT_TRUE(call.Read().has_value());
  EXPECT_EQ(members_[0].Stop(SIGTERM), 0);
  EXPECT_NE(call.Finish(), absl::OkStatus());
}

}  // namespace
}  // namespace dim::testing
