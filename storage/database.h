#ifndef STORAGE_DATABASE_H_
#define STORAGE_DATABASE_H_

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "proto/shared/mutex.h"

namespace rocksdb {
class ColumnFamilyHandle;
class DB;
class Env;
class Status;
}  // namespace rocksdb

namespace dim {

// Changes that are written together.
struct Mutation {
  struct Pair {
    std::string first;
    std::string second;
  };

  // Applied in this order.
  std::vector<Pair> cleared_ranges;  // From the first key up to, and without, the second.
  std::vector<std::string> deletes;
  std::vector<Pair> puts;
};

// A RocksDB database that is opened again after a write has failed, which is how RocksDB recovers
// from every kind of error. Pages have a column family of their own, so that flushing them does not
// disturb the log. Thread-safe.
class Database {
 public:
  // `env` null means the real file system.
  static absl::StatusOr<std::unique_ptr<Database>> Open(const std::string& path, bool create,
                                                        rocksdb::Env* env);
  ~Database();
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  // Whether a database in this folder has ever flushed anything.
  static bool HasTables(const std::string& path);
  // Deletes the files of a database that is not open.
  static absl::Status Destroy(const std::string& path);
  // Replaces this database by an empty one.
  absl::Status Reset();

  // True from a failed write until a Commit succeeds.
  bool is_failing() const { return failed_ || awaiting_commit_; }

  // Returns a number that changes whenever the database is opened again, which loses the writes
  // that were not flushed. Recovers first if a write has failed.
  absl::StatusOr<uint64_t> Session();

  // Writes the mutation atomically, and has it on disk when it returns. After an error the write
  // may still be there later. With `session`, it is refused if the database has been opened again
  // since.
  absl::Status Commit(const Mutation& mutation, std::optional<uint64_t> session = std::nullopt);
  // For pages only: writes without the write-ahead log. They are on disk after a Flush that
  // succeeds in the same session.
  absl::Status Stage(const Mutation& mutation, uint64_t session);
  absl::Status Flush(uint64_t session);

  // Runs `work` while no Commit with a session can. A copy of the files made meanwhile therefore
  // has the pages of every manifest in it, though they are not in the write-ahead log.
  absl::Status WhilePagesRest(absl::FunctionRef<absl::Status(rocksdb::DB*)> work);
  // Writes all files anew, so that none holds a value that was deleted before the call.
  absl::Status Rewrite();

  // FlushAll and Compact give back the space of deleted keys, while reads and writes go on. Neither
  // opens the database again. After a failure of either, reads still work, and both are refused
  // until a write has opened it again.
  //
  // Frees the memtables and the write-ahead log.
  absl::Status FlushAll();
  // Frees the tables' space in a range of one kind whose deletion has been flushed. It leaves a
  // range to RocksDB's own compactions if that is a small part of the tables that it would rewrite.
  absl::Status Compact(const Mutation::Pair& range);
  // Cancels a running Compact or Rewrite, and makes every later Compact fail.
  void StopCompacting();

  using Visitor = absl::FunctionRef<absl::Status(absl::string_view key, absl::string_view value)>;
  // Visits the keys in [begin, end), which must be of one kind, in order. That goes on after a
  // failed write, which it does not see, so that one graph's write cannot fail the load of another.
  absl::Status Scan(const std::string& begin, const std::string& end, Visitor visit);
  // Visits every key, as they all were at one moment.
  absl::Status ScanAll(Visitor visit);
  absl::StatusOr<std::optional<std::string>> Get(const std::string& key);
  // The least key in [begin, end).
  absl::StatusOr<std::optional<std::string>> FirstKey(const std::string& begin,
                                                      const std::string& end);

  rocksdb::Env* env() const { return env_.get(); }

 private:
  Database(std::string path, rocksdb::Env* env);

  absl::Status Connect(bool create) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Disconnect() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  rocksdb::Status FlushAndDeleteLogs() ABSL_SHARED_LOCKS_REQUIRED(mutex_);
  void CancelCompactions() ABSL_SHARED_LOCKS_REQUIRED(mutex_);
  void FlushTrimmedLog();
  absl::Status CheckReclaiming() const ABSL_SHARED_LOCKS_REQUIRED(mutex_);
  bool must_reopen() const { return failed_ || reclaiming_failed_; }
  absl::Status Write(const Mutation& mutation, bool durable, std::optional<uint64_t> session);
  absl::Status CheckSession(std::optional<uint64_t> session) const
      ABSL_SHARED_LOCKS_REQUIRED(mutex_);
  rocksdb::ColumnFamilyHandle* FamilyOf(const std::string& key) const
      ABSL_SHARED_LOCKS_REQUIRED(mutex_);

  const std::string path_;
  const std::unique_ptr<rocksdb::Env> env_;
  std::atomic<bool> failed_ = false;
  std::atomic<bool> awaiting_commit_ = false;
  // RocksDB refuses writes after a failed flush or compaction, but still reads.
  std::atomic<bool> reclaiming_failed_ = false;
  std::atomic<bool> compacting_stopped_ = false;
  // Held by Compact and Rewrite, as a running compaction keeps old files from being deleted.
  Mutex compaction_mutex_;
  SharedMutex pages_mutex_;
  SharedMutex mutex_;  // Held exclusively to open and close.
  std::unique_ptr<rocksdb::DB> db_ ABSL_GUARDED_BY(mutex_);
  std::vector<rocksdb::ColumnFamilyHandle*> families_ ABSL_GUARDED_BY(mutex_);
  uint64_t session_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace dim

#endif  // STORAGE_DATABASE_H_
