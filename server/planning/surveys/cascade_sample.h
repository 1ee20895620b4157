#ifndef SERVER_PLANNING_SURVEYS_CASCADE_SAMPLE_H_
#define SERVER_PLANNING_SURVEYS_CASCADE_SAMPLE_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/page_writer.h"
#include "server/index/resources.h"
#include "server/sampling/pool.h"

namespace dim {

// Cascades as sets of people. Seeding anyone in a set reaches as many of the cascade's starting
// points as the set's value.
struct CascadeSample {
  uint32_t size() const { return static_cast<uint32_t>(starts.size() - 1); }

  Pool pool{PoolSpec()};
  std::vector<uint32_t> values;
  // For the first n cascades, from n = 0: how many sets they have, and how many questions they
  // need.
  std::vector<uint32_t> starts = {0};
  std::vector<uint64_t> queries = {0};
  // Empty, or for each person a price near 1 with which greedy breaks ties.
  std::vector<double> tie_breakers;
  std::unique_ptr<MemoryBudget::Charge> charge;
};

class CascadeSampler {
 public:
  // The sample takes at most `max_bytes` of the budget.
  CascadeSampler(MemoryBudget& memory, size_t max_bytes, size_t people);

  // RESOURCE_EXHAUSTED if the set does not fit.
  absl::Status AddSet(std::span<const NodeId> people, uint32_t value);
  void EndCascade(uint64_t queries_so_far);
  absl::StatusOr<CascadeSample> Finish(WorkerPool& workers) &&;

 private:
  absl::Status Charge(size_t more);

  MemoryBudget& memory_;
  const size_t max_bytes_;
  const size_t people_;
  size_t bytes_ = 0;
  PagedLists<NodeId> sets_;
  PageWriter<NodeId> writer_;
  CascadeSample sample_;
};

// The value of the sets that are not yet covered in a range of a sample's cascades, for LazyGreedy.
class ValueLeft {
 public:
  // Counts the cascades from `first` up to `end`. The sample must outlive it.
  ValueLeft(const CascadeSample& sample, uint32_t first, uint32_t end)
      : pool_(&sample.pool), values_(sample.values.size()) {
    for (uint32_t set = sample.starts[first]; set < sample.starts[end]; ++set)
      total_ += values_[set] = sample.values[set];
  }

  size_t node_bound() const { return pool_->node_bound(); }
  bool HasNode(NodeId node) const { return pool_->HasNode(node); }
  uint64_t total() const { return total_; }
  bool is_empty() const { return empty_; }
  void Prefetch(NodeId node) const { PrefetchLine(pool_->Holders(node).data()); }
  uint32_t MostGain(NodeId node) const { return Gain(node); }

  uint32_t Gain(NodeId node) const {
    uint32_t gain = 0;
    for (const SetId set : pool_->Holders(node)) gain += values_[Index(set)];
    return gain;
  }
  // Calls visit(set, value) for what the node covers.
  template <class Visit>
  void Cover(NodeId node, Visit visit) {
    empty_ = false;
    for (const SetId set : pool_->Holders(node))
      visit(Index(set), std::exchange(values_[Index(set)], 0));
  }
  uint32_t Cover(NodeId node) {
    uint32_t gain = 0;
    Cover(node, [&](uint32_t, uint32_t value) { gain += value; });
    return gain;
  }

 private:
  const Pool* pool_;
  std::vector<uint32_t> values_;
  uint64_t total_ = 0;
  bool empty_ = true;
};

}  // namespace dim

#endif  // SERVER_PLANNING_SURVEYS_CASCADE_SAMPLE_H_
