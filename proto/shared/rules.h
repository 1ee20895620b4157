// Rules of the API that dimctl also checks, so that it can refuse a file before it writes.

#ifndef PROTO_SHARED_RULES_H_
#define PROTO_SHARED_RULES_H_

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>

namespace dim {

// No time or window is beyond this many seconds, so that milliseconds cannot pass for seconds and
// expire a whole graph.
inline constexpr double kMaxTime = 1e11;

// Whether an action's time is too late for a graph with a horizon, where one mistyped year would
// make it forget all its actions.
inline bool IsInFuture(double time) {
  const auto tomorrow = std::chrono::system_clock::now() + std::chrono::days(1);
  return time > std::chrono::duration<double>(tomorrow.time_since_epoch()).count();
}
inline constexpr auto kFutureAction =
    "the action's time is over a day in the future, and would push the others past the horizon";

// Whether the weights into a node are too much for Linear Threshold. Files round weights to about
// six decimals, so the sum may pass 1 by a little for each edge.
inline bool IsOverweight(double sum, uint64_t degree) {
  return sum > 1 + std::min(1e-4 + 5e-7 * static_cast<double>(degree), 1e-2);
}

// The most items in each list of a node's attributes.
inline constexpr size_t kMaxAttributeItems = 1000;

// Whether a number can be a value or a cost. The limit keeps their sums and products finite.
constexpr bool IsAmount(double number) { return number >= 0 && number <= 1e15; }

// Returns what is wrong with a tag or a topic's name, or "" if it is valid.
inline std::string WordFault(const std::string& word) {
  if (word.empty() || word.size() > 256)
    return "has " + std::to_string(word.size()) + " bytes; it must have 1 to 256";
  const auto is_banned = [](unsigned char c) { return c == ';' || c < 0x20 || c == 0x7F; };
  return std::ranges::any_of(word, is_banned) ? "has a semicolon or a control character" : "";
}

}  // namespace dim

#endif  // PROTO_SHARED_RULES_H_
