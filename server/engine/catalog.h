#ifndef SERVER_ENGINE_CATALOG_H_
#define SERVER_ENGINE_CATALOG_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/engine/limits.h"
#include "server/engine/live_graph.h"
#include "server/graph/settings.h"

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace dim {

class GraphStore;
class Store;
struct LoadedGraph;

struct CatalogOptions {
  std::string data_dir;  // Created if missing.
  size_t threads = 0;    // For sampling and repair. 0 means one per core.
  Limits limits;
  // A graph is checkpointed after about this much work, which a restart would have to redo.
  std::chrono::milliseconds checkpoint_work{3000};
  // How long Close may go on indexing and checkpointing. What is left is redone from the log.
  std::chrono::milliseconds close_timeout{20000};
  // Polled during recovery.
  Interrupt interrupt;
  rocksdb::Env* env = nullptr;  // Null means the real file system.
};

// INVALID_ARGUMENT unless a graph or a campaign may have this name.
absl::Status CheckName(const char* kind, absl::string_view name);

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
  Catalog(const Catalog&) = delete;
  Catalog& operator=(const Catalog&) = delete;

  // Checks the name and the settings. ALREADY_EXISTS if the name is taken with other settings.
  absl::StatusOr<Created> Create(const std::string& name, const GraphSettings& settings);
  absl::StatusOr<std::shared_ptr<LiveGraph>> Find(const std::string& name) const;
  // Returns the graph's last revision.
  absl::StatusOr<uint64_t> Drop(const std::string& name);
  // In name order.
  std::vector<std::shared_ptr<LiveGraph>> List() const;

  // What the graphs, their indexes and the queued writes hold.
  const MemoryBudget& memory() const;

  // Whether the last write to the store failed, and it has not recovered.
  bool is_store_failing() const;

  // Copies every graph to `folder` while they are in use, and returns the backup's bytes. It has
  // every write acknowledged before the call. The folder must be new, empty or hold a backup.
  absl::StatusOr<uint64_t> Backup(const std::string& folder, const Interrupt& interrupt);
  // Fills a data folder that holds no store from a backup.
  static absl::Status Restore(const std::string& folder, const std::string& data_dir);
  // Makes the ids of the nodes and graphs deleted before the call leave the store's files.
  absl::Status Purge(const Interrupt& interrupt);

  // Finishes the writes that are logged, fails the queued ones with UNAVAILABLE, and checkpoints
  // every graph. The destructor calls it; a second call does nothing.
  void Close();

 private:
  struct Entry;

  explicit Catalog(CatalogOptions options);

  absl::Status Recover();
  absl::StatusOr<std::unique_lock<std::timed_mutex>> LockMaintenance(const Interrupt& interrupt);
  absl::StatusOr<std::shared_ptr<LiveGraph>> Serve(std::unique_ptr<GraphStore> store,
                                                   LoadedGraph loaded, const Interrupt& interrupt);

  const CatalogOptions options_;
  const std::shared_ptr<Resources> resources_;
  // Held to back up and to purge, and taken before change_mutex_.
  std::timed_mutex maintenance_mutex_;
  std::atomic<bool> closing_ = false;
  std::mutex change_mutex_;  // Held to create, drop and close, which may take long.
  std::unique_ptr<Store> store_;
  mutable std::mutex mutex_;  // Guards the next two, which change only under both.
  std::map<std::string, std::unique_ptr<Entry>> graphs_;
  bool closed_ = false;
};

}  // namespace dim

#endif  // SERVER_ENGINE_CATALOG_H_
