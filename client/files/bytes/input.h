#ifndef CLIENT_FILES_BYTES_INPUT_H_
#define CLIENT_FILES_BYTES_INPUT_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "client/files/bytes/spool.h"

struct z_stream_s;

namespace dim::files {

// The bytes of a file or a pipe, decompressed if they start as gzip does. Not thread-safe. Its
// errors do not name the file.
class Input {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<Input>> Open(const std::string& path,
                                                     std::optional<uint64_t> max_unpacked);
  // It keeps the slice's file open.
  static absl::StatusOr<std::unique_ptr<Input>> Open(const Slice& slice,
                                                     std::optional<uint64_t> max_unpacked);
  ~Input();
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  // Returns the number of bytes as soon as it has some, and 0 at the end. `out` must not be empty.
  absl::StatusOr<size_t> Read(std::span<char> out);

  bool can_rewind() const { return can_rewind_; }
  // Copies a pipe, up to its end, to a nameless temporary file. It must precede any Read.
  absl::Status MakeRewindable();
  void Rewind();
  // The bytes as they are stored. The input must be able to rewind.
  Slice stored() const { return {descriptor_, start_, size_}; }

  // How much has been read, from 0 to 1. Always 0 for a pipe.
  double fraction_read() const;

  // Called whenever reading has spent another tenth of a second waiting for a pipe. An error from
  // it is that of the read.
  std::function<absl::Status()> on_slow_pipe;

 private:
  enum class State : uint8_t { kStart, kPlain, kInMember, kAfterMember };

  Input(int descriptor, std::optional<uint64_t> max_unpacked);
  absl::Status AwaitPipe();

  absl::StatusOr<size_t> ReadRaw(std::span<char> out);
  absl::Status DetectFormat();
  absl::StatusOr<size_t> Inflate(std::span<char> out);

  int descriptor_;
  bool can_rewind_ = false;
  int64_t start_ = 0;  // Standard input may be a file that is partly read.
  int64_t size_ = 0;
  int64_t consumed_ = 0;
  bool ends_at_size_ = false;
  const std::optional<uint64_t> max_unpacked_;
  int64_t inflated_ = 0;
  absl::Status oversize_;  // Once it is set, no later pass unpacks all that again.
  absl::Duration waited_;
  State state_ = State::kStart;
  std::vector<char> raw_;
  std::span<char> unread_;  // A part of raw_.
  std::unique_ptr<z_stream_s> inflater_;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_INPUT_H_
