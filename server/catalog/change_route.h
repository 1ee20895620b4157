#ifndef SERVER_CATALOG_CHANGE_ROUTE_H_
#define SERVER_CATALOG_CHANGE_ROUTE_H_

#include <cstdint>
#include <string>

#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "server/graph/settings.h"
#include "storage/documents.h"

namespace dim {

class Catalog;
class LiveGraph;
class Store;

// A request to create a graph, with the limits of the server that received it.
struct NewGraph {
  GraphSettings settings;
  uint64_t max_graphs = 0;
  absl::Status refusal;  // If not OK, the creation fails with it, unless the graph exists.
};

struct CreatedGraph {
  uint64_t revision = 0;
  bool is_new = false;
};

// Carries out the changes that Catalog and LiveGraph have checked. A single server makes them at
// once (LocalRoute), and a cluster first puts them in one order for all members (StreamRoute). Each
// call returns when this server has made the change. Thread-safe.
class ChangeRoute {
 public:
  virtual ~ChangeRoute() = default;

  // Called once, before any graph is loaded. An error keeps the catalog from opening.
  virtual absl::Status CheckStore(Store& store) = 0;

  // As the functions of the same names in Catalog and LiveGraph.
  virtual absl::StatusOr<CreatedGraph> Create(Catalog& catalog, const std::string& name,
                                              const NewGraph& graph) = 0;
  virtual absl::StatusOr<uint64_t> Drop(Catalog& catalog, const std::string& name) = 0;
  virtual absl::StatusOr<bool> SwapDocument(LiveGraph& graph, DocumentSwap swap, uint64_t purges,
                                            const Interrupt& interrupt) = 0;
  virtual absl::Status BeginPurge(LiveGraph& graph, const Interrupt& interrupt) = 0;
  // Ends a bulk load by applying a batch without updates.
  virtual absl::Status EndBulkLoad(LiveGraph& graph, const Interrupt& interrupt) = 0;
};

}  // namespace dim

#endif  // SERVER_CATALOG_CHANGE_ROUTE_H_
