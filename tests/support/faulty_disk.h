#ifndef TESTS_SUPPORT_FAULTY_DISK_H_
#define TESTS_SUPPORT_FAULTY_DISK_H_

#include <cstdint>
#include <memory>

namespace rocksdb {
class Env;
}  // namespace rocksdb

namespace dim::testing {

// The real file system, with failures on demand. Thread-safe.
class FaultyDisk {
 public:
  enum class Fault : uint8_t { kNone, kFailedSync, kFull, kPowerCut };

  FaultyDisk();
  ~FaultyDisk();
  FaultyDisk(const FaultyDisk&) = delete;
  FaultyDisk& operator=(const FaultyDisk&) = delete;

  rocksdb::Env* env() { return env_.get(); }

  // The fault begins after this many more operations. After a power cut, every change fails.
  void Inject(Fault fault, uint64_t after = 0);
  // Once the store is closed: cuts each file back to its synced bytes, plus a random part of the
  // rest, which zeros may follow up to the full length, and ends the fault. Returns the bytes lost.
  uint64_t RestorePower(uint64_t rng_seed);

 private:
  class Files;

  std::shared_ptr<Files> files_;
  std::unique_ptr<rocksdb::Env> env_;
};

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_FAULTY_DISK_H_
