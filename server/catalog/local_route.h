#ifndef SERVER_CATALOG_LOCAL_ROUTE_H_
#define SERVER_CATALOG_LOCAL_ROUTE_H_

#include <string>
#include <utility>

#include "server/catalog/change_route.h"

namespace dim {

// The route of a single server, which makes each change at once.
class LocalRoute final : public ChangeRoute {
 public:
  // CheckStore refuses a store that belongs to a cluster, unless `detach` lets it take the store
  // over.
  LocalRoute(std::string data_dir, bool detach) : data_dir_(std::move(data_dir)), detach_(detach) {}

  absl::Status CheckStore(Store& store) override;
  absl::StatusOr<CreatedGraph> Create(Catalog& catalog, const std::string& name,
                                      const NewGraph& graph) override;
  absl::StatusOr<uint64_t> Drop(Catalog& catalog, const std::string& name) override;
  absl::StatusOr<bool> SwapDocument(LiveGraph& graph, DocumentSwap swap, uint64_t purges,
                                    const Interrupt& interrupt) override;
  absl::Status BeginPurge(LiveGraph& graph, const Interrupt& interrupt) override;
  absl::Status EndBulkLoad(LiveGraph& graph, const Interrupt& interrupt) override;

 private:
  const std::string data_dir_;
  const bool detach_;
};

}  // namespace dim

#endif  // SERVER_CATALOG_LOCAL_ROUTE_H_
