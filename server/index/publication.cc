#include "server/index/publication.h"

#include <algorithm>
#include <utility>

#include "server/index/warnings.h"

namespace dim {
namespace {

constexpr size_t kRememberedSteps = 4096;

}  // namespace

void Publication::SetGraph(const GraphFigures& figures, const Unindexed& unindexed,
                           uint64_t load_revision) {
  const MutexLock lock(mutex_);
  static_cast<GraphFigures&>(stats_) = figures;
  load_revision_ = load_revision;
  if (figures.revision > unindexed.after_revision &&
      (unindexed_.empty() || unindexed_.back().after_revision < unindexed.after_revision))
    unindexed_.push_back(unindexed);
  if (unindexed_.size() > kRememberedSteps) unindexed_.pop_front();
  MarkIfLoading();
}

void Publication::SetIndex(const GraphStats& stats, Maintained maintained) {
  const MutexLock lock(mutex_);
  const GraphFigures published = stats_;
  stats_ = stats;
  if (published.revision > stats.revision) static_cast<GraphFigures&>(stats_) = published;
  std::swap(maintained_, maintained);
  MarkIfLoading();
}

void Publication::DropCoverageBound() {
  const MutexLock lock(mutex_);
  maintained_.coverage_bound.reset();
}

void Publication::MarkIfLoading() {
  std::shared_ptr<const Answer>& answer = maintained_.answer;
  if (answer->revision >= load_revision_ || HasWarning(*answer, kIndexBehind)) return;
  Answer marked = *answer;
  MarkBehind(marked);
  stats_.approximation = marked.approximation;
  answer = std::make_shared<const Answer>(std::move(marked));
}

Publication::Maintained Publication::maintained() const {
  const MutexLock lock(mutex_);
  return maintained_;
}

GraphStats Publication::stats() const {
  const MutexLock lock(mutex_);
  GraphStats stats = stats_;
  stats.lag_seconds = AgeLocked(stats.index_revision);
  return stats;
}

double Publication::AgeOf(uint64_t revision) const {
  const MutexLock lock(mutex_);
  return AgeLocked(revision);
}

double Publication::AgeLocked(uint64_t revision) const {
  if (revision >= stats_.revision) return 0;
  const auto first = std::ranges::lower_bound(unindexed_, revision, {}, &Unindexed::after_revision);
  if (first == unindexed_.end()) return 0;
  return std::chrono::duration<double>(Clock::now() - first->since).count();
}

}  // namespace dim
