#ifndef SERVER_SAMPLING_VERIFY_H_
#define SERVER_SAMPLING_VERIFY_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/graph/in_edges.h"
#include "server/sampling/pool.h"

namespace dim {

// Builds the pool afresh, and counts the sets, the nodes' lists of sets and the totals that differ.
// A cut set may have any path of live edges.
absl::StatusOr<uint64_t> CountDifferences(const InEdges& edges, const Pool& pool,
                                          WorkerPool& workers, const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_SAMPLING_VERIFY_H_
