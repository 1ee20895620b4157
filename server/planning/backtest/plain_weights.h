#ifndef SERVER_PLANNING_BACKTEST_PLAIN_WEIGHTS_H_
#define SERVER_PLANNING_BACKTEST_PLAIN_WEIGHTS_H_

#include <cstdint>
#include <vector>

#include "absl/status/statusor.h"
#include "server/planning/backtest/exposures.h"

namespace dim {

// Two simple ways to weigh edges from a log, which learned weights should beat. Immutable.
class PlainWeights {
 public:
  // `graph` must outlive the result.
  static absl::StatusOr<PlainWeights> Count(const ForwardGraph& graph, Model model,
                                            const TrialCounts& rules, const ItemLists& items,
                                            const Interrupt& interrupt);

  // The weight that, on every edge, makes the log likeliest.
  double constant() const { return constant_; }
  // The edge's successes over its trials, or 0 without any.
  double Ratio(NodeId source, NodeId target) const;

 private:
  struct Tally {
    uint32_t trials = 0;
    uint32_t successes = 0;
  };

  explicit PlainWeights(const ForwardGraph& graph) : graph_(&graph), tallies_(graph.edge_count()) {}
  size_t PositionOf(const ForwardGraph::Arc& arc) const {
    return &arc - graph_->ArcsFrom(NodeId{}).data();
  }

  const ForwardGraph* graph_;
  std::vector<Tally> tallies_;  // By arc.
  double constant_ = 0;
};

}  // namespace dim

#endif  // SERVER_PLANNING_BACKTEST_PLAIN_WEIGHTS_H_
