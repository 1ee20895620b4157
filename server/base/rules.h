// Rules of the API that dimctl also checks, so that it can refuse a file before it writes.

#ifndef SERVER_BASE_RULES_H_
#define SERVER_BASE_RULES_H_

#include <algorithm>
#include <cstdint>

namespace dim {

// No time or window is beyond this many seconds, so that milliseconds cannot pass for seconds and
// expire a whole graph.
inline constexpr double kMaxTime = 1e11;

// Whether the weights into a node are too much for Linear Threshold. Files round weights to about
// six decimals, so the sum may pass 1 by a little for each edge.
inline bool IsOverweight(double sum, uint64_t degree) {
  return sum > 1 + std::min(1e-4 + 5e-7 * static_cast<double>(degree), 1e-2);
}

}  // namespace dim

#endif  // SERVER_BASE_RULES_H_
