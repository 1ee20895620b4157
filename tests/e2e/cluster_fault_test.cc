// A cluster whose members, servers of NATS and stream fail.

#include <csignal>
#include <filesystem>
#include <random>

#include "absl/strings/str_cat.h"
#include "tests/e2e/cluster_fixture.h"
#include "tests/support/ledger.h"

namespace dim::testing {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;

const char* const kStale = "graph: 'g' freshness { allow_stale: true }";

class ClusterFaultTest : public ClusterTest {
 protected:
  void Create(double max_lag = 0) const {
    const char* cheap = "k: 2 samples: 1000 weighting: WEIGHTING_CONSTANT constant_weight: 0.1";
    ClientOf(1).CreateGraph("g", Proto<v1::GraphSettings>(cheap + LagSetting(max_lag))).value();
  }

  // What an operator can do by hand: it leaves only the last message.
  void TrimStream() const { nats_->Stream("PURGE", R"({"keep": 1})"); }

  Load StartLoad(size_t members) const {
    return Load({ClientOf(members, 0), ClientOf(members, 0), ClientOf(members, 1),
                 ClientOf(members, 2), ClientOf(members, 2)});
  }
};

// Each acknowledged batch is in the model, and a batch that was applied twice would take a
// revision.
TEST_F(ClusterFaultTest, NoWriteIsLostOrRepeatedWhenAReplicaTheLeaderAndACableFail) {
  StartNats(3);
  std::array<Cable, 3> cables = {Cable(nats_->port(0)), Cable(nats_->port(1)),
                                 Cable(nats_->port(2))};
  Flags by_cable;
  for (const Cable& cable : cables)
    by_cable.insert(by_cable.end(), {"--nats", absl::StrCat("127.0.0.1:", cable.port())});
  Join(0);
  Join(1);
  Join(2, by_cable);
  Create();
  Load load = StartLoad(3);
  load.AwaitMore(50);

  members_[0].Stop(SIGKILL);
  load.AwaitMore(50);
  Join(0);

  const size_t leader = nats_->Leader();
  nats_->Stop(leader, SIGKILL);
  load.AwaitMore(50);
  EXPECT_NE(nats_->Leader(), leader);
  nats_->Start(leader);

  for (Cable& cable : cables) cable.Cut(true);
  const client::Client& cut_off = members_[2].client();
  EXPECT_TRUE(Fails(cut_off.GetSeeds("g"), StatusCode::kUnavailable, "no quorum"));
  load.AwaitMore(50);
  const uint64_t stale = cut_off.GetSeeds(Proto<v1::GetSeedsRequest>(kStale)).value().revision();
  EXPECT_LT(stale, ClientOf(2).GetStats("g").value().revision());
  for (Cable& cable : cables) cable.Cut(false);
  load.AwaitMore(50);

  const auto [batches, model] = load.Finish();
  EXPECT_EQ(ExpectAgreement({0, 1, 2}, model), batches);
  RecordProperty("batches", absl::StrCat(batches));
}

class RandomFaultTest : public ClusterFaultTest, public ::testing::WithParamInterface<double> {};
INSTANTIATE_TEST_SUITE_P(Both, RandomFaultTest, ::testing::ValuesIn(kFaultLags), LagName);

TEST_P(RandomFaultTest, FaultsAtRandomLoseNothing) {
  StartNats(3);
  common_flags_ = {"--checkpoint-ms", "20"};
  for (size_t member = 0; member < 3; ++member) Join(member);
  Create(GetParam());
  Load load = StartLoad(3);
  std::mt19937 rng(Repeats("DIM_TEST_RNG_SEED", 1));
  for (int fault = 0; fault < Repeats("DIM_TEST_CLUSTER_FAULTS", 4) && !HasFailure(); ++fault) {
    load.AwaitMore(rng() % 100);
    const size_t victim = rng() % 3;
    // The first four are the members', and need no election.
    const size_t kind = fault < 4 ? fault % 2 : rng() % 5;
    if (kind < 2) {
      members_.at(victim).Stop(kind == 0 ? SIGKILL : SIGTERM);
      load.AwaitMore(rng() % 100);
      Join(victim);
      continue;
    }
    const size_t leader = nats_->Leader();
    if (kind == 4) {
      nats_->Signal(leader, SIGSTOP);
      load.AwaitMore(50);
      nats_->Signal(leader, SIGCONT);
      continue;
    }
    nats_->Stop(kind == 2 ? leader : victim, SIGKILL);
    load.AwaitMore(50);
    nats_->Start(kind == 2 ? leader : victim);
  }
  const auto [batches, model] = load.Finish();
  EXPECT_EQ(ExpectAgreement({0, 1, 2}, model), batches);
  RecordProperty("batches", absl::StrCat(batches));
}

// NATS 2.9 keeps other messages in the copy of such a server than in the other two. Each newcomer
// reads the stream from its beginning.
TEST_F(ClusterFaultTest, ALeaderThatWakesFromAPauseMisleadsNoMember) {
  StartNats(3);
  for (size_t member = 0; member < 3; ++member) Join(member);
  Create();
  Load load = StartLoad(3);
  load.AwaitMore(20);
  const size_t leader = nats_->Leader();
  nats_->Signal(leader, SIGSTOP);
  load.AwaitMore(20);
  nats_->Signal(leader, SIGCONT);
  load.AwaitMore(20);
  const auto [batches, model] = load.Finish();
  EXPECT_EQ(ExpectAgreement({0, 1, 2}, model), batches);
  for (int newcomer = 0; newcomer < 6; ++newcomer) {
    Join(3);
    EXPECT_EQ(ExpectAgreement({0, 3}, model), batches);
    members_[3].Stop(SIGKILL);
    std::filesystem::remove_all(members_[3].data_dir());
  }
}

// To the member, the cable makes it look as if NATS put every consumer on one server.
TEST_F(ClusterFaultTest, AMemberServesEvenIfNatsAlwaysChoosesTheSameServer) {
  StartNats(3);
  Join(0);
  Create();
  const Cable cable(nats_->port(0), [](std::string& piece) {
    const std::string leader = R"("leader":"n)";
    for (size_t at = 0;
         (at = piece.find(leader, piece.find("consumer_create_response", at))) != piece.npos;)
      piece[at += leader.size()] = '0';
  });
  Join(1, {"--nats", absl::StrCat("127.0.0.1:", cable.port()), "--nats-timeout-ms", "1000"});
  Eventually([&] { return members_[1].client().ApplyUpdates("g", Star("a", 2)).ok(); });
  EXPECT_EQ(members_[0].Contents("g").size(), 5);
  const std::string warning = "how many copies of the stream must agree";
  members_[1].Stop(SIGTERM);
  EXPECT_THAT(members_[1].log(), HasSubstr(warning));
  members_[0].Stop(SIGTERM);
  EXPECT_THAT(members_[0].log(), ::testing::Not(HasSubstr(warning)));
}

TEST_F(ClusterFaultTest, ReplicasJoinDuringWritesAfterTheStreamWasTrimmed) {
  StartNats(3);
  common_flags_ = {"--stream-bytes", "4MiB"};
  Join(0);
  Join(1);
  Join(3);
  Create();
  members_[3].Stop(SIGKILL);
  // The stream trims itself, once it is full.
  ClientOf(1).CreateGraph("filler", Proto<v1::GraphSettings>("samples: 100")).value();
  const auto first = [&] { return nats_->Stream("INFO")["state"]["first_seq"].get<uint64_t>(); };
  while (first() < 20) {
    ClientOf(1).ApplyUpdates("filler", Star(std::string(200, 'x'), 400)).value();
    members_[1].Revision("filler");
  }
  Load load({ClientOf(2, 0), ClientOf(2, 1)});
  load.AwaitMore(100);
  Join(2);
  Join(3);
  load.AwaitMore(100);
  const auto [batches, model] = load.Finish();
  EXPECT_EQ(ExpectAgreement({0, 1, 2, 3}, model), batches);
  for (const size_t member : {2, 3}) {
    EXPECT_EQ(members_.at(member).Contents("filler").size(), 801);
    EXPECT_EQ(members_.at(member).Stop(SIGTERM), 0);
    EXPECT_THAT(members_.at(member).log(), HasSubstr("took a snapshot"));
  }
}

TEST_F(ClusterFaultTest, WithoutAQuorumOnlyStaleReadsGoOnEvenAfterARestart) {
  StartNats(3);
  common_flags_ = {"--nats-timeout-ms", "1000"};
  Join(0, {"--metrics-listen", "127.0.0.1:0"});
  Create();
  ClientOf(1).ApplyUpdates("g", Star("a", 3)).value();
  Eventually([&] { return members_[0].Metric("dimd_cluster_quorum") == 1; });
  nats_->Stop(0, SIGKILL);
  nats_->Stop(1, SIGKILL);
  v1::Batch batch = Star("b", 1);
  batch.set_writer_id("w");
  batch.set_sequence(1);
  for (const bool restarted : {false, true}) {
    if (restarted) {
      EXPECT_EQ(members_[0].Metric("dimd_cluster_quorum"), 0);
      members_[0].Stop(SIGKILL);
      Join(0);
    }
    const client::Client& client = members_[0].client();
    EXPECT_TRUE(Fails(client.ApplyUpdates("g", batch), StatusCode::kUnavailable, "no quorum"));
    EXPECT_TRUE(Fails(client.GetStats("g"), StatusCode::kUnavailable, "no quorum"));
    EXPECT_FALSE(client.GetCluster().value().has_quorum());
    Eventually([&] { return !client.CheckHealth().ok(); });
    EXPECT_TRUE(client.CheckHealth("stale").ok());
    EXPECT_EQ(client.GetSeeds(Proto<v1::GetSeedsRequest>(kStale)).value().seeds(0).node(), "a");
    EXPECT_EQ(client.ListGraphs(/*allow_stale=*/true).value().graphs(0).edges(), 3);
  }
  nats_->Start(0);
  nats_->Start(1);
  EXPECT_EQ(ClientOf(1).ApplyUpdates("g", batch).value().revision(), 2);
}

TEST_F(ClusterFaultTest, AReplicaStopsAtAGapAndMendsItAtItsNextStart) {
  StartNats(1);
  common_flags_ = {"--nats-timeout-ms", "500"};
  Cable cable(nats_->port(0));
  Join(0);
  Join(1, {"--nats", absl::StrCat("127.0.0.1:", cable.port())});
  Create();
  EXPECT_EQ(members_[1].Revision("g"), 0);
  cable.Cut(true);
  // Once the member has dropped its connection, nothing waits for it in the cable.
  Eventually([&] {
    return Fails(members_[1].client().GetStats("g"), StatusCode::kUnavailable, "can be reached");
  });
  for (const char* hub : {"a", "b"}) ClientOf(1).ApplyUpdates("g", Star(hub, 2)).value();
  EXPECT_EQ(members_[0].Stop(SIGTERM), 0);
  TrimStream();
  cable.Cut(false);
  EXPECT_EQ(members_[1].Wait(), 1);
  EXPECT_THAT(members_[1].log(), HasSubstr("there is a gap in the stream"));
  EXPECT_THAT(Refusal(1), HasSubstr("no peer gave a snapshot"));
  Join(0);
  Join(1);
  EXPECT_EQ(members_[1].Revision("g"), 2);
}

// This is what a power cut of the majority can do to servers that acknowledge before they sync.
TEST_F(ClusterFaultTest, AReplicaStopsWhenTheStreamHasGoneBackwards) {
  StartNats(1);
  common_flags_ = {"--nats-timeout-ms", "500"};
  for (size_t member = 0; member < 3; ++member) Join(member);
  Create();
  EXPECT_EQ(members_[2].Revision("g"), 0);
  members_[2].Stop(SIGTERM);
  const std::string store = nats_->store(0);
  nats_->Stop(0, SIGINT);
  std::filesystem::copy(store, store + ".old", std::filesystem::copy_options::recursive);
  nats_->Start(0);
  for (const char* hub : {"a", "b", "c"}) ClientOf(1).ApplyUpdates("g", Star(hub, 2)).value();
  Eventually([&] { return members_[1].client().GetStats("g").ok(); });
  members_[1].Stop(SIGKILL);
  nats_->Stop(0, SIGINT);
  std::filesystem::remove_all(store);
  std::filesystem::rename(store + ".old", store);
  nats_->Start(0);
  EXPECT_EQ(members_[0].Wait(), 1);
  EXPECT_THAT(members_[0].log(), HasSubstr("the stream went backwards"));

  // Another history grows past the lost one, so that only the messages' ids can tell.
  Join(2);
  for (int i = 0; i < 100; ++i) members_[2].Apply("g", Star("other", 1));
  EXPECT_THAT(Refusal(1), HasSubstr("is not the one that this member has read"));
  members_[1].Start({"--detach"});
  EXPECT_EQ(members_[1].Revision("g"), 3);
  EXPECT_EQ(members_[1].Contents("g").size(), 15);

  nats_->Stream("DELETE");
  EXPECT_EQ(members_[2].Wait(), 1);
  EXPECT_THAT(members_[2].log(), HasSubstr("there is no stream"));
}

}  // namespace
}  // namespace dim::testing
