#ifndef SERVER_PLANNING_BACKTEST_SPLIT_H_
#define SERVER_PLANNING_BACKTEST_SPLIT_H_

#include <cmath>
#include <cstdint>
#include <vector>

#include "dim/v1/influence.pb.h"
#include "server/graph/graph.h"

namespace dim {

// Which actions a backtest learns from, and which it predicts.
struct Split {
  bool IsHeldOut(const Action& action) const { return held_out[Index(action.item)]; }
  bool IsLearned(const Action& action) const { return !IsHeldOut(action) && action.time < until; }

  uint64_t items = 0;
  // The held-out items, by rising number of adopters and then by name.
  std::vector<ItemId> by_size;
  std::vector<bool> held_out;  // By item.
  double until = INFINITY;
};

Split SplitItems(const GraphSnapshot& graph, v1::Holdout holdout, double share, uint64_t salt);

// By id, the person who gets this one's actions. People trade only with those of about the same
// degree, so that the well connected stay as active as they are.
std::vector<NodeId> ShufflePeople(const InEdges& edges, uint64_t salt);

}  // namespace dim

#endif  // SERVER_PLANNING_BACKTEST_SPLIT_H_
