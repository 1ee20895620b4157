#include "tests/support/faulty_disk.h"

#include <filesystem>
#include <map>
#include <mutex>
#include <random>
#include <string>
#include <utility>

#include "rocksdb/env.h"
#include "rocksdb/file_system.h"

namespace dim::testing {

using rocksdb::IODebugContext;
using rocksdb::IOOptions;
using rocksdb::IOStatus;

class FaultyDisk::Files : public rocksdb::FileSystemWrapper {
 public:
  Files() : FileSystemWrapper(rocksdb::FileSystem::Default()) {}

  const char* Name() const override { return "FaultyDisk"; }

  IOStatus NewWritableFile(const std::string& path, const rocksdb::FileOptions& options,
                           std::unique_ptr<rocksdb::FSWritableFile>* file,
                           IODebugContext* debug) override {
    return Change(Fault::kFull, [&] {
      IOStatus status = target()->NewWritableFile(path, options, file, debug);
      if (!status.ok()) return status;
      synced_[path] = std::make_shared<uint64_t>(0);
      *file = std::make_unique<File>(std::move(*file), *this, synced_[path]);
      return status;
    });
  }
  IOStatus DeleteFile(const std::string& path, const IOOptions& options,
                      IODebugContext* debug) override {
    return Change(Fault::kPowerCut, [&] {
      synced_.erase(path);
      return target()->DeleteFile(path, options, debug);
    });
  }
  IOStatus RenameFile(const std::string& from, const std::string& to, const IOOptions& options,
                      IODebugContext* debug) override {
    return Change(Fault::kPowerCut, [&] {
      synced_.erase(to);
      if (auto entry = synced_.extract(from)) synced_[to] = entry.mapped();
      return target()->RenameFile(from, to, options, debug);
    });
  }

  void Inject(Fault fault, uint64_t after) {
    const std::lock_guard lock(mutex_);
    fault_ = fault;
    grace_ = after;
  }

  uint64_t RestorePower(uint64_t rng_seed) {
    const std::lock_guard lock(mutex_);
    std::mt19937_64 rng(rng_seed);
    uint64_t lost = 0;
    for (const auto& [path, synced] : std::exchange(synced_, {})) {
      if (!std::filesystem::exists(path)) continue;
      const uint64_t size = std::filesystem::file_size(path);
      const uint64_t kept = *synced + (rng() % 2 == 0 ? 0 : rng() % (size - *synced + 1));
      std::filesystem::resize_file(path, kept);
      lost += size - kept;
      // The file's length may have reached the disk before some sectors of its end.
      if (rng() % 2 == 0 || kept == size) continue;
      std::filesystem::resize_file(path, std::max(*synced, kept / 512 * 512));
      std::filesystem::resize_file(path, size);
    }
    fault_ = Fault::kNone;
    return lost;
  }

 private:
  class File : public rocksdb::FSWritableFileOwnerWrapper {
   public:
    File(std::unique_ptr<rocksdb::FSWritableFile> file, Files& files,
         std::shared_ptr<uint64_t> synced)
        : FSWritableFileOwnerWrapper(std::move(file)), files_(files), synced_(std::move(synced)) {}

    IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                    IODebugContext* debug) override {
      return files_.Change(Fault::kFull, [&] {
        size_ += data.size();
        return target()->Append(data, options, debug);
      });
    }
    IOStatus Append(const rocksdb::Slice& data, const IOOptions& options,
                    const rocksdb::DataVerificationInfo& /*checksum*/,
                    IODebugContext* debug) override {
      return Append(data, options, debug);
    }
    IOStatus Sync(const IOOptions& /*options*/, IODebugContext* /*debug*/) override {
      return files_.Change(Fault::kFailedSync, [&] {
        *synced_ = size_;
        return IOStatus::OK();
      });
    }
    IOStatus Fsync(const IOOptions& options, IODebugContext* debug) override {
      return Sync(options, debug);
    }

   private:
    Files& files_;
    std::shared_ptr<uint64_t> synced_;
    uint64_t size_ = 0;
  };

  // Runs an operation, unless the power is cut or the fault is the one that it is prone to.
  template <class Operation>
  IOStatus Change(Fault prone_to, Operation operation) {
    const std::lock_guard lock(mutex_);
    if (grace_ > 0) {
      --grace_;
    } else if (fault_ == prone_to || fault_ == Fault::kPowerCut) {
      return fault_ == Fault::kFull ? IOStatus::NoSpace("injected") : IOStatus::IOError("injected");
    }
    return operation();
  }

  std::mutex mutex_;
  Fault fault_ = Fault::kNone;
  uint64_t grace_ = 0;
  std::map<std::string, std::shared_ptr<uint64_t>> synced_;
};

FaultyDisk::FaultyDisk()
    : files_(std::make_shared<Files>()), env_(rocksdb::NewCompositeEnv(files_)) {}

FaultyDisk::~FaultyDisk() = default;

void FaultyDisk::Inject(Fault fault, uint64_t after) { files_->Inject(fault, after); }

uint64_t FaultyDisk::RestorePower(uint64_t rng_seed) { return files_->RestorePower(rng_seed); }

}  // namespace dim::testing
