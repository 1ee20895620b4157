// Compressed files and archives, through zlib and libarchive.

#ifndef CLIENT_FILES_BYTES_ARCHIVE_H_
#define CLIENT_FILES_BYTES_ARCHIVE_H_

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "client/files/bytes/signatures.h"
#include "client/files/bytes/spool.h"

namespace dim::files {

// A file in an archive.
struct Member {
  std::string name;
  Slice bytes;
};

// Holds all that is unpacked from one file, and keeps it within the limit. Not thread-safe.
class Unpacked {
 public:
  explicit Unpacked(std::optional<uint64_t> max_unpacked) : max_unpacked_(max_unpacked) {}

  // The default limit grows with the bytes that are stored.
  void CountStored(int64_t bytes) { stored_ += bytes; }
  // Refuses if that many more bytes would pass the limit.
  absl::Status CheckRoom(int64_t bytes) const;
  absl::Status Append(std::string_view bytes);
  const Spool& spool() const { return spool_; }

 private:
  const std::optional<uint64_t> max_unpacked_;
  int64_t stored_ = 0;
  Spool spool_;
};

// Gives `take` the bytes, a piece at a time. Bytes that are gzipped come inflated, without a limit.
absl::Status ForEachPiece(const Slice& bytes,
                          absl::FunctionRef<absl::Status(std::string_view)> take);

// Takes off one layer of packing. A compressed file gives one member without a name. Nothing is
// written under a member's name, and links are passed over.
absl::StatusOr<std::vector<Member>> UnpackLayer(const Slice& bytes, Packing packing,
                                                Unpacked& unpacked);

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_ARCHIVE_H_
