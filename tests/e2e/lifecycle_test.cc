// Starting, stopping and killing dimd.

#include <csignal>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "tests/e2e/fixture.h"

namespace dim::testing {
namespace {

using enum absl::StatusCode;
using ::testing::HasSubstr;
using ::testing::StartsWith;

using LifecycleTest = ServerTest;

TEST_F(LifecycleTest, EveryAcknowledgedBatchSurvivesAKill) {
  Create("g");
  const auto batch = [](uint64_t number) {
    v1::Batch star = Star(absl::StrCat(number), 3);
    star.set_writer_id("w");
    star.set_sequence(number);
    return star;
  };
  for (int round = 0; round < 3; ++round) {
    const auto stream = client().StreamUpdates("g", 32);
    for (uint64_t number = Revision("g") + 1; stream->progress().acknowledged < 50; ++number) {
      ASSERT_EQ(stream->Send(batch(number)), absl::OkStatus());
    }
    ASSERT_EQ(Stop(SIGKILL), 128 + SIGKILL);
    stream->Finish().IgnoreError();
    Start();

    const uint64_t revision = Revision("g");
    EXPECT_GE(revision, stream->progress().revision);
    const std::set<std::string> contents = Contents("g");
    // A star is four nodes and three edges, so no batch is there in part.
    EXPECT_EQ(contents.size(), 7 * revision);
    for (uint64_t number = 1; number <= revision; ++number) {
      ASSERT_TRUE(contents.contains(absl::StrCat(number, ">", number, "/2"))) << number;
    }
    EXPECT_TRUE(client().ApplyUpdates("g", batch(revision)).value().duplicate());
    EXPECT_EQ(client().VerifyIndex("g").value().differences(), 0);
  }
}

TEST_F(LifecycleTest, ACleanStopKeepsTheSamples) {
  Create("g", "k: 5");
  for (const int signal : {SIGTERM, SIGINT}) {
    Apply("g", RandomEdges(500, 2000, signal));
    Apply("g", Proto<v1::Batch>("updates { delete_node { node: '0' } }"));
    const v1::Answer before = Greedy("g", 10);
    ASSERT_EQ(Stop(signal), 0);
    Start();
    const v1::GraphStats stats = client().GetStats("g").value();
    EXPECT_GT(stats.samples(), 0);
    EXPECT_EQ(stats.samples_loaded(), stats.samples());
    EXPECT_EQ(Greedy("g", 10).DebugString(), before.DebugString());
  }
}

TEST_F(LifecycleTest, StopsCleanlyWithStreamsOpen) {
  Create("g");
  RawCall updates = Open("StreamUpdates");
  updates.Write(WriteBytes("g", Star("hub", 60'000)));
  ASSERT_TRUE(updates.Read());
  RawCall watch = Open("WatchSeeds");
  RawCall stalled_export = Open("ExportGraph");
  for (RawCall* call : {&watch, &stalled_export}) {
    call->Write(Proto<v1::GetStatsRequest>("graph: 'g'").SerializeAsString());
    call->WritesDone();
    ASSERT_TRUE(call->Read());
  }
  EXPECT_EQ(Stop(SIGTERM), 0);
  EXPECT_TRUE(Fails(watch.Finish(), kUnavailable));
  EXPECT_TRUE(Fails(updates.Finish(), kUnavailable));
  EXPECT_FALSE(stalled_export.Finish().ok());
}

TEST_F(LifecycleTest, TheThreadCountDoesNotChangeTheSeeds) {
  std::vector<std::string> answers;
  for (const std::string threads : {"1", "3"}) {
    Stop(SIGKILL);
    Start({"--threads", threads});
    Create(threads, "k: 10");
    Apply(threads, RandomEdges(3000, 15'000, 1));
    Apply(threads, RandomEdges(3000, 300, 2));
    answers.push_back(Greedy(threads, 10).DebugString());
  }
  EXPECT_EQ(answers[0], answers[1]);
}

TEST_F(LifecycleTest, IndexMemoryHoldsThePoolsDown) {
  Stop(SIGKILL);
  Start({"--index-memory", "2MiB"});
  Create("g", "k: 5 samples: 10000000");
  Apply("g", RandomEdges(500, 2000, 1));
  EXPECT_TRUE(client().GetSeeds("g").value().budget_limited());
  EXPECT_LE(client().GetStats("g").value().index_bytes(), 2 << 20);
}

TEST_F(LifecycleTest, ASecondServerGetsNeitherThePortNorTheFolder) {
  const TempDir other;
  const Process::Result port =
      Process({DIMD_PATH, "--data-dir", other.path(), "--listen", address()}).Wait();
  EXPECT_EQ(port.code, 1);
  EXPECT_THAT(port.err, HasSubstr("cannot listen on " + address()));
  const Process::Result folder =
      Process({DIMD_PATH, "--data-dir", data_dir(), "--listen", "127.0.0.1:0"}).Wait();
  EXPECT_EQ(folder.code, 1);
  EXPECT_EQ(folder.out, "");
  EXPECT_TRUE(client().ListGraphs().ok());
}

TEST(FlagsTest, DimdRefusesNonsense) {
  const TempDir folder;
  const std::vector<std::vector<std::string>> cases = {
      {"--listen", "127.0.0.1"},
      {"--listen", "127.0.0.1:70000"},
      {"--listen", "127.0.0.1:0", "--threads", "-1"},
      {"--listen", "127.0.0.1:0", "--index-memory", "lots"},
      {"--listen", "127.0.0.1:0", "--unknown"}};
  for (std::vector<std::string> command : cases) {
    command.insert(command.begin(), {DIMD_PATH, "--data-dir", folder.path()});
    Process server(command);
    ASSERT_EQ(server.ReadLine(), "") << command.back();
    const Process::Result result = server.Wait();
    EXPECT_NE(result.code, 0);
    EXPECT_THAT(result.err,
                HasSubstr(command.back() == "lots" ? "--index-memory" : command.back()));
  }
}

TEST(FlagsTest, BothProgramsTellTheirVersion) {
  EXPECT_THAT(Process({DIMD_PATH, "--version"}).Wait().out, StartsWith("dimd " DIM_VERSION));
  EXPECT_THAT(Process({DIMCTL_PATH, "--version"}).Wait().out, StartsWith("dimctl " DIM_VERSION));
}

}  // namespace
}  // namespace dim::testing
