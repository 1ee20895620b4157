#include "storage/database.h"

#include <algorithm>
#include <cstdarg>
#include <filesystem>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "rocksdb/db.h"
#include "rocksdb/env.h"
#include "rocksdb/listener.h"
#include "rocksdb/table.h"
#include "rocksdb/version.h"
#include "rocksdb/write_batch.h"
#include "server/base/log.h"
#include "storage/keys.h"
#include "storage/log_syncs.h"
#include "storage/missing_log.h"
#include "storage/rocks_status.h"
#include "storage/torn_tail.h"

namespace dim {
namespace {

constexpr size_t kRecordFamily = 0;
constexpr size_t kPageFamily = 1;

// A checkpoint flushes the records' memtable if it has reached this size.
constexpr uint64_t kTrimmedLogBytes = 1 << 20;
// A deleted range is worth a compaction if it has this many bytes, or this share of its family's.
constexpr uint64_t kWorthCompactingBytes = 4 << 20;
constexpr uint64_t kWorthCompactingOneIn = 16;

// RocksDB's own log file aborts the process on a full disk, and every error that matters comes back
// as a status.
class SilentLogger : public rocksdb::Logger {
 public:
  using rocksdb::Logger::Logv;
  SilentLogger() : rocksdb::Logger(rocksdb::InfoLogLevel::HEADER_LEVEL) {}
  void Logv(const char* /*format*/, va_list /*arguments*/) override {}
};

// RocksDB's own recovery covers only some errors, and would race with ours.
class NoAutomaticRecovery : public rocksdb::EventListener {
 public:
  void OnErrorRecoveryBegin(rocksdb::BackgroundErrorReason /*reason*/, rocksdb::Status /*error*/,
                            bool* recover) override {
    *recover = false;
  }
};

rocksdb::ColumnFamilyOptions FamilyOptions(size_t buffer_bytes) {
  rocksdb::ColumnFamilyOptions options;
  options.compression = rocksdb::kLZ4Compression;
  options.write_buffer_size = buffer_bytes;
  options.max_write_buffer_number = 4;
  // Most values are soon replaced, so compacting early keeps the disk small. Nothing is read
  // while serving, so a backlog of files is no reason to slow writes down.
  options.level0_file_num_compaction_trigger = 2;
  options.level0_slowdown_writes_trigger = 1000;
  options.level0_stop_writes_trigger = 2000;
  options.level_compaction_dynamic_level_bytes = true;
  rocksdb::BlockBasedTableOptions table;
  table.no_block_cache = true;
  table.block_size = 64 << 10;
  options.table_factory.reset(rocksdb::NewBlockBasedTableFactory(table));
  return options;
}

bool HasFile(const std::string& folder, const char* extension) {
  std::error_code missing;
  return std::ranges::any_of(
      std::filesystem::directory_iterator(folder, missing),
      [&](const auto& entry) { return entry.path().extension() == extension; });
}

// RocksDB deletes its obsolete files before EnableFileDeletions returns.
rocksdb::Status DeleteObsoleteFiles(rocksdb::DB& db) {
  const rocksdb::Status status = db.DisableFileDeletions();
#if ROCKSDB_MAJOR >= 9
  return status.ok() ? db.EnableFileDeletions() : status;
#else
  return status.ok() ? db.EnableFileDeletions(/*force=*/false) : status;
#endif
}

uint64_t ReadProperty(rocksdb::DB& db, rocksdb::ColumnFamilyHandle* family,
                      const std::string& name) {
  uint64_t value = 0;
  return db.GetIntProperty(family, name, &value) ? value : 0;
}

absl::string_view View(const rocksdb::Slice& slice) { return {slice.data(), slice.size()}; }

absl::Status VisitRest(rocksdb::Iterator& row, Database::Visitor visit) {
  for (; row.Valid(); row.Next()) DIM_RETURN_IF_ERROR(visit(View(row.key()), View(row.value())));
  return FromRocks(row.status());
}

}  // namespace

Database::Database(std::string path, rocksdb::Env* env)
    : path_(std::move(path)),
      env_(WithoutLogSyncsForBackups(*(env == nullptr ? rocksdb::Env::Default() : env))) {}

Database::~Database() {
  // Flushes the write-ahead log into tables: a table that is cut short is noticed as damage, while
  // a log that is cut short looks like a crash.
  if (db_ != nullptr && !failed_) {
    db_->Flush(rocksdb::FlushOptions(), families_).PermitUncheckedError();
  }
  Disconnect();
}

absl::StatusOr<std::unique_ptr<Database>> Database::Open(const std::string& path, bool create,
                                                         rocksdb::Env* env) {
  // RocksDB always keeps a write-ahead log, and would not notice that the last one has gone.
  if (!create && !HasFile(path, ".log")) {
    return absl::DataLossError(absl::StrCat("the write-ahead log in ", path, " is missing"));
  }
  std::unique_ptr<Database> database(new Database(path, env));
  {
    const WriterLock lock(database->mutex_);
    DIM_RETURN_IF_ERROR(database->Connect(create));
  }
  // An empty log of an earlier run would pass the check above, and it stays until something is
  // flushed. So this makes a write without effect, and flushes it.
  DIM_RETURN_IF_ERROR(database->Commit({.deletes = {GraphKey("")}}));
  {
    const ReaderLock lock(database->mutex_);
    DIM_RETURN_IF_ERROR(FromRocks(database->FlushAndDeleteLogs()));
  }
  return database;
}

absl::Status Database::Connect(bool create) {
  DIM_RETURN_IF_ERROR(CutTornTails(path_));
  rocksdb::DBOptions options;
  options.env = env_.get();
  options.db_host_id = "";  // Otherwise every table records the host name.
  options.create_if_missing = create;
  options.create_missing_column_families = create;
  options.info_log = std::make_shared<SilentLogger>();
  options.listeners.push_back(std::make_shared<NoAutomaticRecovery>());
  options.max_bgerror_resume_count = 0;
  // The default would drop everything after a damaged record without a word.
  options.wal_recovery_mode = rocksdb::WALRecoveryMode::kTolerateCorruptedTailRecords;
  options.track_and_verify_wals_in_manifest = true;
  options.max_total_wal_size = 64 << 20;
  options.max_manifest_file_size = 4 << 20;
  options.allow_fallocate = false;
  options.avoid_flush_during_shutdown = true;
  // Writing files out bit by bit keeps the log's syncs short.
  options.bytes_per_sync = 1 << 20;
  options.stats_dump_period_sec = 0;
  options.stats_persist_period_sec = 0;
  rocksdb::DB* db = nullptr;
  DIM_RETURN_IF_ERROR(OpenDespiteObsoleteLogs(path_, [&] {
    return FromRocks(
        rocksdb::DB::Open(options, path_,
                          {{rocksdb::kDefaultColumnFamilyName, FamilyOptions(16 << 20)},
                           {"pages", FamilyOptions(64 << 20)}},
                          &families_, &db));
  }));
  db_.reset(db);
  ++session_;
  failed_ = false;
  reclaiming_failed_ = false;
  return absl::OkStatus();
}

void Database::Disconnect() {
  if (db_ == nullptr) return;
  for (rocksdb::ColumnFamilyHandle* family : families_) {
    db_->DestroyColumnFamilyHandle(family).PermitUncheckedError();
  }
  families_.clear();
  db_.reset();
}

bool Database::HasTables(const std::string& path) { return HasFile(path, ".sst"); }

absl::Status Database::Destroy(const std::string& path) {
  std::error_code error;
  std::filesystem::remove_all(path, error);
  if (!error) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat("cannot delete ", path, ": ", error.message()));
}

absl::Status Database::Reset() {
  {
    const ReaderLock lock(mutex_);
    CancelCompactions();
  }
  const WriterLock lock(mutex_);
  failed_ = true;
  Disconnect();
  DIM_RETURN_IF_ERROR(Destroy(path_));
  return Connect(true);
}

absl::StatusOr<uint64_t> Database::Session() {
  if (must_reopen()) {
    {
      // A compaction holds the lock for as long as it runs.
      const ReaderLock lock(mutex_);
      if (must_reopen()) CancelCompactions();
    }
    const WriterLock lock(mutex_);
    if (must_reopen()) {
      if (failed_.exchange(true)) awaiting_commit_ = true;
      Disconnect();
      DIM_RETURN_IF_ERROR(Connect(false));
      Log(Severity::kInfo, "opened the database again after a failed write", {{"path", path_}});
    }
  }
  const ReaderLock lock(mutex_);
  return session_;
}

absl::Status Database::CheckSession(std::optional<uint64_t> session) const {
  if (db_ != nullptr && !failed_ && session.value_or(session_) == session_) return absl::OkStatus();
  return absl::UnavailableError("the database is recovering from a failed write");
}

rocksdb::ColumnFamilyHandle* Database::FamilyOf(const std::string& key) const {
  const auto kind = static_cast<KeyKind>(key[0]);
  const bool record = kind == KeyKind::kGraph || kind == KeyKind::kManifest ||
                      kind == KeyKind::kLog || kind == KeyKind::kDocumentName ||
                      kind == KeyKind::kMembership || kind == KeyKind::kListPlace ||
                      kind == KeyKind::kPlace;
  return families_[record ? kRecordFamily : kPageFamily];
}

absl::Status Database::Commit(const Mutation& mutation, std::optional<uint64_t> session) {
  if (session) {
    const ReaderLock pages_lock(pages_mutex_);
    DIM_RETURN_IF_ERROR(Write(mutation, true, session));
    if (!mutation.cleared_ranges.empty()) FlushTrimmedLog();
    return absl::OkStatus();
  }
  DIM_RETURN_IF_ERROR(Session().status());
  return Write(mutation, true, session);
}

// A memtable keeps deleted entries until it is flushed, and a flush writes none of them. This only
// starts one, and not while another is due, as a backlog of memtables would stall writes.
void Database::FlushTrimmedLog() {
  using Properties = rocksdb::DB::Properties;
  const ReaderLock lock(mutex_);
  if (!CheckReclaiming().ok()) return;
  rocksdb::ColumnFamilyHandle* const records = families_[kRecordFamily];
  if (ReadProperty(*db_, records, Properties::kCurSizeActiveMemTable) < kTrimmedLogBytes ||
      ReadProperty(*db_, records, Properties::kNumImmutableMemTable) > 0) {
    return;
  }
  rocksdb::FlushOptions options;
  options.wait = false;
  options.allow_write_stall = true;
  if (!db_->Flush(options, records).ok()) reclaiming_failed_ = true;
}

absl::Status Database::Stage(const Mutation& mutation, uint64_t session) {
  return Write(mutation, false, session);
}

absl::Status Database::Write(const Mutation& mutation, bool durable,
                             std::optional<uint64_t> session) {
  const ReaderLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckSession(session));
  rocksdb::WriteBatch batch;
  for (const auto& [begin, end] : mutation.cleared_ranges) {
    DIM_RETURN_IF_ERROR(FromRocks(batch.DeleteRange(FamilyOf(begin), begin, end)));
  }
  for (const std::string& key : mutation.deletes) {
    DIM_RETURN_IF_ERROR(FromRocks(batch.Delete(FamilyOf(key), key)));
  }
  for (const auto& [key, value] : mutation.puts) {
    DIM_RETURN_IF_ERROR(FromRocks(batch.Put(FamilyOf(key), key, value)));
  }
  rocksdb::WriteOptions options;
  options.sync = durable;
  options.disableWAL = !durable;
  const rocksdb::Status status = db_->Write(options, &batch);
  if (!status.ok()) failed_ = true;
  if (status.ok() && durable) awaiting_commit_ = false;
  return FromRocks(status);
}

absl::Status Database::Flush(uint64_t session) {
  const ReaderLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckSession(session));
  const rocksdb::Status status = db_->Flush(rocksdb::FlushOptions(), families_[kPageFamily]);
  if (!status.ok()) failed_ = true;
  return FromRocks(status);
}

absl::Status Database::WhilePagesRest(absl::FunctionRef<absl::Status(rocksdb::DB*)> work) {
  DIM_RETURN_IF_ERROR(Session().status());
  const WriterLock pages_lock(pages_mutex_);
  const ReaderLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckSession(std::nullopt));
  return work(db_.get());
}

rocksdb::Status Database::FlushAndDeleteLogs() {
  const rocksdb::Status status = db_->Flush(rocksdb::FlushOptions(), families_);
  return status.ok() ? DeleteObsoleteFiles(*db_) : status;
}

absl::Status Database::Rewrite() {
  const MutexLock compaction_lock(compaction_mutex_);
  DIM_RETURN_IF_ERROR(Session().status());
  const ReaderLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckSession(std::nullopt));
  rocksdb::CompactRangeOptions options;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForce;
  rocksdb::Status status = FlushAndDeleteLogs();
  for (rocksdb::ColumnFamilyHandle* family : families_) {
    if (status.ok()) status = db_->CompactRange(options, family, nullptr, nullptr);
  }
  if (status.ok()) status = DeleteObsoleteFiles(*db_);
  if (!status.ok()) failed_ = true;
  return FromRocks(status);
}

absl::Status Database::CheckReclaiming() const {
  if (!reclaiming_failed_) return CheckSession(std::nullopt);
  return absl::UnavailableError("a flush or a compaction has failed");
}

absl::Status Database::FlushAll() {
  const ReaderLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckReclaiming());
  const rocksdb::Status status = FlushAndDeleteLogs();
  if (!status.ok()) reclaiming_failed_ = true;
  return FromRocks(status);
}

absl::Status Database::Compact(const Mutation::Pair& range) {
  const MutexLock compaction_lock(compaction_mutex_);
  const ReaderLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckReclaiming());
  if (compacting_stopped_) return absl::CancelledError("the database is closing");
  rocksdb::ColumnFamilyHandle* const family = FamilyOf(range.first);
  const rocksdb::Range keys(range.first, range.second);
  uint64_t bytes = 0;
  DIM_RETURN_IF_ERROR(FromRocks(db_->GetApproximateSizes(family, &keys, 1, &bytes)));
  const uint64_t all = ReadProperty(*db_, family, rocksdb::DB::Properties::kLiveSstFilesSize);
  if (bytes <= std::min(kWorthCompactingBytes, all / kWorthCompactingOneIn)) {
    return absl::OkStatus();
  }
  rocksdb::CompactRangeOptions options;
  options.exclusive_manual_compaction = false;
  options.bottommost_level_compaction = rocksdb::BottommostLevelCompaction::kForceOptimized;
  rocksdb::Status status = db_->CompactRange(options, family, &keys.start, &keys.limit);
  if (status.ok()) status = DeleteObsoleteFiles(*db_);
  if (!status.ok() && !status.IsManualCompactionPaused()) reclaiming_failed_ = true;
  return FromRocks(status);
}

void Database::StopCompacting() {
  compacting_stopped_ = true;
  const ReaderLock lock(mutex_);
  CancelCompactions();
}

// It lasts until the database is opened again.
void Database::CancelCompactions() {
  if (db_ != nullptr) db_->DisableManualCompaction();
}

absl::Status Database::Scan(const std::string& begin, const std::string& end, Visitor visit) {
  const ReaderLock lock(mutex_);
  if (db_ == nullptr) return CheckSession(std::nullopt);
  const rocksdb::Slice bound(end);
  rocksdb::ReadOptions options;
  options.iterate_upper_bound = &bound;
  const std::unique_ptr<rocksdb::Iterator> row(db_->NewIterator(options, FamilyOf(begin)));
  row->Seek(begin);
  return VisitRest(*row, visit);
}

absl::Status Database::ScanAll(Visitor visit) {
  const ReaderLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckSession(std::nullopt));
  std::vector<rocksdb::Iterator*> made;
  const rocksdb::Status status = db_->NewIterators(rocksdb::ReadOptions(), families_, &made);
  const std::vector<std::unique_ptr<rocksdb::Iterator>> rows(made.begin(), made.end());
  DIM_RETURN_IF_ERROR(FromRocks(status));
  for (const std::unique_ptr<rocksdb::Iterator>& row : rows) {
    row->SeekToFirst();
    DIM_RETURN_IF_ERROR(VisitRest(*row, visit));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::optional<std::string>> Database::Get(const std::string& key) {
  std::optional<std::string> found;
  DIM_RETURN_IF_ERROR(Scan(key, key + '\0', [&](absl::string_view, absl::string_view value) {
    found = std::string(value);
    return absl::OkStatus();
  }));
  return found;
}

absl::StatusOr<std::optional<std::string>> Database::FirstKey(const std::string& begin,
                                                              const std::string& end) {
  std::optional<std::string> first;
  const absl::Status status = Scan(begin, end, [&](absl::string_view key, absl::string_view) {
    first = std::string(key);
    return absl::CancelledError();
  });
  if (!first) DIM_RETURN_IF_ERROR(status);
  return first;
}

}  // namespace dim
