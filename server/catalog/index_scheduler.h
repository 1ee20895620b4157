#ifndef SERVER_CATALOG_INDEX_SCHEDULER_H_
#define SERVER_CATALOG_INDEX_SCHEDULER_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <future>
#include <string>
#include <vector>

#include "server/catalog/pacer.h"
#include "server/index/engine.h"

namespace dim {

// Decides when a graph's index takes its backlog, and on which thread.
//
// With a max_lag, and for any graph until its index has caught up after a start, the index follows:
// each step runs on a thread of its own while the writer goes on. Otherwise the writer takes the
// steps itself. Only the writer's thread may call this class, except where it says otherwise.
class IndexScheduler {
 public:
  using Clock = std::chrono::steady_clock;
  // Gets OK between two steps, or the reason why there will be no more.
  using Waiter = std::function<void(const absl::Status&)>;

  struct Hooks {
    // Called on a step's own thread when it ends. The writer must then call Tick.
    std::function<void()> wake;
    // Called on the writer's thread before a step on another, and after every step.
    std::function<void()> before_following;
    std::function<void(const StepReport&)> after_step;
  };

  IndexScheduler(std::string name, Engine& engine, double max_lag, Hooks hooks);
  ~IndexScheduler() { GiveUpBy({}); }
  IndexScheduler(const IndexScheduler&) = delete;
  IndexScheduler& operator=(const IndexScheduler&) = delete;

  // The next three are thread-safe.
  const Pacer& pacer() const { return pacer_; }
  // Has the next Tick start a step, unless the index has this revision. Returns whether that is
  // news.
  bool Request(uint64_t revision);
  // Interrupts any step that runs past `deadline`.
  void GiveUpBy(Clock::time_point deadline);

  bool follows() const { return has_lag_ || recovering_; }
  bool is_stepping() const { return step_.valid(); }

  // A start calls these around its replay of the log. `has_pools` says that some were loaded.
  void BeginRecovery(bool has_pools);
  void EndReplay();

  // Has the engine stage a batch.
  void Stage(const Batch& batch);
  // Must be called before staged batches are acknowledged. It indexes them, unless the index
  // follows or they are of a bulk load.
  void PrepareAcknowledgements();
  // Calls `waiter` once the index has all that was staged so far.
  void WhenIndexed(Waiter waiter);
  // Collects a step that has ended, and starts one that is due. Returns when to call it again.
  Clock::time_point Tick();
  // Returns once the index has all that was staged. Only GiveUpBy makes that fail.
  absl::Status CatchUp();
  // Waits for a running step to end.
  void Collect();
  // Fails the waiters.
  void FailWaiters(const absl::Status& reason);

 private:
  Clock::time_point NextStep() const;
  void StartStep();
  void Conclude(const StepReport& report);

  const std::string name_;
  Engine& engine_;
  const double max_lag_;
  const bool has_lag_;
  const Hooks hooks_;
  Pacer pacer_;
  std::atomic<uint64_t> requested_ = 0;
  std::atomic<Clock::time_point> deadline_ = Clock::time_point::max();
  const Interrupt past_deadline_;

  bool recovering_ = false;
  bool replaying_ = false;
  bool step_ends_recovery_ = false;
  // During a bulk load, when the index is next brought up to date without a read asking for it.
  Clock::time_point next_bulk_step_;
  Clock::duration last_step_time_{};
  Clock::time_point next_overrun_log_;
  std::vector<Waiter> waiting_for_next_;
  std::vector<Waiter> waiting_for_running_;
  std::atomic<bool> step_ended_ = false;
  std::future<StepReport> step_;  // Last, as its destructor waits for the step.
};

}  // namespace dim

#endif  // SERVER_CATALOG_INDEX_SCHEDULER_H_
