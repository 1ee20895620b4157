// The options of a question, as the caller states them. The messages of the same names in dim.v1
// explain each field.

#ifndef SERVER_PLANNING_COMMON_QUESTION_H_
#define SERVER_PLANNING_COMMON_QUESTION_H_

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "server/base/interrupt.h"
#include "server/graph/attributes.h"

namespace dim {

using Names = std::vector<std::string>;
using NodeValues = std::vector<std::pair<std::string, double>>;

struct Circle {
  Location center;
  double radius_km = 0;
};

struct Box {
  Location south_west;
  Location north_east;
};

struct Filter {
  std::optional<Names> nodes;
  Names any_tags;
  Names all_tags;
  Names without_tags;
  std::optional<Circle> circle;
  std::optional<Box> box;
};

struct Audience {
  Filter filter;
  std::optional<NodeValues> values;
  bool stored_values = false;
  TopicValues interests;
  std::optional<Circle> decay;
  // People who were reached already. They count for nothing, though they pass influence on. Those
  // that are unknown are passed over.
  Names reached;
  bool may_be_empty = false;  // Whether an empty audience gives no seeds, and not an error.
};

struct Deadline {
  double time = 0;
  double mean_delay = 1;
};

struct Rival {
  Names nodes;
  bool block = false;
};

struct Scenario {
  Audience audience;
  Names given;
  std::optional<uint32_t> max_hops;
  std::optional<Deadline> deadline;
  TopicValues topic_mix;
  std::optional<Rival> rival;
  bool ignore_unknown = false;
  // If set, the learned weights are drawn from their posteriors, under this salt.
  std::optional<uint64_t> weight_draw;
};

struct Costs {
  NodeValues values;
  double default_cost = 1;
};

struct Constraints {
  std::optional<uint32_t> k;
  Filter candidates;
  Names exclude;
  std::optional<Costs> costs;
  std::optional<double> budget;
  std::optional<double> target_spread;
  std::optional<double> certify;
  // The seeds of earlier rounds. They are excluded too, but those that are unknown are passed over,
  // and none is noted.
  Names seeded;
};

// How long a question may take.
struct QueryDeadline {
  // When sampling must end, to leave a fifth of the time for the answer.
  std::chrono::steady_clock::time_point SoftDeadline() const {
    if (deadline == std::chrono::steady_clock::time_point::max()) return deadline;
    return deadline - (deadline - std::chrono::steady_clock::now()) / 5;
  }

  Interrupt interrupt;
  // Sampling ends early enough to answer by then, with what it has.
  std::chrono::steady_clock::time_point deadline = std::chrono::steady_clock::time_point::max();
};

}  // namespace dim

#endif  // SERVER_PLANNING_COMMON_QUESTION_H_
