#ifndef SERVER_SAMPLING_SPARSE_SCAN_H_
#define SERVER_SAMPLING_SPARSE_SCAN_H_

#include <cstdint>
#include <span>
#include <vector>

#include "server/base/buffer.h"
#include "server/graph/journal.h"
#include "server/sampling/change_scan.h"
#include "server/sampling/pool.h"
#include "server/sampling/set_changes.h"
#include "server/sampling/singles.h"

namespace dim {

// Finds what a change to one node does to a sparse pool, whose ids are not those that its draws are
// hashed from. Not thread-safe: each worker has its own.
class SparseScanner {
 public:
  void Scan(const InEdges& edges, const Pool& pool, const TouchedNode& touched,
            ChangeScanner& scanner);

  // These two are of the last Scan: the stored sets in which the node's draw may differ, and its
  // own sets that are no longer stored.
  std::vector<SetId> suspects;
  std::vector<SetId> deaths;
  // These two gather until the caller clears them. `births` has the origins of the sets that must
  // be stored from now on.
  std::vector<SetId> births;
  std::vector<SinglesChange> singles;

 private:
  void FindIds(std::span<const SetId> origins, std::span<const SetId> holders);

  LinkedSetFinder finder_;
  Buffer<SetId> origins_;  // Of the node's holders.
  std::vector<SetId> linked_;
  std::vector<uint64_t> pairs_;  // Sorted (origin, id) pairs.
};

}  // namespace dim

#endif  // SERVER_SAMPLING_SPARSE_SCAN_H_
