#include "client/files/bytes/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <clocale>
#include <memory>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "client/files/bytes/input.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kArchivePieceBytes = 128 << 10;
constexpr size_t kMaxMembers = 100'000;
constexpr size_t kMaxMemberNameBytes = 1024;

class ArchiveReader {
 public:
  ArchiveReader(const Slice& bytes, Packing packing)
      : bytes_(bytes),
        packing_(packing),
        buffer_(kArchivePieceBytes),
        archive_(archive_read_new(), archive_read_free) {}

  absl::StatusOr<std::vector<Member>> Read(Unpacked& unpacked) {
    if (HoldsNothing()) return std::vector<Member>();
    if (!Open()) return Damage();
    if (packing_ == Packing::kTar && !EndsWithZeros())
      return absl::DataLossError("the tar archive is cut short; copy or download the file again");
    std::vector<Member> members;
    std::vector<char> piece(kArchivePieceBytes);
    for (size_t entries = 0; entries <= kMaxMembers; ++entries) {
      archive_entry* entry = nullptr;
      // A warning is of a name that cannot be decoded.
      const int result = archive_read_next_header(archive_.get(), &entry);
      if (result == ARCHIVE_EOF) return members;
      if (result != ARCHIVE_OK && result != ARCHIVE_WARN) return Damage();
      if (archive_entry_filetype(entry) != AE_IFREG) continue;
      if (archive_entry_is_encrypted(entry) != 0)
        return absl::InvalidArgumentError("the archive is encrypted; unpack it");
      DIM_RETURN_IF_ERROR(unpacked.CheckRoom(archive_entry_size(entry)));
      const int64_t start = unpacked.spool().size();
      while (const la_ssize_t count =
                 archive_read_data(archive_.get(), piece.data(), piece.size())) {
        if (count < 0) return Damage();
        DIM_RETURN_IF_ERROR(unpacked.Append({piece.data(), static_cast<size_t>(count)}));
      }
      const char* name = packing_ >= Packing::kZip ? archive_entry_pathname(entry) : "";
      members.push_back(
          {std::string(
               std::string_view(name == nullptr ? "?" : name).substr(0, kMaxMemberNameBytes)),
           unpacked.spool().Since(start)});
    }
    return absl::InvalidArgumentError(
        absl::StrCat("the archive has more than ", kMaxMembers, " entries"));
  }

 private:
  // Whether it is the compressed form of no bytes, which libarchive cannot tell from damage.
  bool HoldsNothing() const {
    constexpr ssize_t kEmptyXzBytes = 32;
    std::string all(kEmptyXzBytes, '\0');
    if (bytes_.size > kEmptyXzBytes ||
        pread(bytes_.descriptor, all.data(), bytes_.size, bytes_.offset) != bytes_.size)
      return false;
    all.resize(bytes_.size);
    if (packing_ == Packing::kBzip2) return all.size() == 14 && all[4] == '\x17';
    if (packing_ == Packing::kXz) return all.size() == kEmptyXzBytes && all.ends_with("YZ");
    // A frame's header, one last block of size 0, and perhaps a checksum.
    return packing_ == Packing::kZstd && (all.size() == 9 || all.size() == 13) &&
           all.compare(6, 3, "\1\0\0", 3) == 0;
  }

  // A tar archive that is cut between two members lacks only the two blocks of zeros at its end.
  bool EndsWithZeros() const {
    constexpr int64_t kEndBytes = 1024;
    std::string end(kEndBytes, 'x');
    return bytes_.size > kEndBytes &&
           pread(bytes_.descriptor, end.data(), end.size(),
                 bytes_.offset + bytes_.size - kEndBytes) == kEndBytes &&
           end.find_first_not_of('\0') == std::string::npos;
  }

  // Only the one packing is enabled, so that every layer counts against the limit.
  bool Open() {
    archive* reader = archive_.get();
    if (packing_ == Packing::kZip) {
      archive_read_support_format_zip_seekable(reader);
    } else if (packing_ == Packing::kTar) {
      archive_read_support_format_tar(reader);
    } else {
      archive_read_support_format_raw(reader);
      // With any other result, libarchive would run a program to do it.
      if (archive_read_append_filter(reader, packing_ == Packing::kBzip2 ? ARCHIVE_FILTER_BZIP2
                                             : packing_ == Packing::kXz
                                                 ? ARCHIVE_FILTER_XZ
                                                 : ARCHIVE_FILTER_ZSTD) != ARCHIVE_OK)
        return false;
    }
    archive_read_set_callback_data(reader, this);
    archive_read_set_read_callback(reader, [](archive*, void* self, const void** bytes) {
      return static_cast<ArchiveReader*>(self)->NextBytes(bytes);
    });
    archive_read_set_seek_callback(reader, [](archive*, void* self, la_int64_t offset, int whence) {
      return static_cast<ArchiveReader*>(self)->Seek(offset, whence);
    });
    return archive_read_open1(reader) == ARCHIVE_OK;
  }

  la_ssize_t NextBytes(const void** bytes) {
    *bytes = buffer_.data();
    const ssize_t count =
        pread(bytes_.descriptor, buffer_.data(),
              std::min<size_t>(buffer_.size(), bytes_.size - at_), bytes_.offset + at_);
    at_ += std::max<ssize_t>(count, 0);
    return count;
  }

  la_int64_t Seek(la_int64_t offset, int whence) {
    const int64_t base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? at_ : bytes_.size;
    if (offset < -base || offset > bytes_.size - base) return ARCHIVE_FATAL;
    return at_ = base + offset;
  }

  absl::Status Damage() const {
    constexpr std::array kNames = {"", "gzip", "bzip2", "xz", "zstd", "zip", "tar"};
    const char* cause = archive_error_string(archive_.get());
    return absl::DataLossError(absl::StrCat(
        "the ", kNames[static_cast<size_t>(packing_)], " data is damaged or cut short (",
        cause == nullptr ? "no cause is known" : cause, "); copy or download the file again"));
  }

  const Slice bytes_;
  const Packing packing_;
  int64_t at_ = 0;
  std::vector<char> buffer_;
  std::unique_ptr<archive, int (*)(archive*)> archive_;
};

}  // namespace

absl::Status Unpacked::CheckRoom(int64_t bytes) const {
  return CheckUnpackedSize(spool_.size() + std::clamp<int64_t>(bytes, 0, INT64_MAX / 2), stored_,
                           max_unpacked_);
}

absl::Status Unpacked::Append(std::string_view bytes) {
  DIM_RETURN_IF_ERROR(CheckRoom(std::ssize(bytes)));
  return spool_.Append(bytes);
}

absl::Status ForEachPiece(const Slice& bytes,
                          absl::FunctionRef<absl::Status(std::string_view)> take) {
  DIM_ASSIGN_OR_RETURN(const std::unique_ptr<Input> input, Input::Open(bytes, UINT64_MAX));
  std::vector<char> piece(kArchivePieceBytes);
  while (true) {
    DIM_ASSIGN_OR_RETURN(const size_t count, input->Read(piece));
    if (count == 0) return absl::OkStatus();
    DIM_RETURN_IF_ERROR(take({piece.data(), count}));
  }
}

absl::StatusOr<std::vector<Member>> UnpackLayer(const Slice& bytes, Packing packing,
                                                Unpacked& unpacked) {
  if (packing == Packing::kGzip) {
    // libarchive does not check gzip's checksum.
    const int64_t start = unpacked.spool().size();
    DIM_RETURN_IF_ERROR(
        ForEachPiece(bytes, [&](std::string_view piece) { return unpacked.Append(piece); }));
    return std::vector<Member>{{"", unpacked.spool().Since(start)}};
  }
  // libarchive gives names in the thread's locale, and drops those that it cannot.
  locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  locale_t previous = uselocale(utf8);
  const absl::Cleanup restore = [&] {
    uselocale(previous);
    if (utf8 != nullptr) freelocale(utf8);
  };
  return ArchiveReader(bytes, packing).Read(unpacked);
}

}  // namespace dim::files
