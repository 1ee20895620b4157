#ifndef CLIENT_FILES_BYTES_INPUT_H_
#define CLIENT_FILES_BYTES_INPUT_H_

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

struct z_stream_s;

namespace dim::files {

// The bytes of a file or a pipe, decompressed if they start as gzip does. Not thread-safe. Its
// errors do not name the file.
class Input {
 public:
  // "-" is standard input.
  static absl::StatusOr<std::unique_ptr<Input>> Open(const std::string& path);
  ~Input();
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  // Returns the number of bytes as soon as it has some, and 0 at the end. `out` must not be empty.
  absl::StatusOr<size_t> Read(std::span<char> out);

  bool can_rewind() const { return can_rewind_; }
  // Copies a pipe, up to its end, to a nameless temporary file. It must precede any Read.
  absl::Status MakeRewindable();
  absl::Status Rewind();

  // How much has been read, from 0 to 1. Always 0 for a pipe.
  double fraction_read() const;

 private:
  enum class State : uint8_t { kStart, kPlain, kInMember, kAfterMember };

  explicit Input(int descriptor);

  absl::StatusOr<size_t> ReadRaw(std::span<char> out);
  absl::Status DetectFormat();
  absl::StatusOr<size_t> Inflate(std::span<char> out);

  int descriptor_;
  bool can_rewind_ = false;
  int64_t start_ = 0;  // Standard input may be a file that is partly read.
  int64_t size_ = 0;
  int64_t consumed_ = 0;
  State state_ = State::kStart;
  std::vector<char> raw_;
  std::span<char> unread_;  // A part of raw_.
  std::unique_ptr<z_stream_s> inflater_;
};

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_INPUT_H_
