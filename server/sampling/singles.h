// Tells the singles, which are the RR sets that hold only their root, from the linked sets, in
// which the root has a live in-edge. Under weak cascades nearly all sets are singles, and a count
// for each node says all that there is to know of them (Popova, Ohsaka, Kawarabayashi and Thomo,
// "NoSingles", SSDBM 2018).

#ifndef SERVER_SAMPLING_SINGLES_H_
#define SERVER_SAMPLING_SINGLES_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/base/buffer.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/graph/in_edges.h"
#include "server/sampling/keys.h"

namespace dim {

// The expected share of sets that are no singles, from a few thousand evenly spaced nodes.
double LinkedShare(const InEdges& edges);

// Whether a pool with this share of linked sets is smaller without its singles.
constexpr bool HasManySingles(double linked_share) { return linked_share <= 0.55; }

// The ids of one root's sets.
struct SetRange {
  size_t first = 0;
  size_t count = 0;
};

// Finds a root's linked sets, by a vector scan of their ids that draws only the root's own edges.
// Not thread-safe: each worker has its own.
class LinkedSetFinder {
 public:
  // Appends the linked sets of the range that the keys' share holds, in rising order, and returns
  // the number of its singles. The root must be present.
  uint32_t Find(const InEdges& edges, const Keys& keys, NodeId root, SetRange range,
                std::vector<SetId>& linked);

 private:
  void ScanCascade(const InEdges& edges, const Keys& keys, NodeId root);

  Buffer<SetId> open_;  // The sets that are not yet known to be linked.
  Buffer<SetId> darted_;
  Buffer<SetId> found_;
};

struct LinkedSets {
  std::vector<SetId> ids;         // In order of root, and rising for each.
  std::vector<uint32_t> singles;  // By node.
};

// Scans the sets of all present roots, of which each has about `rate`. RESOURCE_EXHAUSTED as soon
// as more than `max_linked` are linked.
absl::StatusOr<LinkedSets> FindLinkedSets(const InEdges& edges, const Keys& keys, double rate,
                                          absl::FunctionRef<SetRange(NodeId)> sets_of,
                                          size_t max_linked, WorkerPool& workers,
                                          const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_SAMPLING_SINGLES_H_
