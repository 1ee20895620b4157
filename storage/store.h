#ifndef STORAGE_STORE_H_
#define STORAGE_STORE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/graph/settings.h"
#include "storage/data_folder.h"
#include "storage/database.h"
#include "storage/graph_store.h"
#include "storage/reclaimer.h"

namespace dim {

// A data folder with its two RocksDB databases. The RR sets have their own, so that no damage to
// them and no backlog of their writes can touch a graph or its log. Not thread-safe, though the
// GraphStores, which must not outlive it, may be used meanwhile.
class Store {
 public:
  // `env` null means the real file system.
  static absl::StatusOr<std::unique_ptr<Store>> Open(const std::string& path, rocksdb::Env* env);

  // Thread-safe. True from a failed write to the graphs until one succeeds.
  bool is_failing() const { return graphs_->is_failing(); }

  // The stored graphs, not yet loaded.
  absl::StatusOr<std::vector<std::unique_ptr<GraphStore>>> List();
  // Stores an empty graph under a name that is not in use. In a cluster, `position` is the
  // creation's position in the stream.
  absl::StatusOr<std::unique_ptr<GraphStore>> Create(
      const std::string& name, const GraphSettings& settings,
      std::optional<LogPosition> position = std::nullopt);
  // Deletes what an unlinked graph left. Its GraphStore must be idle. What a failure leaves is
  // deleted by FinishSweeps or the next Open. A background thread then gives back its disk and the
  // freed memory, and the next Open resumes that if the store closes first.
  void Sweep(const GraphStore& graph);
  absl::Status FinishSweeps();

  // Scrub and Backup may run beside Create and Sweep. Scrub leaves no trace in the files of what
  // the checkpoints no longer hold, or of swept graphs, and waits for the disk of those to be given
  // back. Backup calls WriteBackup.
  absl::Status Scrub();
  absl::StatusOr<uint64_t> Backup(const std::string& folder, const Interrupt& interrupt);

  // Returns nothing for a single server's store.
  absl::StatusOr<std::optional<Membership>> ReadMembership();
  // The positions in the stream of the last creation or drop, and of the last stored change of any
  // kind.
  absl::StatusOr<LogPosition> ReadListPosition();
  absl::StatusOr<LogPosition> ReadLastPosition();
  // Join and Dump may run beside any other call. Join stores the membership. Dump visits every key
  // and value of a snapshot, as snapshot.h defines it.
  absl::Status Join(const Membership& membership);
  absl::Status Dump(Database::Visitor visit) { return graphs_->ScanAll(visit); }
  // Makes this a single server's store. It must be called before any graph is loaded.
  absl::Status Detach();

  // Deletes every stored RR set, to be rid of damaged files. ForgetSets must then be called on each
  // GraphStore.
  absl::Status DiscardSamples();

 private:
  Store(std::unique_ptr<DataFolder> folder, rocksdb::Env* env);

  absl::Status SweepFrom(Database& database, std::span<const KeyKind> kinds, uint64_t id);
  // Queues the keys of the graphs with ids in [begin, end), which must have been deleted.
  void Reclaim(Database& database, std::span<const KeyKind> kinds, uint64_t begin, uint64_t end);
  void ReclaimUnusedIds(const std::vector<std::unique_ptr<GraphStore>>& graphs);
  absl::Status SweepOrphans(Database& database, std::span<const KeyKind> kinds,
                            const std::vector<std::unique_ptr<GraphStore>>& graphs);

  const std::unique_ptr<DataFolder> folder_;
  rocksdb::Env* const env_;
  std::unique_ptr<Database> graphs_;
  std::unique_ptr<Database> samples_;
  std::unique_ptr<Reclaimer> reclaimer_;
  uint64_t last_id_ = 0;
  std::vector<uint64_t> unswept_;
};

}  // namespace dim

#endif  // STORAGE_STORE_H_
