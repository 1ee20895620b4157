// The calls that work on all graphs of a server. Each takes the slot of a heavy query.

#ifndef SERVER_SERVICE_MAINTENANCE_H_
#define SERVER_SERVICE_MAINTENANCE_H_

#include <cstdint>
#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "server/service/call_context.h"

namespace dim {

// For each graph, the revision up to which a backup or a purge covers every write.
using Revisions = std::map<std::string, uint64_t>;

struct Backup {
  std::string folder;  // The absolute path.
  Revisions revisions;
  uint64_t bytes = 0;
};
// `folder` and `working_directory` are as for ResolveBackupFolder.
absl::StatusOr<Backup> BackUp(const CallContext& context, Catalog& catalog,
                              const std::string& folder, const std::string& working_directory);

// Erases the ids of the nodes and graphs deleted before the call: from campaigns and surveys, and
// then from the store's files, on every live member of a cluster.
absl::StatusOr<Revisions> EraseDeleted(const CallContext& context, Catalog& catalog);

}  // namespace dim

#endif  // SERVER_SERVICE_MAINTENANCE_H_
