// Bounds the best coverage by the dual of its linear program.
//
// Give each set s any price y(s) in [0, 1], and let a node's score be the sum of the prices of the
// sets that hold it. Seeds then cover at most
//
//   the sum over all sets of 1 - y(s)  +  the sum of their scores,
//
// so the best allowed scores bound the optimum. Any prices are valid, and the search for good ones
// cannot make a bound wrong. It takes projected subgradient steps of the length of Polyak,
// "Minimization of unsmooth functionals" (1969). Prices are integers, so the result is the same
// however the sets are divided among shards.

#ifndef SERVER_COVERAGE_DUAL_BOUND_H_
#define SERVER_COVERAGE_DUAL_BOUND_H_

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "server/base/interrupt.h"
#include "server/coverage/greedy.h"

namespace dim {

// The price that stands for 1.
inline constexpr uint32_t kFullPrice = 255;
// A larger set holds so many candidates that any price but 0 would count it many times.
inline constexpr size_t kLargeSet = 256;

// The part of the search that reads the sets and keeps their prices: one pool, or the shards of
// one.
class PricedSets {
 public:
  struct Scores {
    uint64_t slack = 0;  // The sum over all sets of kFullPrice - price.
    std::vector<uint64_t> by_candidate;
  };

  virtual ~PricedSets() = default;

  // Calls visit(node, count) for each node that more than `least` sets hold, in order of id.
  virtual void List(uint32_t least, absl::FunctionRef<void(NodeId, uint32_t)> visit) = 0;
  // Prices each set by the number of the seeds that it holds. With `drop_large`, one that holds a
  // seed and has over kLargeSet members keeps the price 0 throughout the search.
  virtual Scores Start(std::span<const NodeId> seeds, std::span<const NodeId> candidates,
                       bool drop_large) = 0;
  // Takes the subgradient at these positions among the candidates: for each set, how many of them
  // it holds, less 1. Returns the squared length of the part along which the prices can move
  // without leaving their range.
  virtual uint64_t Aim(std::span<const uint32_t> chosen) = 0;
  // Moves each price against the subgradient, by `step` times it.
  virtual Scores Move(uint32_t step) = 0;
};

// Which seed sets a bound is for.
struct SeedLimits {
  // Node v is in group v % size(), and the seeds of a group may cost this much together.
  std::vector<double> capacities;
  std::span<const double> costs;               // By node. Empty means 1 for each.
  const std::vector<bool>* allowed = nullptr;  // By node. Null means all.
};

inline SeedLimits TopK(uint32_t k, const std::vector<bool>* allowed = nullptr) {
  return {{static_cast<double>(k)}, {}, allowed};
}

// The search ends after `steps`, or once the bound is within `gap` of the selection's coverage.
struct DualEffort {
  int steps;
  double gap;
};
// The efforts for a read of the maintained sets, for the graph's own k, and for a question's own
// sets, in that order.
inline constexpr DualEffort kQuickDual = {5, 0.01};
inline constexpr DualEffort kIndexDual = {20, 0.005};
inline constexpr DualEffort kThoroughDual = {60, 0.002};

// Returns a coverage that no seeds within the limits exceed, and that is at most the selection's
// own bound. The search starts from its seeds. An interruption only ends it early. `on_best` is
// called whenever the present prices are the best so far, and if it is set, the prices are computed
// even for a selection whose own bound is tight.
uint64_t DualBound(PricedSets& sets, const SeedLimits& limits, const Selection& selection,
                   DualEffort effort, const Interrupt& interrupt,
                   const std::function<void()>& on_best = nullptr);

}  // namespace dim

#endif  // SERVER_COVERAGE_DUAL_BOUND_H_
