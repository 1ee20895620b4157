#ifndef SERVER_INDEX_PUBLICATION_H_
#define SERVER_INDEX_PUBLICATION_H_

#include <chrono>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>

#include "proto/shared/mutex.h"
#include "server/index/results.h"

namespace dim {

// The latest answer and stats of a graph, which reads take without waiting. Thread-safe.
class Publication {
 public:
  using Clock = std::chrono::steady_clock;

  // Batches that the index has yet to take, or to finish.
  struct Unindexed {
    uint64_t after_revision = 0;
    Clock::time_point since;
  };

  struct Maintained {
    std::shared_ptr<const Answer> answer;
    std::optional<uint64_t> coverage_bound;  // As in LockedIndexView.
  };

  // Publishes a revision ahead of its index. An answer from before `load_revision` gets the warning
  // that a load is under way.
  void SetGraph(const GraphFigures& figures, const Unindexed& unindexed, uint64_t load_revision);
  // Publishes the result of a step. The graph's figures in `stats` are ignored if later ones are
  // out.
  void SetIndex(const GraphStats& stats, Maintained maintained);
  // Must be called when the pools change, as the bound was for the old ones.
  void DropCoverageBound();

  Maintained maintained() const;
  GraphStats stats() const;
  // The seconds since the first published write that an answer of this revision lacks, or 0.
  double AgeOf(uint64_t revision) const;

 private:
  void MarkIfLoading() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  double AgeLocked(uint64_t revision) const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  mutable Mutex mutex_;
  Maintained maintained_ ABSL_GUARDED_BY(mutex_);
  GraphStats stats_ ABSL_GUARDED_BY(mutex_);
  uint64_t load_revision_ ABSL_GUARDED_BY(mutex_) = 0;
  // Oldest first. Some stay after their step, for the questions that are still being answered.
  std::deque<Unindexed> unindexed_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace dim

#endif  // SERVER_INDEX_PUBLICATION_H_
