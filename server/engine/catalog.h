#ifndef SERVER_ENGINE_CATALOG_H_
#define SERVER_ENGINE_CATALOG_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/engine/limits.h"
#include "server/engine/live_graph.h"
#include "server/graph/settings.h"

namespace dim {

struct CatalogOptions {
  std::string data_dir;  // Created if missing.
  size_t threads = 0;    // For sampling and repair. 0 means one per core.
  Limits limits;
};

// The named graphs of one data folder. Thread-safe.
class Catalog {
 public:
  struct Created {
    std::shared_ptr<LiveGraph> graph;
    bool is_new = false;
  };

  // Opens the store and recovers every graph in it.
  static absl::StatusOr<std::unique_ptr<Catalog>> Open(const CatalogOptions& options);
  ~Catalog();

  // Checks the name and the settings. ALREADY_EXISTS if the name is taken with other settings.
  absl::StatusOr<Created> Create(const std::string& name, const GraphSettings& settings);
  absl::StatusOr<std::shared_ptr<LiveGraph>> Find(const std::string& name) const;
  // Returns the graph's last revision.
  absl::StatusOr<uint64_t> Drop(const std::string& name);
  // In name order.
  std::vector<std::shared_ptr<LiveGraph>> List() const;

  // Finishes the writes that are logged, fails the queued ones with UNAVAILABLE, and checkpoints
  // every graph. The destructor calls it; a second call does nothing.
  void Close();
};

}  // namespace dim

#endif  // SERVER_ENGINE_CATALOG_H_
