#include "server/coverage/greedy.h"

#include <utility>

#include "server/coverage/lazy_greedy.h"

namespace dim {

absl::StatusOr<Selection> Greedy(CoveredSets covered, const GreedyRules& rules,
                                 const Interrupt& interrupt) {
  return LazyGreedy(std::move(covered), rules, interrupt);
}

}  // namespace dim
