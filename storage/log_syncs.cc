#include "storage/log_syncs.h"

#include <string>
#include <utility>

#include "rocksdb/env.h"
#include "rocksdb/file_system.h"

namespace dim {
namespace {

// RocksDB leaves out a sync from another thread than the writer's if the file says this.
class SingleThreadedLog final : public rocksdb::FSWritableFileOwnerWrapper {
 public:
  using FSWritableFileOwnerWrapper::FSWritableFileOwnerWrapper;

  bool IsSyncThreadSafe() const override { return false; }
};

class SingleThreadedLogs final : public rocksdb::FileSystemWrapper {
 public:
  using FileSystemWrapper::FileSystemWrapper;

  const char* Name() const override { return "SingleThreadedLogs"; }

  rocksdb::IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                                    std::unique_ptr<rocksdb::FSWritableFile>* file,
                                    rocksdb::IODebugContext* debug) override {
    rocksdb::IOStatus status = target()->NewWritableFile(path, options, file, debug);
    if (status.ok() && path.ends_with(".log"))
      *file = std::make_unique<SingleThreadedLog>(std::move(*file));
    return status;
  }
};

}  // namespace

std::unique_ptr<rocksdb::Env> WithoutLogSyncsForBackups(rocksdb::Env& base) {
  return rocksdb::NewCompositeEnv(std::make_shared<SingleThreadedLogs>(base.GetFileSystem()));
}

}  // namespace dim
