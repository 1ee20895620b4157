#include "client/files/bytes/input.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "client/files/bytes/temp_file.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kBufferBytes = 256 << 10;
constexpr std::string_view kGzipMagic = "\x1F\x8B";
constexpr int kGzipWindowBits = 16 + MAX_WBITS;

}  // namespace

Input::Input(int descriptor, std::optional<uint64_t> max_unpacked)
    : descriptor_(descriptor), max_unpacked_(max_unpacked), raw_(kBufferBytes) {}

Input::~Input() {
  if (inflater_ != nullptr) inflateEnd(inflater_.get());
  if (descriptor_ >= 0) close(descriptor_);
}

absl::StatusOr<std::unique_ptr<Input>> Input::Open(const std::string& path,
                                                   std::optional<uint64_t> max_unpacked) {
  const int descriptor = path == "-" ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                     : open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return absl::ErrnoToStatus(errno, "cannot open it");
  std::unique_ptr<Input> input(new Input(descriptor, max_unpacked));
  struct stat status = {};
  if (fstat(descriptor, &status) != 0) return absl::ErrnoToStatus(errno, "cannot open it");
  if (S_ISDIR(status.st_mode)) return absl::InvalidArgumentError("it is a folder, not a file");
  if (S_ISREG(status.st_mode)) {
    input->can_rewind_ = true;
    input->start_ = lseek(descriptor, 0, SEEK_CUR);
    input->size_ = status.st_size - input->start_;
  }
  return input;
}

absl::StatusOr<std::unique_ptr<Input>> Input::Open(const Slice& slice,
                                                   std::optional<uint64_t> max_unpacked) {
  const int descriptor = slice.size == 0 ? -1 : fcntl(slice.descriptor, F_DUPFD_CLOEXEC, 0);
  if (slice.size > 0 && descriptor < 0) return absl::ErrnoToStatus(errno, "cannot open it");
  std::unique_ptr<Input> input(new Input(descriptor, max_unpacked));
  input->can_rewind_ = true;
  input->ends_at_size_ = true;
  input->start_ = slice.offset;
  input->size_ = slice.size;
  return input;
}

absl::Status Input::MakeRewindable() {
  if (can_rewind_) return absl::OkStatus();
  DIM_ASSIGN_OR_RETURN(const int descriptor, OpenTempFile());
  Input copy(descriptor, max_unpacked_);
  while (true) {
    DIM_ASSIGN_OR_RETURN(const size_t count, ReadRaw(raw_));
    if (count == 0) break;
    DIM_RETURN_IF_ERROR(AppendToTempFile(descriptor, std::span(raw_).first(count)));
  }
  std::swap(descriptor_, copy.descriptor_);
  can_rewind_ = true;
  size_ = consumed_;
  Rewind();
  return absl::OkStatus();
}

void Input::Rewind() {
  inflated_ = 0;
  consumed_ = 0;
  state_ = State::kStart;
  unread_ = {};
}

double Input::fraction_read() const {
  if (size_ <= 0) return 0;
  return std::min(1.0, static_cast<double>(consumed_) / static_cast<double>(size_));
}

absl::StatusOr<size_t> Input::Read(std::span<char> out) {
  if (state_ == State::kStart) DIM_RETURN_IF_ERROR(DetectFormat());
  if (state_ != State::kPlain) {
    DIM_RETURN_IF_ERROR(oversize_);
    DIM_ASSIGN_OR_RETURN(const size_t count, Inflate(out));
    inflated_ += static_cast<int64_t>(count);
    oversize_ = CheckUnpackedSize(inflated_, consumed_, max_unpacked_);
    DIM_RETURN_IF_ERROR(oversize_);
    return count;
  }
  if (unread_.empty()) return ReadRaw(out);
  const size_t count = std::min(out.size(), unread_.size());
  std::copy_n(unread_.begin(), count, out.begin());
  unread_ = unread_.subspan(count);
  return count;
}

// The waits add up, as a pipe may also be slow without ever pausing for long.
absl::Status Input::AwaitPipe() {
  constexpr absl::Duration kPatience = absl::Milliseconds(100);
  pollfd pipe{.fd = descriptor_, .events = POLLIN};
  if (poll(&pipe, 1, 0) != 0) return absl::OkStatus();
  const absl::Time start = absl::Now();
  const int ready =
      poll(&pipe, 1, static_cast<int>(absl::ToInt64Milliseconds(kPatience - waited_)));
  waited_ += absl::AbsDuration(absl::Now() - start);
  if (ready > 0 && waited_ < kPatience) return absl::OkStatus();
  waited_ = absl::ZeroDuration();
  return on_slow_pipe();
}

absl::StatusOr<size_t> Input::ReadRaw(std::span<char> out) {
  if (ends_at_size_) out = out.first(std::min<size_t>(out.size(), size_ - consumed_));
  if (out.empty()) return 0;
  if (!can_rewind_ && on_slow_pipe) DIM_RETURN_IF_ERROR(AwaitPipe());
  while (true) {
    const ssize_t count = can_rewind_
                              ? pread(descriptor_, out.data(), out.size(), start_ + consumed_)
                              : read(descriptor_, out.data(), out.size());
    if (count >= 0) {
      consumed_ += count;
      return count;
    }
    if (errno != EINTR) return absl::ErrnoToStatus(errno, "cannot read it");
  }
}

absl::Status Input::DetectFormat() {
  size_t size = 0;
  while (size < kGzipMagic.size()) {
    DIM_ASSIGN_OR_RETURN(const size_t count, ReadRaw(std::span(raw_).subspan(size)));
    if (count == 0) break;
    size += count;
  }
  unread_ = std::span(raw_).first(size);
  const bool gzip = std::string_view(raw_.data(), size).starts_with(kGzipMagic);
  if (gzip && inflater_ == nullptr) {
    auto inflater = std::make_unique<z_stream>();
    if (inflateInit2(inflater.get(), kGzipWindowBits) != Z_OK) {
      return absl::ResourceExhaustedError("cannot start zlib");
    }
    inflater_ = std::move(inflater);
  }
  state_ = gzip ? State::kAfterMember : State::kPlain;
  return absl::OkStatus();
}

// gzread would wait for a full buffer, and would take data after the first member for padding.
absl::StatusOr<size_t> Input::Inflate(std::span<char> out) {
  z_stream& stream = *inflater_;
  while (true) {
    if (state_ == State::kAfterMember) {
      // Tape archivers pad with zeros.
      while (!unread_.empty() && unread_.front() == '\0') unread_ = unread_.subspan(1);
      if (!unread_.empty()) {
        inflateReset(&stream);
        state_ = State::kInMember;
      }
    }
    if (state_ == State::kInMember) {
      stream.next_in = reinterpret_cast<Bytef*>(unread_.data());
      stream.avail_in = static_cast<uInt>(unread_.size());
      stream.next_out = reinterpret_cast<Bytef*>(out.data());
      stream.avail_out = static_cast<uInt>(out.size());
      const int result = inflate(&stream, Z_NO_FLUSH);
      if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR) {
        return absl::DataLossError(absl::StrCat(
            "the gzip data is damaged: ", stream.msg == nullptr ? zError(result) : stream.msg));
      }
      unread_ = unread_.last(stream.avail_in);
      if (result == Z_STREAM_END) state_ = State::kAfterMember;
      if (stream.avail_out < out.size()) return out.size() - stream.avail_out;
      if (!unread_.empty()) continue;
    }
    DIM_ASSIGN_OR_RETURN(const size_t count, ReadRaw(raw_));
    if (count == 0 && state_ == State::kInMember) {
      return absl::DataLossError("the gzip data is truncated; copy or download the file again");
    }
    if (count == 0) return 0;
    unread_ = std::span(raw_).first(count);
  }
}

}  // namespace dim::files
