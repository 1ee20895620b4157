#ifndef SERVER_CLUSTER_JOINING_H_
#define SERVER_CLUSTER_JOINING_H_

#include "absl/status/statusor.h"
#include "server/catalog/catalog.h"
#include "server/cluster/member_list.h"
#include "server/cluster/nats.h"
#include "server/cluster/peers.h"

namespace dim {

// Where a store stands in its cluster's stream.
struct StoreProgress {
  Membership membership;
  LogPosition last;     // The latest message of which the store holds anything.
  bool online = false;  // Whether the stream could be reached.
};

// Prepares the data folder, which must not be open, so that this member can apply the stream to it.
//
// The first to write to the stream founds the cluster, with whatever graphs it has. Any other store
// must be empty or a member's. One that the stream cannot bring up to date takes a peer's snapshot.
// A newcomer waits for NATS, while a member starts without it, to serve stale reads.
absl::StatusOr<StoreProgress> PrepareStore(const ClusterOptions& options,
                                           const CatalogOptions& catalog, Nats& nats,
                                           const MemberList& member_list, Peers& peers);

}  // namespace dim

#endif  // SERVER_CLUSTER_JOINING_H_
