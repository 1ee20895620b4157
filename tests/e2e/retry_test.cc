// The C++ client across restarts of the server.

#include <atomic>
#include <chrono>
#include <csignal>
#include <thread>
#include <vector>

#include "tests/e2e/fixture.h"

namespace dim::testing {
namespace {

class RetryTest : public ServerTest {
 protected:
  client::Client Patient() const { return client().WithRetries(std::chrono::minutes(1)); }

  void Restart(int signal) {
    Stop(signal);
    Start({}, {}, std::string(address()));
  }
};

TEST_F(RetryTest, EachBatchAppliesOnceThroughKillsAndStops) {
  Create("g");
  const client::Client patient = Patient();
  std::atomic<uint64_t> sent = 0;
  std::vector<std::jthread> writers;
  writers.reserve(4);
  for (int i = 0; i < 4; ++i) {
    writers.emplace_back([&, i](const std::stop_token& stop) {
      const auto stream = patient.StreamUpdates("g", 8);
      uint64_t streamed = 0;
      for (; !stop.stop_requested(); ++sent) {
        const v1::Batch batch = RandomEdges(50, 3, sent);
        streamed += i % 2;
        ASSERT_EQ(i % 2 == 0 ? patient.ApplyUpdates("g", batch).status() : stream->Send(batch),
                  absl::OkStatus());
      }
      EXPECT_EQ(stream->Finish(), absl::OkStatus());
      EXPECT_EQ(stream->progress().acknowledged, streamed);
    });
  }
  for (const int signal : {SIGKILL, SIGTERM, SIGKILL, SIGKILL, SIGKILL}) {
    for (const uint64_t before = sent; sent < before + 100 && !HasFailure();)
      std::this_thread::yield();
    Restart(signal);
  }
  writers.clear();
  EXPECT_EQ(Revision("g"), sent);
}

TEST_F(RetryTest, AWatchGoesOnAfterARestart) {
  Create("g");
  const client::Client patient = Patient();
  std::atomic<bool> watching = false;
  const std::jthread watcher([&] {
    EXPECT_EQ(patient.WatchSeeds(Proto<v1::WatchSeedsRequest>("graph: 'g'"),
                                 [&](const v1::WatchSeedsResponse& message) {
                                   watching = true;
                                   return message.answer().revision() < 1;
                                 }),
              absl::OkStatus());
  });
  while (!watching) std::this_thread::yield();
  Restart(SIGKILL);
  Apply("g", Star("a", 1));
}

TEST_F(RetryTest, ARejectionIsFinalAndPatienceEnds) {
  Create("g");
  const auto stream = Patient().StreamUpdates("g");
  EXPECT_EQ(stream->Send(Star("a", 1)), absl::OkStatus());
  EXPECT_EQ(stream->Await(0), absl::OkStatus());
  EXPECT_EQ(Revision("g"), 1);
  stream->Send(Star("", 1)).IgnoreError();
  EXPECT_TRUE(Fails(stream->Finish(), absl::StatusCode::kInvalidArgument, "update 1"));
  EXPECT_EQ(stream->progress().acknowledged, 1);
  Stop(SIGKILL);
  const client::Client hasty = client().WithRetries(std::chrono::milliseconds(200));
  EXPECT_TRUE(Fails(hasty.GetStats("g"), absl::StatusCode::kUnavailable));
  EXPECT_TRUE(Fails(hasty.StreamUpdates("g")->Finish(), absl::StatusCode::kUnavailable));
}

}  // namespace
}  // namespace dim::testing
