#ifndef SERVER_CATALOG_CATALOG_H_
#define SERVER_CATALOG_CATALOG_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/catalog/change_route.h"
#include "server/catalog/live_graph.h"
#include "server/catalog/names.h"
#include "server/graph/settings.h"
#include "server/index/limits.h"

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace dim {

class DurableGraph;
class GraphStore;
class Store;

struct CatalogOptions {
  std::string data_dir;  // Created if missing.
  size_t threads = 0;    // For sampling and repair. 0 means one per core.
  Limits limits;
  // A graph is checkpointed after about this much work, which a restart would have to redo.
  std::chrono::milliseconds checkpoint_work{3000};
  // How long Close may go on checkpointing. What is left is redone from the log.
  std::chrono::milliseconds close_timeout{20000};
  // How long Open waits for the graphs to be loaded and indexed. Unset means until they are.
  std::optional<std::chrono::milliseconds> open_wait;
  // Polled during that wait. Its error makes Open fail.
  Interrupt interrupt;
  rocksdb::Env* env = nullptr;  // Null means the real file system.

  std::optional<Share> shard;          // Set if this server holds only a part of the RR sets.
  std::shared_ptr<ChangeRoute> route;  // Null means a LocalRoute.
  bool is_restored = false;            // The store is fresh from a backup, which has no RR sets.
  bool detach = false;                 // Lets a LocalRoute take over a cluster's store.
};

// The named graphs of one data folder. Thread-safe.
class Catalog {
 public:
  using PairSink = std::function<absl::Status(absl::string_view key, absl::string_view value)>;

  // Opens the store, and has each graph in it recover on its own thread.
  static absl::StatusOr<std::unique_ptr<Catalog>> Open(const CatalogOptions& options);
  ~Catalog();
  Catalog(const Catalog&) = delete;
  Catalog& operator=(const Catalog&) = delete;

  // Why a graph could not be loaded, for which the server must stop, or OK.
  absl::Status failure() const;
  // Waits until every graph is loaded.
  absl::Status AwaitLoaded(const Interrupt& interrupt) const;

  // Checks the name and the settings. ALREADY_EXISTS if the name is taken with other settings.
  absl::StatusOr<CreatedGraph> Create(const std::string& name, const GraphSettings& settings);
  absl::StatusOr<std::shared_ptr<LiveGraph>> Find(const std::string& name) const;
  // Returns the graph's last revision.
  absl::StatusOr<uint64_t> Drop(const std::string& name);
  // Returns the graphs in name order.
  std::vector<std::shared_ptr<LiveGraph>> List() const;

  Resources& resources() const { return *resources_; }
  // The budget that counts the graphs, their indexes and the queued writes.
  const MemoryBudget& memory() const;

  // Whether the last write to the store failed, and it has not recovered.
  bool is_store_failing() const;
  bool is_closing() const { return closing_; }

  // Copies every graph to `folder` while they are in use, and returns the backup's bytes. It has
  // every write acknowledged before the call. The folder must be new, empty or hold a backup.
  absl::StatusOr<uint64_t> Backup(const std::string& folder, const Interrupt& interrupt);
  // Fills a data folder that holds no store from a backup.
  static absl::Status Restore(const std::string& folder, const std::string& data_dir);
  // Erases from the store's files the ids of the nodes and graphs deleted before the call.
  absl::Status Purge(const Interrupt& interrupt);
  // Purge is ForgetDeleted and then Scrub. In a cluster one member calls ForgetDeleted, and then
  // each member calls Scrub.
  absl::Status ForgetDeleted(const Interrupt& interrupt);
  absl::Status Scrub(const Interrupt& interrupt);

  // Passes the keys and values of a snapshot of the store to `sink`, for a peer to copy.
  absl::Status Dump(const PairSink& sink, const Interrupt& interrupt);

  // The next four are what a ChangeRoute builds on. They act on this server alone.

  // Returns the graph if it exists with these settings, and null if it may be added.
  absl::StatusOr<std::shared_ptr<LiveGraph>> FindOrAdmit(const std::string& name,
                                                         const NewGraph& graph) const;
  // If FindOrAdmit admits the graph, has `store_graph` store it, and serves it.
  absl::StatusOr<CreatedGraph> Add(
      const std::string& name, const NewGraph& graph, const GraphPlace& place,
      absl::FunctionRef<absl::StatusOr<std::unique_ptr<GraphStore>>(Store&)> store_graph);
  // Has `unlink` take the graph out of the store, ends it, and returns its last revision.
  absl::StatusOr<uint64_t> Remove(const std::string& name,
                                  absl::FunctionRef<absl::Status(GraphStore&)> unlink);
  // Keeps the store open during `use`, which may run beside any other call of the catalog.
  absl::Status UseStore(absl::FunctionRef<absl::Status(Store&)> use);

  // Finishes the writes that are logged, fails the queued ones with UNAVAILABLE, and checkpoints
  // every graph. The destructor calls it; a second call does nothing.
  void Close();

 private:
  struct Entry {
    std::shared_ptr<GraphStore> store;
    std::shared_ptr<LiveGraph> graph;
  };

  explicit Catalog(CatalogOptions options);

  absl::Status Recover();
  absl::Status AwaitRecovery();
  std::shared_ptr<LiveGraph> Register(std::unique_ptr<GraphStore> store, const GraphPlace& place);
  absl::Status Load(LiveGraph& graph, DurableGraph& durable);
  absl::Status AwaitLoadedIfPresent(const std::string& name) const;
  absl::Status ExplainDamage(const absl::Status& status) const;
  // Runs one backup, dump or scrub at a time. The interrupt that `work` gets also ends it at Close.
  absl::Status Maintain(const Interrupt& interrupt,
                        absl::FunctionRef<absl::Status(const Interrupt&)> work);

  const CatalogOptions options_;
  const std::shared_ptr<Resources> resources_;
  const std::shared_ptr<ChangeRoute> route_;
  std::atomic<bool> closing_ = false;

  // Taken in this order. Close takes them all, so any one of them keeps `store_` open.
  Mutex use_store_mutex_;
  Mutex maintenance_mutex_;
  Mutex change_mutex_;  // Held to add and to remove a graph, which may take long.
  mutable Mutex mutex_;
  std::unique_ptr<Store> store_;
  std::map<std::string, Entry> graphs_ ABSL_GUARDED_BY(mutex_);
  // Of the start: the graphs that are still being loaded, and what the others have found.
  size_t loading_ ABSL_GUARDED_BY(mutex_) = 0;
  bool has_damaged_sets_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  bool closed_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace dim

#endif  // SERVER_CATALOG_CATALOG_H_
