// A small graph whose index takes far longer to build than any test waits.

#ifndef TESTS_SUPPORT_ENDLESS_INDEX_H_
#define TESTS_SUPPORT_ENDLESS_INDEX_H_

#include <string>
#include <vector>

#include "server/graph/settings.h"
#include "server/graph/update.h"

namespace dim::testing {

inline GraphSettings EndlessSettings(double max_lag) {
  return {.diffusion = {.weighting = Weighting::kConstant, .constant_weight = 1},
          .k = 1,
          .sizing = Sizing::kFixed,
          .samples = 300'000,
          .max_lag = max_lag};
}

// A complete graph: every set walks all of its edges.
inline std::vector<Update> EndlessEdges() {
  constexpr int kNodes = 300;
  std::vector<Update> updates;
  for (int source = 0; source < kNodes; ++source) {
    for (int target = 0; target < kNodes; ++target) {
      if (source != target)
        updates.push_back(Update::PutEdge(std::to_string(source), std::to_string(target)));
    }
  }
  return updates;
}

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_ENDLESS_INDEX_H_
