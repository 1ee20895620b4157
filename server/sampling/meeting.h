// Samples the spread of any seeds under strong cascades, without crossing the giant component.
//
// A sample draws one world lazily, from both ends. It follows the cascade from the seeds until that
// dies out, which gives its worth exactly, or until its frontier is wide. It then searches
// backwards from a random root, over the edges that are not drawn yet, until it meets that
// frontier. Either search ends after about the root of the giant's size. The sample's mean is that
// of an RR set, so the same bounds hold.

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

namespace dim {

struct MeetingQuestion {
  // Each list has distinct nodes.
  std::span<const NodeId> seeds;
  std::span<const NodeId> given;  // Whoever these reach does not count.
  std::span<const double> worth;  // By node. Empty means 1 for each.
};

// Sums over independent samples, each of which lies in [0, 1].
struct MeetingSums {
  double samples = 0;
  double sum = 0;
  double squares = 0;
};

// The edges and the question's lists must outlive it. Immutable.
class Meetings {
 public:
  // The memory that it takes.
  static size_t BytesFor(const InEdges& edges, size_t threads);

  // The model must be Independent Cascade, and somebody must have a worth above 0.
  Meetings(const InEdges& edges, const MeetingQuestion& question);

  double total_worth() const { return cumulative_worth_.back(); }

  // Draws at least `samples` samples, whose mean is the spread over total_worth().
  absl::StatusOr<MeetingSums> Run(uint64_t samples, uint64_t salt, WorkerPool& workers,
                                  const Interrupt& interrupt) const;

 private:
  class Wave;

  // What a node's out-edges weigh together, and the log of the chance that the heaviest is not
  // live.
  struct Outflow {
    float sum = 0;
    float log_miss = 0;
    uint32_t widest = 0;
  };

  // Where cascades start: all the nodes, and the ones with out-edges.
  struct Sources {
    std::span<const NodeId> nodes;
    std::vector<NodeId> spreading;
    double outflow = 0;
    double worth = 0;
  };

  double WorthOf(NodeId node) const { return worth_.empty() ? 1 : worth_[Index(node)]; }
  Sources SourcesOf(std::span<const NodeId> nodes) const;

  const InEdges& edges_;
  const ForwardGraph forward_;
  const std::span<const double> worth_;
  // A cascade is followed until its frontier expects this many live edges.
  const double wide_outflow_;
  std::vector<Outflow> outflows_;
  std::vector<double> cumulative_worth_;  // In the order of forward_.nodes().
  Sources seeds_;
  Sources given_;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_MEETING_H_
