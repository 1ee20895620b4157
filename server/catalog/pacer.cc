#include "server/catalog/pacer.h"

#include <algorithm>
#include <utility>

namespace dim {
namespace {

// As shares of the bound: the lag that a step aims at, and the predicted lag that holds a write.
constexpr double kAimedLag = 0.7;
constexpr double kMostLag = 0.9;
// A step comes earlier than it must once the index has rested for this many times the last step,
// and for this share of the bound, or kLongestLeastRest.
constexpr double kRestPerStep = 3;
constexpr double kLeastRest = 0.02;
constexpr double kLongestLeastRest = 0.02;
// A write that costs less than this share of the bound does not wait for one long build.
constexpr double kSmallWrite = 0.05;
// Writers who are held for this many times their cost let a late index gain on them.
constexpr double kHoldPerCost = 2;
// Until they are measured: a rebuild's time for each set and member, and the updates whose repair
// takes as long.
constexpr double kRebuildTimePerItem = 30e-9;
constexpr double kUpdatesPerRebuild = 3000;

double InSeconds(Pacer::Clock::duration time) {
  return std::chrono::duration<double>(time).count();
}

Pacer::Clock::time_point After(Pacer::Clock::time_point time, double seconds) {
  return time +
         std::chrono::duration_cast<Pacer::Clock::duration>(std::chrono::duration<double>(seconds));
}

}  // namespace

void Pacer::NoteBatch(size_t updates, bool must_sample, bool is_load, Clock::time_point now) {
  const MutexLock lock(mutex_);
  Batches& backlog = backlog_ ? *backlog_ : backlog_.emplace(now);
  backlog.updates += updates;
  backlog.must_sample = must_sample;
  backlog.is_load = backlog.is_load || is_load;
}

void Pacer::NoteStepBegun(Clock::time_point now) {
  const MutexLock lock(mutex_);
  running_ = std::exchange(backlog_, std::nullopt).value_or(Batches{now, 0, true, true});
  step_begun_ = now;
}

std::optional<double> Pacer::NoteStepEnded(const StepReport& report, uint64_t index_size,
                                           Clock::time_point now) {
  const MutexLock lock(mutex_);
  const std::optional<Batches> batches = std::exchange(running_, std::nullopt);
  if (!batches || !report.status.ok()) return std::nullopt;
  Learn(*batches, report, index_size);
  rested_at_ = After(now, std::max(kRestPerStep * (batches->is_load ? 0 : InSeconds(report.time)),
                                   std::min(kLeastRest * max_lag_, kLongestLeastRest)));
  const double lag = InSeconds(now - batches->oldest);
  last_overran_ = lag > max_lag_ && !batches->is_load && !batches->waited_for_load;
  if (backlog_ && batches->is_load) backlog_->waited_for_load = true;
  if (!last_overran_) return std::nullopt;
  ++overruns_;
  return lag;
}

void Pacer::Learn(const Batches& batches, const StepReport& report, uint64_t index_size) {
  const auto updates = static_cast<double>(std::max<size_t>(batches.updates, 1));
  const double guess = kRebuildTimePerItem * static_cast<double>(index_size);
  if (report.resized || (rebuild_time_ == 0 && !report.repaired) || batches.is_load) {
    // A search for a size takes longer than a rebuild, and the old figures are of other pools.
    rebuild_time_ = report.resized ? std::min(guess, InSeconds(report.time)) : guess;
    repair_time_ = rebuild_time_ / kUpdatesPerRebuild;
    repaired_updates_ = 1;
  } else if (report.repaired) {
    repair_time_ = repair_time_ / 2 + InSeconds(report.time - report.build_time);
    repaired_updates_ = repaired_updates_ / 2 + updates;
    if (report.renewed) rebuild_time_ = InSeconds(report.build_time);
    if (rebuild_time_ == 0) rebuild_time_ = guess;
  } else {
    rebuild_time_ =
        InSeconds(report.time - (report.renewed ? report.build_time / 2 : Clock::duration()));
    // These updates were too many to repair.
    repair_time_ = std::max(repair_time_, repaired_updates_ * rebuild_time_ / updates);
  }
}

double Pacer::Cost(size_t updates) const {
  if (repaired_updates_ == 0) return 0;
  return std::min(static_cast<double>(updates) * repair_time_ / repaired_updates_, rebuild_time_);
}

double Pacer::Cost(const Batches& batches) const {
  return batches.must_sample ? rebuild_time_ : Cost(batches.updates);
}

Pacer::Clock::time_point Pacer::NextStep() const {
  const MutexLock lock(mutex_);
  if (!backlog_ || backlog_->is_load) return {};
  return std::min(rested_at_, After(backlog_->oldest, kAimedLag * max_lag_ - Cost(*backlog_)));
}

size_t Pacer::Admit(std::span<const Write> writes, bool is_building, Clock::time_point held_since,
                    Clock::time_point now) const {
  const MutexLock lock(mutex_);
  Batches backlog = backlog_.value_or(Batches{now});
  const Clock::time_point start =
      running_ ? std::max(now, After(step_begun_, Cost(*running_))) : now;
  const double room = kMostLag * max_lag_ - InSeconds(start - backlog.oldest);
  // Held writes still trickle in until the step starts, and need room too.
  const double trickle = InSeconds(start - now) / kHoldPerCost;
  size_t count = 0;
  for (const Write& write : writes) {
    const double own = Cost(write.batch.updates.size());
    const double before = Cost(backlog);
    backlog.updates += write.batch.updates.size();
    const bool passes = write.batch.bulk || Cost(backlog) <= before ||
                        std::min(Cost(backlog) + trickle, rebuild_time_) <= room ||
                        (is_building && !last_overran_ && own < kSmallWrite * max_lag_) ||
                        (count == 0 && ((!running_ && !backlog_) ||
                                        InSeconds(now - held_since) >= kHoldPerCost * own));
    if (!passes) break;
    ++count;
  }
  return count;
}

uint64_t Pacer::overruns() const {
  const MutexLock lock(mutex_);
  return overruns_;
}

}  // namespace dim
