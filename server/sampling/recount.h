#ifndef SERVER_SAMPLING_RECOUNT_H_
#define SERVER_SAMPLING_RECOUNT_H_

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/graph/in_edges.h"
#include "server/sampling/keys.h"

namespace dim {

// For each of some distinct seeds, the number of the spec's sets that hold it and no earlier one.
// It draws the sets again and stores none, with the first seed in place of the spec's sentinels.
absl::StatusOr<std::vector<uint64_t>> RecountGains(const InEdges& edges, const PoolSpec& spec,
                                                   std::span<const NodeId> seeds,
                                                   WorkerPool& workers, const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_SAMPLING_RECOUNT_H_
