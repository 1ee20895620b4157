#ifndef SERVER_CATALOG_DIGEST_H_
#define SERVER_CATALOG_DIGEST_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "server/catalog/live_graph.h"

namespace dim {

struct GraphDigest {
  uint64_t revision = 0;
  std::string hex;
};

// Returns a checksum of the graph: the SHA-256 of each update of an export, summed as four 64-bit
// words. It does not depend on the nodes' internal ids or the edges' slots, and so not on the order
// in which the graph was built.
absl::StatusOr<GraphDigest> DigestOf(LiveGraph& graph, const Interrupt& interrupt);

}  // namespace dim

#endif  // SERVER_CATALOG_DIGEST_H_
