// Notices updates that react to the noise in earlier answers.
//
// The bounds assume that the graph does not depend on the pools' random choices. But an answer
// shows which nodes were lucky in the pools. If the caller then weakens the unlucky ones, the lucky
// ones stay, and their luck adds up from answer to answer.
//
// The two pools are independent, so the difference of a node's spreads in them estimates its luck.
// A shown node has moved if the number of its sets has changed by more than the changes to the rest
// of the pool explain. Its luck is then added to a sum if it rose, and subtracted if it fell: in
// proportion while it is still a seed, and otherwise whole. Updates that ignore the answers leave
// that sum near 0. The pools are due to be drawn again once it nears one standard error of the
// answer, which is the room that the bounds have to spare.
//
// Moves that are small beside the other changes escape that sum. So the pools are also due when the
// shown nodes' changes, of any size, are correlated with their luck beyond chance.

#ifndef SERVER_INDEX_FEEDBACK_H_
#define SERVER_INDEX_FEEDBACK_H_

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/graph/in_edges.h"

namespace dim {

// How many sets of H_cv and of H_est hold a node.
using SetCounts = std::array<uint32_t, 2>;
using CountSets = absl::FunctionRef<SetCounts(NodeId)>;

// What answers have shown of one pair of pools, and what updates have done with it. Time is cut
// into periods, each of which lasts until a fixed share of the pool has changed. Checkpoints store
// this record.
struct Exposure {
  struct Shown {
    bool operator==(const Shown&) const = default;

    NodeId node;
    SetCounts sets;  // The counts when the period began, or when the node was first shown in it.
  };
  // Sums over the nodes that have moved. The luck is in standard errors.
  struct Sums {
    bool operator==(const Sums&) const = default;

    double luck = 0;
    // `luck`, less the average luck of all shown nodes, which H_cv overestimates alike.
    double relative_luck = 0;
    // The sum of the periods' correlations, in standard deviations of chance. Older periods
    // count less.
    double correlation = 0;
    double share = 0;  // The moved nodes' share of the shown nodes' sets.
  };

  bool operator==(const Exposure&) const = default;

  // Watches these nodes too, from now on.
  void Show(std::span<const NodeId> nodes, CountSets count);
  // The sets of H_est that hold the shown nodes, which is the variance of their luck.
  double Weight() const;
  // Must be called after a repair, which changed the share `changed` of the pools. `seeds` are the
  // current seeds, and `rate_ratio` is H_est's rate over H_cv's. Luck is measured against an answer
  // whose Weight() is at least `least_weight`. Returns whether the change ended a period; the next
  // period then begins with the same nodes.
  bool Update(CountSets count, std::span<const NodeId> seeds, double changed, double rate_ratio,
              double least_weight = 0);

  std::vector<Shown> shown;  // In order of id.
  double churn = 0;          // The share of the pools that has changed in this period.
  Sums earlier;              // The sums of the periods before this one.
  bool biased = false;       // Whether the pools are due to be drawn again.
};

}  // namespace dim

#endif  // SERVER_INDEX_FEEDBACK_H_
