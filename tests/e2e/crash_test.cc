// Kills and power cuts during every kind of write. Environment variables lengthen the runs.

#include <algorithm>
#include <chrono>
#include <csignal>
#include <iostream>
#include <random>
#include <ranges>
#include <thread>

#include "absl/strings/str_cat.h"
#include "server/base/log.h"
#include "server/rpc/server.h"
#include "tests/e2e/fixture.h"
#include "tests/e2e/mixed_work.h"
#include "tests/support/faulty_disk.h"

namespace dim::testing {
namespace {

class CrashTest : public ::testing::TestWithParam<double> {
 protected:
  // `restart` starts the server, or starts it again after `crash`, and returns its client.
  void Crash(int times, const std::function<client::Client()>& restart,
             const std::function<void()>& crash) {
    // The graphs are replaced now and then, as checking them takes ever longer.
    constexpr int kCrashesPerGraph = 10;
    client::Client client = restart();
    std::map<std::string, uint64_t> totals;
    const auto has_all_kinds = [&] {
      return std::ranges::count(totals | std::views::values, 0) == 0;
    };
    // A slow machine may need more runs until each kind of work has been acknowledged.
    for (int done = 0; (done < times || !has_all_kinds()) && !HasFailure();) {
      ASSERT_LT(done, times + 200);
      MixedWork work(client, absl::StrCat(done), GetParam(), folder_.path() + "/backup");
      do {
        SCOPED_TRACE(done);
        work.RunUntilCrash(client, crash);
        client = restart();
        work.ExpectNothingLost(client);
        work.ExpectBackupWhole();
      } while (++done % kCrashesPerGraph != 0 && !HasFailure());
      work.DropGraphs(client);
      for (const auto& [kind, count] : work.Totals()) totals[kind] += count;
    }
    std::cout << "acknowledged: " << ::testing::PrintToString(totals) << '\n';
  }

  TempDir folder_;
  std::mt19937_64 rng_{static_cast<uint64_t>(Repeats("DIM_TEST_RNG_SEED", 1))};
};
INSTANTIATE_TEST_SUITE_P(Both, CrashTest, ::testing::ValuesIn(kFaultLags), LagName);

TEST_P(CrashTest, KillsAtRandomMomentsLoseNothing) {
  Daemon daemon;
  const auto sleep_up_to = [&](uint64_t ms) {
    std::this_thread::sleep_for(std::chrono::microseconds(rng_() % (1000 * ms)));
  };
  const auto restart = [&] {
    if (rng_() % 4 == 0) {
      // This one is killed while it recovers.
      const Process recovering(
          {DIMD_PATH, "--data-dir", daemon.data_dir(), "--listen", "127.0.0.1:0"});
      sleep_up_to(80);
    }
    daemon.Start({"--checkpoint-ms", "2"});
    return daemon.client();
  };
  Crash(Repeats("DIM_TEST_KILLS", 10), restart, [&] {
    sleep_up_to(200);
    EXPECT_EQ(daemon.Stop(SIGKILL), 128 + SIGKILL) << daemon.log();
  });
}

// The store and the backup lose what was not synced, and may end in a torn write or in zeros.
TEST_P(CrashTest, PowerCutsAtRandomMomentsLoseNothing) {
  SetLogThreshold(Severity::kError);
  FaultyDisk disk;
  ServerOptions options{.listen = "127.0.0.1:0"};
  options.catalog = {.data_dir = folder_.path() + "/data",
                     .checkpoint_work = std::chrono::milliseconds(2),
                     .env = disk.env()};
  std::unique_ptr<Server> server;
  uint64_t lost_bytes = 0;
  const auto restart = [&] {
    server.reset();
    lost_bytes += disk.RestorePower(rng_());
    server = Server::Listen(options).value();
    EXPECT_EQ(server->Recover(), absl::OkStatus());
    return client::Client(server->address()).WithRetries({});
  };
  Crash(Repeats("DIM_TEST_CUTS", 10), restart,
        [&] { disk.Inject(FaultyDisk::Fault::kPowerCut, rng_() % 1500); });
  EXPECT_GT(lost_bytes, 0);
}

}  // namespace
}  // namespace dim::testing
