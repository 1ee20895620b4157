// Where unpacked bytes go, and how many there may be.

#ifndef CLIENT_FILES_BYTES_SPOOL_H_
#define CLIENT_FILES_BYTES_SPOOL_H_

#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

namespace dim::files {

// A range of a file that someone else keeps open.
struct Slice {
  int descriptor = -1;
  int64_t offset = 0;
  int64_t size = 0;
};

// By default a file may unpack to the larger of these.
inline constexpr int64_t kAlwaysUnpackedBytes = 64 << 20;
inline constexpr int64_t kMaxUnpackRatio = 200;

// Refuses a file of `packed` bytes that unpacks to `unpacked`, if that is past the limit.
absl::Status CheckUnpackedSize(int64_t unpacked, int64_t packed,
                               std::optional<uint64_t> max_unpacked);

// A temporary file that only grows. Not thread-safe.
class Spool {
 public:
  Spool() = default;
  ~Spool();
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  absl::Status Append(std::string_view bytes);
  int64_t size() const { return size_; }
  // What was appended since the size was `offset`.
  Slice Since(int64_t offset) const { return {descriptor_, offset, size_ - offset}; }

 private:
  int descriptor_ = -1;
  int64_t size_ = 0;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_SPOOL_H_
