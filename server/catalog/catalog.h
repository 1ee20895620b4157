#ifndef SERVER_CATALOG_CATALOG_H_
#define SERVER_CATALOG_CATALOG_H_

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/catalog/live_graph.h"
#include "server/graph/settings.h"
#include "server/index/limits.h"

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

  // Set in a cluster, where every change goes through it and comes back by Catalog::Follow.
  Proposer propose;
  std::optional<Share> shard;
  // Without `propose`: lets a store that belongs to a cluster become a single server's.
  bool detach = false;
};

// INVALID_ARGUMENT unless a graph, a campaign, a survey or a cluster may have this name.
absl::Status CheckName(const char* kind, absl::string_view name);

// The named graphs of one data folder. Thread-safe.
class Catalog {
 public:
  struct Created {
    uint64_t revision = 0;
    bool is_new = false;
  };
  using PairSink = std::function<absl::Status(absl::string_view key, absl::string_view value)>;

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

  Resources& resources() const { return *resources_; }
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
  // Its two halves. In a cluster one member calls the first, and then each calls the second.
  absl::Status ForgetDeleted(const Interrupt& interrupt);
  absl::Status Scrub(const Interrupt& interrupt);

  // The rest is for a cluster. One thread calls Follow, with the changes in the stream's order. It
  // waits for a creation or a drop, and queues the others.
  void ApplyCommitted(LogPosition position, Change change, const Interrupt& interrupt,
                      OutcomeSink done);
  // Proposes a change for the graph that has its name now. If it reaches the stream late, after
  // the sender has given up, it cannot touch another that has taken the name.
  absl::StatusOr<ChangeOutcome> ProposeByName(Change change) const;
  // Whether there is memory for what a batch may add, before it is proposed. `growth` is that of
  // the batches that go with it, and is raised if there is.
  absl::Status Screen(const std::string& name, const Batch& batch, size_t& growth) const;
  absl::Status SaveFloor(const Membership& membership);
  // Visits a snapshot of the store.
  absl::Status Dump(const PairSink& sink, const Interrupt& interrupt);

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
  absl::StatusOr<std::unique_lock<std::timed_mutex>> LockMaintenance(const Interrupt& interrupt);
  absl::StatusOr<std::shared_ptr<LiveGraph>> Serve(std::unique_ptr<GraphStore> store,
                                                   LoadedGraph loaded, const Interrupt& interrupt);
  absl::StatusOr<std::shared_ptr<LiveGraph>> ServeNew(std::unique_ptr<GraphStore> store,
                                                      const GraphPlace& place);
  absl::StatusOr<std::shared_ptr<LiveGraph>> FindOrAdmit(const std::string& name,
                                                         const Change::Create& create) const;
  uint64_t Remove(LiveGraph& graph);
  absl::StatusOr<ChangeOutcome> ApplyCreate(LogPosition position, const std::string& name,
                                            const Change::Create& create,
                                            const Interrupt& interrupt);
  absl::StatusOr<ChangeOutcome> ApplyDrop(LogPosition position, LiveGraph& graph,
                                          const Interrupt& interrupt);

  const CatalogOptions options_;
  const std::shared_ptr<Resources> resources_;
  // Held to back up and to purge, and taken before change_mutex_.
  std::timed_mutex maintenance_mutex_;
  std::atomic<bool> closing_ = false;
  std::mutex change_mutex_;  // Held to create, drop and close, which may take long.
  std::unique_ptr<Store> store_;
  uint64_t last_change_ = 0;  // The sequence number of the last creation or drop before the start.
  std::mutex floor_mutex_;
  uint64_t saved_floor_ = 0;
  mutable std::mutex mutex_;  // Guards the next two, which change only under both.
  std::map<std::string, std::unique_ptr<Entry>> graphs_;
  bool closed_ = false;
};

}  // namespace dim

#endif  // SERVER_CATALOG_CATALOG_H_
