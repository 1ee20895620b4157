// Settings, limits, metrics, health and backups, as an operator uses them.

#include <csignal>
#include <filesystem>
#include <fstream>
#include <regex>
#include <string>
#include <thread>
#include <vector>

#include "client/batch.h"
#include "proto/shared/file.h"
#include "server/rpc/server.h"
#include "tests/e2e/fixture.h"

namespace dim::testing {
namespace {

using absl::StatusCode;
using ::testing::HasSubstr;
using ::testing::Not;

class OperationsTest : public ServerTest {
 protected:
  void SetUp() override {}

  ::testing::AssertionResult IsPastLimit(const absl::Status& status,
                                         const std::string& text) const {
    return Fails(status, StatusCode::kResourceExhausted, text);
  }

  TempDir files_;
};

TEST_F(OperationsTest, AFlagBeatsTheFileWhichBeatsTheEnvironment) {
  const std::string config = files_.path() + "/dimd.toml";
  std::ofstream(config) << "max-k = 7\nmax-batch = 3\nindex-memory = \"64MiB\"\n";
  Start({"--config", config, "--max-k", "5"},
        {"DIMD_MAX_K=9", "DIMD_MAX_BATCH=4", "DIMD_MAX_GRAPHS=1"});
  EXPECT_TRUE(
      IsPastLimit(client().CreateGraph("g").status(), "k is 50, and the limit is 5 (--max-k)"));
  Create("g");
  EXPECT_TRUE(IsPastLimit(client().ApplyUpdates("g", Star("a", 9)).status(),
                          "has 9 updates, and the limit is 3 (--max-batch)"));
  EXPECT_TRUE(IsPastLimit(client().CreateGraph("h", Proto<v1::GraphSettings>("k: 1")).status(),
                          "the limit is 1 (--max-graphs)"));
}

TEST_F(OperationsTest, AnUnknownOrBadSettingIsAnErrorWhereverItStands) {
  const std::string config = files_.path() + "/dimd.toml";
  const auto refusal = [&](const std::string& variable, const std::string& line) {
    std::ofstream(config) << line << '\n';
    const Process::Result result =
        Process({"/usr/bin/env", variable, DIMD_PATH, "--data-dir", data_dir(), "--listen",
                 "127.0.0.1:0", "--config", config})
            .Wait();
    EXPECT_EQ(result.code, 2);
    return result.err;
  };
  EXPECT_THAT(refusal("DIMD_MAX_KK=1", ""), HasSubstr("DIMD_MAX_KK"));
  EXPECT_THAT(refusal("DIMD_MAX_K=-1", ""), HasSubstr("--max-k"));
  EXPECT_THAT(refusal("DIMD_MEMORY=lots", ""), HasSubstr("--memory"));
  EXPECT_THAT(refusal("A=1", "max-kk = 1"), HasSubstr("max-kk"));
  EXPECT_THAT(refusal("A=1", "log-level = \"loud\""), HasSubstr("--log-level"));
  EXPECT_FALSE(std::filesystem::exists(data_dir()));
}

TEST_F(OperationsTest, StreamsHeavyQueriesMessagesAndIdsHaveTheirLimits) {
  Start({"--max-streams", "1", "--max-heavy-queries", "1", "--max-message", "1MiB",
         "--max-id-bytes", "300"});
  Create("g");
  const std::string long_id(300, 'x');
  Process apply({DIMCTL_PATH, "--server", address(), "apply", "g", "-"});
  apply.Write("+ " + long_id + "\n");
  EXPECT_EQ(apply.Wait().code, 0);
  EXPECT_TRUE(Fails(client().ApplyUpdates("g", Star(long_id, 1)), StatusCode::kInvalidArgument,
                    "has 302 bytes, and the limit is 300"));
  EXPECT_TRUE(IsPastLimit(client().ApplyUpdates("g", Star("a", 100000)).status(), "1048576"));
  // Several parts, so that an export that is not read stays open.
  for (char c = 'a'; c < 'j'; ++c) Apply("g", Star(std::string(250, c), 1500));
  const std::string request = Proto<v1::WatchSeedsRequest>("graph: 'g'").SerializeAsString();
  {
    RawCall watch = Open("WatchSeeds");
    RawCall exporting = Open("ExportGraph");
    for (RawCall* call : {&watch, &exporting}) {
      ASSERT_TRUE(call->Write(request));
      call->WritesDone();
      ASSERT_TRUE(call->Read());
    }
    EXPECT_TRUE(IsPastLimit(
        client()
            .GetSeeds(Proto<v1::GetSeedsRequest>("graph: 'g' freshness {min_revision: 99}"))
            .status(),
        "2 watches and waiting reads, and the limit is 1 (--max-streams)"));
    // Writes have slots of their own.
    const auto stream = client().StreamUpdates("g");
    ASSERT_TRUE(stream->Send(Star("z", 1)).ok());
    ASSERT_TRUE(stream->Await(0).ok());
    EXPECT_TRUE(
        IsPastLimit(client().StreamUpdates("g")->Finish(), "2 update streams and waiting writes"));
    EXPECT_TRUE(stream->Finish().ok());

    EXPECT_TRUE(
        IsPastLimit(client().VerifyIndex("g").status(), "the limit is 1 (--max-heavy-queries)"));
    EXPECT_TRUE(client().GetSeeds("g").ok());
  }
  // The server frees the slots when it sees that the calls have gone.
  while (!client().VerifyIndex("g").ok() || !client().StreamUpdates("g")->Finish().ok()) {
    std::this_thread::yield();
  }
}

TEST_F(OperationsTest, NoSettingOrGraphTakesMoreThanTheBudgetOrBlocksARestart) {
  const std::vector<std::string> flags = {"--memory", "48MiB"};
  Start(flags);
  EXPECT_TRUE(Fails(client().CreateGraph("g", Proto<v1::GraphSettings>("epsilon: 1e-9")),
                    StatusCode::kInvalidArgument, "epsilon is 1e-09"));
  v1::Batch dense;
  for (int i = 0; i < 2000; ++i) {
    for (const int step : {1, 7, 300})
      client::PutEdge(dense, std::to_string(i), std::to_string((i + step) % 2000));
  }
  int graph = 0;
  // The first keeps weighted cascade, under which no sentinel makes its sets small.
  const std::string certain = " weighting: WEIGHTING_CONSTANT constant_weight: 1";
  for (const std::string& settings :
       {std::string("delta: 1e-300 epsilon: 0.001"), "samples: 18446744073709551615" + certain,
        "sizing: SIZING_PAPER paper_constant: 1e300 k: 100000" + certain}) {
    const std::string name = std::to_string(graph++);
    Create(name, settings);
    Apply(name, dense);
    EXPECT_TRUE(client().GetSeeds(name).value().budget_limited()) << settings;
  }
  Stop(SIGKILL);
  Start(flags);
  uint64_t bytes = 0;
  const v1::ListGraphsResponse list = client().ListGraphs().value();
  for (const v1::GraphStats& stats : list.graphs()) {
    EXPECT_EQ(stats.edges(), 6000);
    bytes += stats.index_bytes() + stats.graph_bytes();
  }
  EXPECT_LT(bytes, 48 << 20);
}

TEST_F(OperationsTest, MetricsFollowTheCallsAndCoverTheAlertsAndTheDashboard) {
  Start({"--metrics-listen", "127.0.0.1:0", "--backup-dir", files_.path(), "--backup-every", "1d"});
  Create("g");
  Apply("g", Star("hub", 20));
  Apply("g", Star("other", 1));
  EXPECT_FALSE(client().GetSeeds("none").ok());
  const std::string page = Scrape();
  for (const char* line :
       {"dimd_ready 1\n", "dimd_store_failing 0\n", "dimd_edges{graph=\"g\"} 21\n",
        "dimd_updates_total{graph=\"g\"} 21\n", "dimd_index_lag_revisions{graph=\"g\"} 0\n",
        "dimd_calls_total{code=\"NOT_FOUND\",method=\"GetSeeds\"} 1\n",
        "dimd_latency_seconds_count{method=\"ApplyUpdates\"} 2\n"}) {
    EXPECT_THAT(page, HasSubstr(line));
  }
  // The others need a cluster or tokens, and test_cluster.py and test_rate_limits.py check them.
  const std::regex name("dimd_(?!cluster_|rate_limited_)[a-z_]+");
  for (const char* file : {"/deploy/monitoring/alerts.yaml", "/deploy/monitoring/dashboard.json",
                           "/docs/operations.md"}) {
    const std::string text = ReadFile(std::string(DIM_SOURCE_DIR) + file).value();
    for (std::sregex_iterator match(text.begin(), text.end(), name), end; match != end; ++match) {
      EXPECT_THAT(page, HasSubstr("\n" + match->str())) << file;
    }
  }
}

TEST_F(OperationsTest, HealthTellsRecoveringFromReady) {
  const auto server =
      Server::Listen({.catalog = {.data_dir = data_dir()}, .listen = "127.0.0.1:0"}).value();
  const client::Client early = client::Client(server->address()).WithRetries({});
  EXPECT_TRUE(Fails(early.CheckHealth(), StatusCode::kUnavailable, "NOT_SERVING"));
  EXPECT_EQ(early.CheckHealth("liveness"), absl::OkStatus());
  EXPECT_TRUE(Fails(early.ListGraphs(), StatusCode::kUnavailable, "recovering"));
  EXPECT_EQ(Process({DIMCTL_PATH, "--server", server->address(), "health"}).Wait().code, 1);
  ASSERT_EQ(server->Recover(), absl::OkStatus());
  EXPECT_EQ(Process({DIMCTL_PATH, "--server", server->address(), "health"}).Wait().code, 0);
}

TEST_F(OperationsTest, ABackupRestoresTheSameAnswersAndTheLogForgesNoLine) {
  Start();
  Create("g", "k: 5");
  Apply("g", RandomEdges(300, 1500, 1));
  Apply("g", RandomEdges(300, 20, 2));
  const v1::Answer before = Greedy("g", 10);
  const std::string folder = "odd\nlevel=forged";
  const Process::Result backup = Process({"/usr/bin/env", "-C", files_.path(), DIMCTL_PATH,
                                          "--server", address(), "--json", "backup", folder})
                                     .Wait();
  EXPECT_THAT(backup.out, HasSubstr(R"("revisions":{"g":2})")) << backup.err;
  EXPECT_TRUE(Fails(client().CreateBackup(data_dir() + "/inside"), StatusCode::kInvalidArgument));
  Apply("g", Star("later", 500));
  EXPECT_EQ(Process({DIMCTL_PATH, "--server", address(), "purge"}).Wait().code, 0);
  Stop(SIGTERM);
  EXPECT_THAT(log(), HasSubstr("odd\\nlevel=forged"));
  EXPECT_THAT(log(), Not(HasSubstr("\nlevel=forged")));

  std::filesystem::remove_all(data_dir());
  Start({"--restore-from", files_.path() + "/" + folder});
  EXPECT_EQ(Greedy("g", 10).DebugString(), before.DebugString());
}

}  // namespace
}  // namespace dim::testing
