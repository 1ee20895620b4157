// How unsure learned weights are: their intervals, and draws from their posteriors.

#ifndef SERVER_GRAPH_POSTERIORS_H_
#define SERVER_GRAPH_POSTERIORS_H_

#include <cstdint>
#include <memory>
#include <utility>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/memory_budget.h"
#include "server/graph/graph.h"

namespace dim {

struct WeightInterval {
  double lower;
  double upper;
};

// The intervals of a snapshot's learned weights. Any thread may read it.
class WeightIntervals {
 public:
  // It counts the whole log. FAILED_PRECONDITION unless the weights are learned, and
  // INVALID_ARGUMENT unless `confidence` is in (0, 1).
  static absl::StatusOr<std::shared_ptr<const WeightIntervals>> Find(const GraphSnapshot& graph,
                                                                     double confidence,
                                                                     MemoryBudget& memory,
                                                                     const Interrupt& interrupt);

  WeightIntervals(TrialCounts counts, double deviations, double ceiling,
                  std::unique_ptr<MemoryBudget::Charge> charge)
      : counts_(std::move(counts)),
        deviations_(deviations),
        ceiling_(ceiling),
        charge_(std::move(charge)) {}

  // Wilson's score interval around the edge's published weight, for its posterior's trials.
  WeightInterval Of(NodeId source, NodeId target, double weight) const;

 private:
  const TrialCounts counts_;
  const double deviations_;
  const double ceiling_;  // The weight of an edge whose every trial succeeds.
  const std::unique_ptr<MemoryBudget::Charge> charge_;
};

// The graph with each weight drawn from its posterior, under the same ids. The caller reserves
// ReweighedBytes for it. FAILED_PRECONDITION unless the weights are learned.
absl::StatusOr<InEdges> DrawWeights(const GraphSnapshot& graph, uint64_t salt, MemoryBudget& memory,
                                    const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_GRAPH_POSTERIORS_H_
