#include "server/catalog/index_scheduler.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/base/log.h"

namespace dim {
namespace {

// During a bulk load the index catches up after this long, even if no read asks for it. The period
// grows so that catching up takes about a tenth of the time at most.
constexpr std::chrono::seconds kMinBulkPeriod{2};
constexpr int kBulkPeriodPerStep = 10;
constexpr std::chrono::minutes kOverrunLogPeriod{1};

absl::Status GivenUp() { return absl::UnavailableError("the graph is closing"); }

void Release(std::vector<IndexScheduler::Waiter>& waiters, const absl::Status& status) {
  // Each is destroyed at once: it may hold the index's lock in a result that nobody waits for.
  for (IndexScheduler::Waiter& waiter : std::exchange(waiters, {}))
    std::exchange(waiter, nullptr)(status);
}

}  // namespace

IndexScheduler::IndexScheduler(std::string name, Engine& engine, double max_lag, Hooks hooks)
    : name_(std::move(name)),
      engine_(engine),
      max_lag_(max_lag),
      has_lag_(max_lag > 0),
      hooks_(std::move(hooks)),
      pacer_(max_lag),
      past_deadline_(
          [this] { return Clock::now() < deadline_.load() ? absl::OkStatus() : GivenUp(); }) {}

bool IndexScheduler::Request(uint64_t revision) {
  for (uint64_t before = requested_; before < revision;) {
    if (requested_.compare_exchange_weak(before, revision)) return true;
  }
  return false;
}

void IndexScheduler::GiveUpBy(Clock::time_point deadline) {
  for (Clock::time_point before = deadline_; deadline < before;) {
    if (deadline_.compare_exchange_weak(before, deadline)) return;
  }
}

void IndexScheduler::BeginRecovery(bool has_pools) {
  recovering_ = replaying_ = true;
  if (has_pools) StartStep();
}

void IndexScheduler::EndReplay() {
  replaying_ = false;
  engine_.MarkLoaded();
  engine_.PublishGraph();
  step_ends_recovery_ = !engine_.has_backlog();
  recovering_ = !engine_.is_indexed();
}

void IndexScheduler::Stage(const Batch& batch) {
  const bool is_load = batch.bulk || engine_.in_bulk_load() || replaying_;
  if (batch.bulk && (!engine_.in_bulk_load() || !engine_.has_backlog())) {
    const Clock::duration period =
        std::max<Clock::duration>(kMinBulkPeriod, kBulkPeriodPerStep * last_step_time_);
    // Writes from before a bulk load keep their bound.
    next_bulk_step_ = engine_.has_backlog() ? NextStep() : Clock::now() + period;
  }
  engine_.Stage(batch);
  if (has_lag_)
    pacer_.NoteBatch(batch.updates.size(), engine_.must_sample(), is_load, Clock::now());
}

void IndexScheduler::PrepareAcknowledgements() {
  // Only a stop can end the indexing, and the batches are durable all the same.
  if (!follows() && !engine_.in_bulk_load()) CatchUp().IgnoreError();
  engine_.PublishGraph();
}

void IndexScheduler::WhenIndexed(Waiter waiter) {
  (engine_.has_backlog() ? waiting_for_next_ : waiting_for_running_).push_back(std::move(waiter));
  if (engine_.is_indexed()) Release(waiting_for_running_, absl::OkStatus());
}

IndexScheduler::Clock::time_point IndexScheduler::NextStep() const {
  if (recovering_ || !waiting_for_next_.empty() || requested_ > engine_.Maintained()->revision)
    return {};
  if (engine_.in_bulk_load()) return next_bulk_step_;
  return has_lag_ ? pacer_.NextStep() : Clock::time_point();
}

IndexScheduler::Clock::time_point IndexScheduler::Tick() {
  if (step_ended_) Collect();
  if (is_stepping() || !engine_.has_backlog()) return Clock::time_point::max();
  if (!past_deadline_().ok()) {
    Release(waiting_for_next_, GivenUp());
  } else if (const Clock::time_point next = NextStep(); Clock::now() < next) {
    return next;
  } else {
    StartStep();
  }
  return Clock::time_point::max();
}

absl::Status IndexScheduler::CatchUp() {
  Collect();
  if (engine_.has_backlog()) StartStep();
  Collect();
  return engine_.is_indexed() ? absl::OkStatus() : GivenUp();
}

void IndexScheduler::StartStep() {
  waiting_for_running_ = std::exchange(waiting_for_next_, {});
  if (!follows()) return Conclude(engine_.StepHere(past_deadline_));
  step_ends_recovery_ = !replaying_;
  hooks_.before_following();
  if (has_lag_) pacer_.NoteStepBegun(Clock::now());
  step_ = std::async(std::launch::async, [this, backlog = engine_.BeginStep()]() mutable {
    StepReport report = engine_.RunStep(std::move(backlog), past_deadline_);
    step_ended_ = true;
    hooks_.wake();
    return report;
  });
}

void IndexScheduler::Collect() {
  if (!is_stepping()) return;
  const StepReport report = step_.get();
  step_ended_ = false;
  engine_.EndStep(report);
  if (step_ends_recovery_) recovering_ = false;
  const GraphStats stats = engine_.Stats();
  const Clock::time_point now = Clock::now();
  const std::optional<double> lag =
      pacer_.NoteStepEnded(report,
                           stats.selection_samples + stats.estimation_samples -
                               stats.unstored_samples + stats.sample_members,
                           now);
  if (lag && now >= next_overrun_log_) {
    next_overrun_log_ = now + kOverrunLogPeriod;
    const double step = std::chrono::duration<double>(report.time).count();
    Log(Severity::kWarning, "the index lagged by more than max_lag",
        {{"graph", name_},
         {"lag", absl::StrFormat("%.3fs", *lag)},
         {"max_lag", absl::StrFormat("%gs", max_lag_)},
         {"step", absl::StrFormat("%.3fs", step)}});
  }
  Conclude(report);
}

void IndexScheduler::Conclude(const StepReport& report) {
  last_step_time_ = report.time;
  next_bulk_step_ = std::max(next_bulk_step_, Clock::now() + kBulkPeriodPerStep * report.time);
  hooks_.after_step(report);
  Release(waiting_for_running_, report.status);
}

void IndexScheduler::FailWaiters(const absl::Status& reason) {
  Release(waiting_for_running_, reason);
  Release(waiting_for_next_, reason);
}

}  // namespace dim
