#ifndef SERVER_SAMPLING_RACE_H_
#define SERVER_SAMPLING_RACE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "server/sampling/sampler.h"

namespace dim {

// What a message must beat on its way to a person.
struct Horizon {
  bool is_open() const { return !max_hops && !deadline && rivals.empty(); }

  std::optional<uint32_t> max_hops;
  // In units of an edge's mean delay, which is exponential. Without it an edge takes one step.
  std::optional<double> deadline;
  // By node, or empty. A rival's message takes the same edges, and wins ties.
  std::vector<bool> rivals;
  // Whether a person counts only if a rival would reach them.
  bool blocking = false;
};

// Samples RR sets that end at a horizon, by a search from the root in order of time over the
// sampler's live edges. Not thread-safe: each worker has its own.
class Race {
 public:
  // The nodes that, as a seed, would win the root in this set. Valid until the next call.
  // `salt` decides the delays.
  std::span<const NodeId> Run(Sampler& sampler, const Horizon& horizon, uint64_t salt, SetId set,
                              NodeId root);

 private:
  struct Label {
    bool operator>(const Label& other) const { return time > other.time; }

    double time;
    uint32_t hops;
    NodeId node;
  };

  std::vector<Label> queue_;
  std::vector<NodeId> members_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_RACE_H_
