#ifndef SERVER_SAMPLING_RACE_H_
#define SERVER_SAMPLING_RACE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "server/sampling/sampler.h"

namespace dim {

// The limits within which a message must reach a person to count: hops, time and a rival.
struct Horizon {
  bool is_open() const { return !max_hops && !deadline && rivals.empty(); }

  std::optional<uint32_t> max_hops;
  // In units of an edge's mean delay. Delays are exponential, but without a deadline each edge
  // takes one step.
  std::optional<double> deadline;
  // Whether each node is a rival's seed, or empty. The rival's message takes the same edges, and
  // wins ties.
  std::vector<bool> rivals;
  // Whether a person counts only if a rival would reach them.
  bool blocking = false;
};

// Samples RR sets that end at a horizon.
//
// A seed wins the root if its message arrives within the limits, and before any rival's. So the
// search goes backwards from the root over the sampler's live edges in order of time, as a search
// for shortest paths does, and stops at the limits or at the first rival. Not thread-safe: each
// worker has its own.
class Race {
 public:
  // The nodes that, as a seed, would win the root in this set. Valid until the next call.
  // `salt` decides the delays. The search ends with the first of the sampler's sentinels that wins,
  // so there must be none under `blocking`.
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
