#ifndef SERVER_CLUSTER_STREAM_ROUTE_H_
#define SERVER_CLUSTER_STREAM_ROUTE_H_

#include <string>
#include <utility>

#include "server/catalog/change_route.h"
#include "server/cluster/change.h"

namespace dim {

// The route of a cluster's member. It proposes each change to the stream, and waits until the
// change has come back and ChangeApplier has applied it.
class StreamRoute final : public ChangeRoute {
 public:
  explicit StreamRoute(Proposer propose) : propose_(std::move(propose)) {}

  absl::Status CheckStore(Store& store) override;
  absl::StatusOr<CreatedGraph> Create(Catalog& catalog, const std::string& name,
                                      const NewGraph& graph) override;
  absl::StatusOr<uint64_t> Drop(Catalog& catalog, const std::string& name) override;
  absl::StatusOr<bool> SwapDocument(LiveGraph& graph, DocumentSwap swap, uint64_t purges,
                                    const Interrupt& interrupt) override;
  absl::Status BeginPurge(LiveGraph& graph, const Interrupt& interrupt) override;
  absl::Status EndBulkLoad(LiveGraph& graph, const Interrupt& interrupt) override;

  // Proposes a change for the graph that has the name at the time of the call. If the change
  // reaches the stream late, after its sender has given up, it cannot touch another graph that has
  // taken the name.
  absl::StatusOr<ChangeOutcome> ProposeByName(const Catalog& catalog, Change change) const;

 private:
  const Proposer propose_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_STREAM_ROUTE_H_
