#ifndef STORAGE_LOG_SYNCS_H_
#define STORAGE_LOG_SYNCS_H_

#include <memory>

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace dim {

// Returns `base` with one difference: RocksDB syncs a write-ahead log only as part of a write or a
// flush, and not for a backup. Every acknowledged write is synced already, and in RocksDB 7.8 a
// backup's sync does harm. It aborts the process if a write to that log has just failed, and it can
// cause the mistake that missing_log.h describes. `base` must outlive the result.
std::unique_ptr<rocksdb::Env> WithoutLogSyncsForBackups(rocksdb::Env& base);

}  // namespace dim

#endif  // STORAGE_LOG_SYNCS_H_
