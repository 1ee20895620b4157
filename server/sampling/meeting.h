// Samples the spread of any seeds under strong cascades, without crossing the giant component.
//
// A sample draws one world lazily, from both ends. It searches backwards from a random root, as for
// an RR set, but ends at a hub that most large sets hold. If it got there without passing a seed,
// it follows the cascade from the seeds, over the edges that are not drawn yet, until that meets
// the first search or dies out. So a sample is a hit exactly when the root's RR set holds a seed.

#ifndef SERVER_SAMPLING_MEETING_H_
#define SERVER_SAMPLING_MEETING_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/graph/in_edges.h"
#include "server/sampling/forward_graph.h"
#include "server/sampling/guide.h"

namespace dim {

struct MeetingQuestion {
  NodeId hub;  // Any present node gives the same spread, and the first sentinel gives it soonest.
  // Each list has distinct nodes.
  std::span<const NodeId> seeds;
  std::span<const NodeId> given;  // Whoever these reach does not count.
  std::span<const double> worth;  // By node. Empty means 1 for each.
};

struct MeetingCount {
  uint64_t samples = 0;
  uint64_t hits = 0;
};

// The edges and the question's lists must outlive it. Immutable.
class Meetings {
 public:
  // The memory that it takes.
  static size_t BytesFor(const InEdges& edges, size_t threads);

  // The model must be Independent Cascade, and somebody must have a worth above 0.
  Meetings(const InEdges& edges, const MeetingQuestion& question);

  double total_worth() const { return cumulative_worth_.back(); }

  // Draws at least `samples` independent samples, each a hit with the chance spread /
  // total_worth().
  absl::StatusOr<MeetingCount> Run(uint64_t samples, uint64_t salt, WorkerPool& workers,
                                   const Interrupt& interrupt) const;

 private:
  class Wave;

  // The weight of a node's heaviest out-edge, as an arc's width, and the log of the chance that it
  // is not live.
  struct Heaviest {
    uint32_t width = 0;
    float log_miss = 0;
  };

  // The nodes with out-edges among these, as a heap of EntryOf.
  std::vector<uint64_t> HeapOf(std::span<const NodeId> nodes) const;
  // Sorts a node by its nearness to the hub.
  uint64_t EntryOf(NodeId node) const {
    return (uint64_t{guide_.levels()[Index(node)]} << 32) | Index(node);
  }

  const InEdges& edges_;
  const ForwardGraph forward_;
  const MeetingQuestion question_;
  std::vector<Heaviest> heaviest_;        // By node.
  std::vector<double> cumulative_worth_;  // In the order of forward_.nodes().
  Guide guide_;                           // To the hub.
  std::vector<NodeId> stops_;             // Where the backward search ends.
  std::vector<uint64_t> seed_heap_;
  std::vector<uint64_t> given_heap_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_MEETING_H_
