#include "client/dimctl/output/build_progress.h"

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "client/dimctl/output/format.h"
#include "client/dimctl/output/progress.h"

namespace dim::dimctl {
namespace {

constexpr std::chrono::milliseconds kBuildPollPeriod{250};
constexpr std::chrono::seconds kBuildPollTimeout{1};

}  // namespace

BuildProgress::BuildProgress(const Context& context) {
  if (!ProgressLine::IsShown()) return;
  poller_ = std::jthread([&context](const std::stop_token& stop) {
    const client::Client client = context.client.WithTimeout(kBuildPollTimeout).WithRetries({});
    ProgressLine line;
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any never_notified;
    while (!never_notified.wait_for(lock, stop, kBuildPollPeriod,
                                    [&] { return stop.stop_requested(); })) {
      const absl::StatusOr<v1::GraphStats> stats =
          client.GetStats(context.graph, /*allow_stale=*/true);
      if (stats.ok() && stats->has_build()) line.Show("indexing  " + DescribeBuild(stats->build()));
    }
  });
}

}  // namespace dim::dimctl
