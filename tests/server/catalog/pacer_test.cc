// The pacer against a simulated index, on a clock of the test's own.

#include "server/catalog/pacer.h"

#include <algorithm>
#include <optional>
#include <vector>

#include "gtest/gtest.h"

namespace dim::testing {
namespace {

struct PacedStream {
  double rebuild_ms = 0;
  double repair_ms = 0;  // For each update.
  size_t batch = 0;
  // The step that is running at 20 s takes this much longer, as if the pools were resized.
  int resize_ms = 0;
};

// Of the time after the first ten seconds.
struct PacedOutcome {
  size_t batches = 0;
  int longest_hold_ms = 0;
  size_t batches_in_resize = 0;
  int longest_lag_ms = 0;
  int last_lag_ms = 0;
  uint64_t overruns = 0;
};

// For a minute, a writer offers a batch in each millisecond, under a bound of one second.
PacedOutcome RunPaced(PacedStream stream) {
  using std::chrono::milliseconds;
  const auto at = [](int ms) {
    return Pacer::Clock::time_point(std::chrono::hours(1) + milliseconds(ms));
  };
  const std::vector<Write> offered = {{.batch = {std::vector<Update>(stream.batch)}}};
  Pacer pacer(1);
  PacedOutcome outcome;
  StepReport step;
  size_t backlog = 0;
  int oldest = 0;
  int step_oldest = 0;
  int step_end = -1;
  int held_since = 0;
  for (int now = 0; now < 60'000; ++now) {
    if (now == 10'000) outcome = {};
    if (now >= 20'000 && step_end > now && stream.resize_ms > 0) {
      step_end += stream.resize_ms;
      step.time += milliseconds(stream.resize_ms);
      step.build_time += milliseconds(std::exchange(stream.resize_ms, 0));
      step.resized = true;
    }
    if (now == step_end) {
      const auto size = static_cast<uint64_t>(stream.rebuild_ms * 30'000);
      outcome.overruns += pacer.NoteStepEnded(step, size, at(now)).has_value();
      outcome.last_lag_ms = now - step_oldest;
      outcome.longest_lag_ms = std::max(outcome.longest_lag_ms, outcome.last_lag_ms);
    }
    if (now >= step_end && backlog > 0 && at(now) >= pacer.NextStep()) {
      const double repair_ms = stream.repair_ms * static_cast<double>(std::exchange(backlog, 0));
      const milliseconds time(1 + static_cast<int>(std::min(repair_ms, stream.rebuild_ms)));
      step = {.time = time, .repaired = repair_ms < stream.rebuild_ms};
      if (!step.repaired) step.build_time = time;
      step_oldest = oldest;
      step_end = now + static_cast<int>(time.count());
      pacer.NoteStepBegun(at(now));
    }
    const bool is_building = now < step_end && step.build_time.count() > 0;
    if (pacer.Admit(offered, is_building, at(held_since), at(now)) == 0) continue;
    outcome.longest_hold_ms =
        std::max(outcome.longest_hold_ms, now - std::exchange(held_since, now + 1));
    if (is_building && step.resized) ++outcome.batches_in_resize;
    if (backlog == 0) oldest = now;
    backlog += stream.batch;
    ++outcome.batches;
    pacer.NoteBatch(stream.batch, false, false, at(now));
  }
  return outcome;
}

TEST(PacerTest, NoWriteIsHeldWhereTwoRebuildsFitTheBound) {
  const PacedOutcome outcome = RunPaced({.rebuild_ms = 400, .repair_ms = 0.05, .batch = 1000});
  EXPECT_EQ(outcome.batches, 50'000);
  EXPECT_LE(outcome.longest_lag_ms, 1000);
}

TEST(PacerTest, WhereARebuildIsTooSlowWritersGetTheRateOfRepairAndTheBoundHolds) {
  for (const size_t batch : {10, 1000}) {
    SCOPED_TRACE(batch);
    const PacedOutcome outcome = RunPaced({.rebuild_ms = 3000, .repair_ms = 0.6, .batch = batch});
    EXPECT_GT(0.6 * static_cast<double>(outcome.batches * batch), 0.9 * 50'000);
    EXPECT_LE(outcome.longest_hold_ms, 2 * 0.6 * static_cast<double>(batch) + 2);
    EXPECT_LE(outcome.longest_lag_ms, 1000);
    EXPECT_EQ(outcome.overruns, 0);
  }
}

TEST(PacerTest, AWriteThatWaitsForALoadIsNoOverrun) {
  const Pacer::Clock::time_point start(std::chrono::hours(1));
  const Pacer::Clock::time_point later = start + std::chrono::seconds(5);
  Pacer pacer(1);
  pacer.NoteBatch(1000, /*must_sample=*/true, /*is_load=*/true, start);
  pacer.NoteStepBegun(start);
  pacer.NoteBatch(1, false, false, start);
  pacer.NoteStepEnded({}, 1000, later);
  pacer.NoteStepBegun(later);
  pacer.NoteStepEnded({.repaired = true}, 1000, later);
  EXPECT_EQ(pacer.overruns(), 0);
}

TEST(PacerTest, ABatchThatCannotMeetTheBoundStillPassesAndIsReported) {
  const PacedOutcome outcome = RunPaced({.rebuild_ms = 5000, .repair_ms = 2, .batch = 1000});
  EXPECT_GE(outcome.batches, 24);
  EXPECT_GE(outcome.overruns, 24);
  EXPECT_LE(outcome.longest_lag_ms, 2010);
}

TEST(PacerTest, ASingleEdgeDoesNotWaitForAResizeAndTheLagComesBackAfterIt) {
  const PacedOutcome outcome =
      RunPaced({.rebuild_ms = 6000, .repair_ms = 3, .batch = 1, .resize_ms = 8000});
  EXPECT_GE(outcome.batches_in_resize, 8000);
  EXPECT_LE(outcome.longest_hold_ms, 8);
  EXPECT_GT(outcome.overruns, 0);
  EXPECT_LE(outcome.last_lag_ms, 1000);
}

}  // namespace
}  // namespace dim::testing
