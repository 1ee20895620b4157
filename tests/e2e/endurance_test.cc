// A full disk and a crowd of clients. Environment variables lengthen the runs.

#include <sched.h>
#include <sys/mount.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <random>
#include <thread>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "client/batch.h"
#include "server/base/allocator.h"
#include "tests/e2e/fixture.h"
#include "tests/support/ledger.h"
#include "tests/support/proto_batch.h"

namespace dim::testing {
namespace {

using absl::StatusCode;
using std::chrono::milliseconds;

class EnduranceTest : public ServerTest {
 protected:
  void SetUp() override {}

  // Checks that the graph is what its ledgers make of at least the acknowledged batches, and leaves
  // in `acknowledged` how many it has.
  void ExpectWhole(std::vector<uint64_t>& acknowledged) {
    ModelGraph found({});
    ASSERT_EQ(client().ExportGraph("g",
                                   [&](const v1::ExportGraphResponse& part) {
                                     for (const v1::PutEdge& edge : part.edges())
                                       found.Apply(Update::PutEdge(edge.source(), edge.target()));
                                     return true;
                                   }),
              absl::OkStatus());
    uint64_t total = 0;
    for (size_t i = 0; i < acknowledged.size(); ++i) {
      ASSERT_GE(ledgers_[i].Applied(found), acknowledged[i]);
      total += acknowledged[i] = ledgers_[i].Applied(found);
      ledgers_[i].Replay(acknowledged[i], model_);
    }
    ASSERT_TRUE(found.edges() == model_.edges());
    ASSERT_EQ(Revision("g"), total);
    ASSERT_EQ(client().VerifyIndex("g").value().differences(), 0);
  }

  std::array<Ledger, 4> ledgers_ = {Ledger(0), Ledger(1), Ledger(2), Ledger(3)};
  ModelGraph model_{{}};
};

TEST_F(EnduranceTest, AFullDiskRefusesWritesKeepsReadsAndRecovers) {
  std::filesystem::create_directories(data_dir());
  if (unshare(CLONE_NEWNS) != 0 ||
      mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) != 0 ||
      mount("tmpfs", data_dir().c_str(), "tmpfs", 0, "size=16m") != 0) {
    GTEST_SKIP() << "mounting a tmpfs needs root";
  }
  const absl::Cleanup unmount = [&] { umount2(data_dir().c_str(), MNT_DETACH); };
  const std::string ballast = data_dir() + "/ballast";
  const std::vector<std::string> flags = {"--checkpoint-ms", "20"};
  Start(flags);
  Create("g");
  std::vector<uint64_t> acknowledged(1);
  const auto write = [&] {
    absl::Status status =
        client().ApplyUpdates("g", ToProto(ledgers_[0].BatchAt(acknowledged[0] + 1))).status();
    if (status.ok()) ++acknowledged[0];
    return status;
  };
  for (const int signal : {0, SIGKILL, SIGTERM}) {
    SCOPED_TRACE(signal);
    const uintmax_t free = std::filesystem::space(data_dir()).available;
    std::ofstream(ballast) << std::string(free - (150 << 10), 'x');
    absl::Status refusal;
    while (refusal.ok()) refusal = write();
    // The server's own retries may have freed a little.
    std::ofstream(ballast, std::ios::app) << std::string(free, 'x');
    for (refusal = absl::OkStatus(); refusal.ok();) refusal = write();
    EXPECT_TRUE(Fails(refusal, StatusCode::kResourceExhausted, "the disk is full"));
    ExpectWhole(acknowledged);
    EXPECT_EQ(Greedy("g", 3).revision(), acknowledged[0]);

    if (signal != 0) {
      EXPECT_EQ(Stop(signal), signal == SIGTERM ? 0 : 128 + signal);
    }
    std::filesystem::remove(ballast);
    if (signal != 0) Start(flags);
    EXPECT_EQ(write(), absl::OkStatus());
    ExpectWhole(acknowledged);
  }
  EXPECT_EQ(Stop(SIGTERM), 0);
}

// One call of some kind on one of four graphs, of which two are dropped now and then.
absl::Status Act(const client::Client& patient, std::mt19937& rng) {
  const size_t kind = rng() % 100;
  const size_t number = rng() % 4;
  const std::string graph = std::to_string(number);
  const bool hasty = rng() % 5 == 0;
  const client::Client client = hasty ? patient.WithTimeout(milliseconds(1 + rng() % 5)) : patient;
  const auto batch = [&] {
    v1::Batch mixed = RandomEdges(2000, 20, rng());
    for (int i = 0; i < 2; ++i) client::DeleteNode(mixed, std::to_string(rng() % 2000));
    return mixed;
  };
  const auto call = [&]() -> absl::Status {
    if (kind < 25) return client.ApplyUpdates(graph, batch()).status();
    if (kind < 40) {
      const auto stream = client.StreamUpdates(graph);
      for (int i = 0; i < 4; ++i) stream->Send(batch()).IgnoreError();
      return kind < 35 ? stream->Finish() : absl::OkStatus();
    }
    if (kind < 75) {
      return client
          .GetSeeds(Proto<v1::GetSeedsRequest>("graph: '" + graph + (kind < 60 ? "'" : "' k: 9")))
          .status();
    }
    if (kind < 87) {
      return client.WatchSeeds(
          Proto<v1::WatchSeedsRequest>("heartbeat_ms: 20 graph: '" + graph + "'"),
          [&](const auto&) { return rng() % 3 != 0; });
    }
    if (kind < 90) return client.ExportGraph(graph, [&](const auto&) { return rng() % 2 == 0; });
    if (kind < 92) {
      const auto verified = client.VerifyIndex(graph);
      return verified.ok() && verified->differences() > 0 ? absl::DataLossError("")
                                                          : verified.status();
    }
    if (kind < 93 && number >= 2) return client.DropGraph(graph).status();
    return client.CreateGraph(graph, Proto<v1::GraphSettings>("k: 2 samples: 4000")).status();
  };
  const absl::Status status = call();
  const bool expected = (absl::IsNotFound(status) && number >= 2) ||
                        (hasty && (absl::IsDeadlineExceeded(status) || absl::IsCancelled(status)));
  return expected ? absl::OkStatus() : status;
}

TEST_F(EnduranceTest, SixtyFourClientsMeetOnlyExpectedErrorsAndLeaveNothingBehind) {
  Start({"--metrics-listen", "127.0.0.1:0", "--checkpoint-ms", "200"});
  for (const char* graph : {"0", "1"}) Create(graph);
  const int seconds = Repeats("DIM_TEST_SOAK_SECONDS", 4);
  std::atomic<uint64_t> calls = 0;
  // They keep their connections through all ten parts of the run.
  std::vector<std::pair<client::Client, std::mt19937>> clients;
  clients.reserve(64);
  for (int i = 0; i < 64; ++i) {
    clients.emplace_back(
        client::Client(address()).WithTimeout(std::chrono::minutes(2)).WithRetries({}), i);
  }
  // A first connection has been seen to fail within gRPC, and these clients do not retry.
  for (const auto& own : clients) {
    for (int tries = 0; tries < 50 && !own.first.GetStats("0").ok(); ++tries)
      std::this_thread::sleep_for(milliseconds(100));
  }
  const auto run_part = [&] {
    std::vector<std::jthread> threads;
    threads.reserve(clients.size());
    for (auto& own : clients) {
      threads.emplace_back([&](const std::stop_token& stop) {
        for (; !stop.stop_requested(); ++calls)
          ASSERT_EQ(Act(own.first, own.second), absl::OkStatus());
      });
    }
    std::this_thread::sleep_for(milliseconds(100 * seconds));
    for (std::jthread& thread : threads) thread.request_stop();
  };
  // Calls in progress and freed memory make a busy server's size vary by more than a slow gain. So
  // it is read at rest, after drops, which have the freed memory released.
  const auto megabytes_at_rest = [&] {
    for (const char* graph : {"2", "3"}) {
      EXPECT_EQ(
          client().CreateGraph(graph, Proto<v1::GraphSettings>("k: 2 samples: 4000")).status(),
          absl::OkStatus());
      EXPECT_EQ(client().DropGraph(graph).status(), absl::OkStatus());
    }
    std::this_thread::sleep_for(milliseconds(1500));
    return Metric("process_resident_memory_bytes") / 1e6;
  };
  // The graphs take a while to fill, and a sanitizer's allocator holds on to freed memory.
  const bool measures = seconds >= 120 && CanReleaseFreedMemory();
  std::array<double, 10> resident = {};
  for (double& megabytes : resident) {
    run_part();
    if (measures) megabytes = megabytes_at_rest();
  }
  clients.clear();
  EXPECT_GT(calls, 64);
  if (measures) {
    std::cout << calls << " calls; resident MB: " << ::testing::PrintToString(resident) << '\n';
    const auto median_of_three = [&](size_t first) {
      std::array three = {resident[first], resident[first + 1], resident[first + 2]};
      std::ranges::sort(three);
      return three[1];
    };
    // The two are half the run apart. This allows 2 MB of noise, and 1 MB a minute.
    EXPECT_LT(median_of_three(7) - median_of_three(2), 2 + seconds / 2.0 / 60);
  }
  while (Metric("dimd_streams") + Metric("dimd_heavy_queries") > 0) std::this_thread::yield();
  EXPECT_EQ(client().VerifyIndex("0").value().differences(), 0);
  EXPECT_EQ(Stop(SIGTERM), 0);
  EXPECT_THAT(log(), ::testing::Not(::testing::HasSubstr("level=error")));
}

}  // namespace
}  // namespace dim::testing
