#include "storage/torn_tail.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <memory>
#include <optional>
#include <sstream>
#include <string_view>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "rocksdb/file_checksum.h"
#include "server/base/log.h"

namespace dim {
namespace {

// RocksDB's log format: blocks of fragments, each with a checksum, a length and a type. A record is
// one whole fragment, or a first, any middle ones and a last.
constexpr size_t kLogBlockBytes = 32 << 10;
constexpr size_t kFragmentHeaderBytes = 7;
enum FragmentType : uint8_t {
  kWholeFragment = 1,
  kFirstFragment = 2,
  kMiddleFragment = 3,
  kLastFragment = 4
};
// A disk writes at least this much at once.
constexpr size_t kSectorBytes = 512;

class LogFile {
 public:
  explicit LogFile(std::string bytes) : bytes_(std::move(bytes)) {}

  // The size without a torn end, or nothing if there is none.
  absl::StatusOr<std::optional<size_t>> SizeWithoutTornTail(bool syncs_each_record) const {
    size_t record = 0;  // Where the last whole record ends.
    size_t at = 0;
    for (; IsGood(at = AfterPadding(at)); at = EndOf(at)) {
      if (TypeAt(at) == kWholeFragment || TypeAt(at) == kLastFragment) record = EndOf(at);
    }
    if (at + kFragmentHeaderBytes > bytes_.size()) return std::nullopt;
    // What users wrote may look like a record, so the search passes over the fragments of this one.
    const bool has_header = NumberAt(at, 4) != 0 && TypeAt(at) >= kWholeFragment &&
                            TypeAt(at) <= kLastFragment && FitsBlock(at);
    for (size_t later = has_header ? EndOf(at) : at + 1; later < bytes_.size();
         later = IsGood(later) ? EndOf(later) : later + 1) {
      if (IsGood(later, /*must_begin_record=*/true))
        return absl::DataLossError(
            absl::StrCat("the record at byte ", record, " is damaged, and later ones follow it"));
    }
    const bool ends_record = TypeAt(at) == kWholeFragment || TypeAt(at) == kLastFragment;
    // Bytes after its end were of later records, unless the length is what was lost.
    if (syncs_each_record && ends_record && EndOf(at) < bytes_.size() && NumberAt(at, 4) != 0)
      return std::nullopt;
    return HasZeroSector(at, std::min(EndOf(at), bytes_.size())) ? std::optional(record)
                                                                 : std::nullopt;
  }

 private:
  uint32_t NumberAt(size_t at, size_t size) const {
    uint32_t number = 0;
    for (size_t i = size; i-- > 0;) number = number << 8 | static_cast<uint8_t>(bytes_[at + i]);
    return number;
  }
  uint32_t TypeAt(size_t at) const { return NumberAt(at + 6, 1); }
  size_t EndOf(size_t at) const { return at + kFragmentHeaderBytes + NumberAt(at + 4, 2); }

  bool FitsBlock(size_t at) const {
    return (EndOf(at) - 1) / kLogBlockBytes == at / kLogBlockBytes;
  }

  static size_t AfterPadding(size_t at) {
    const size_t left = kLogBlockBytes - at % kLogBlockBytes;
    return left < kFragmentHeaderBytes ? at + left : at;
  }

  bool IsGood(size_t at, bool must_begin_record = false) const {
    if (at + kFragmentHeaderBytes > bytes_.size() || TypeAt(at) < kWholeFragment ||
        TypeAt(at) > (must_begin_record ? kFirstFragment : kLastFragment) ||
        EndOf(at) > bytes_.size() || !FitsBlock(at))
      return false;
    // The checksum is a CRC-32C of the type and the contents, rotated and offset.
    const auto generator =
        rocksdb::GetFileChecksumGenCrc32cFactory()->CreateFileChecksumGenerator({});
    generator->Update(bytes_.data() + at + 6, EndOf(at) - at - 6);
    generator->Finalize();
    uint32_t crc = 0;
    for (const char byte : generator->GetChecksum()) crc = crc << 8 | static_cast<uint8_t>(byte);
    return std::rotr(crc, 15) + 0xA282EAD8 == NumberAt(at, 4);
  }

  // Whether the range has only zeros in some sector that it reaches into, or ends in several.
  bool HasZeroSector(size_t begin, size_t end) const {
    constexpr size_t kSeveral = 4;
    const auto is_zero = [&](size_t from, size_t to) {
      return std::string_view(bytes_).substr(from, to - from).find_first_not_of('\0') ==
             std::string_view::npos;
    };
    for (size_t from = begin; from < end; from = (from / kSectorBytes + 1) * kSectorBytes) {
      if (is_zero(from, std::min((from / kSectorBytes + 1) * kSectorBytes, bytes_.size())))
        return true;
    }
    return end - begin >= kSeveral && is_zero(end - kSeveral, bytes_.size());
  }

  const std::string bytes_;
};

absl::Status CutTornTail(const std::filesystem::path& path, bool syncs_each_record) {
  std::ifstream file(path, std::ios::binary);
  std::ostringstream bytes;
  bytes << file.rdbuf();
  // What was read in part must not pass for all.
  std::error_code error;
  const uintmax_t size = std::filesystem::file_size(path, error);
  if (error || size != bytes.view().size()) return absl::OkStatus();
  const absl::StatusOr<std::optional<size_t>> whole =
      LogFile(std::move(bytes).str()).SizeWithoutTornTail(syncs_each_record);
  if (!whole.ok()) return WithContext(whole.status(), path.string());
  const size_t kept = whole->value_or(size);
  if (kept == size) return absl::OkStatus();
  // A repair may need the manifest as it was. The log is not kept, as it has ids that may be
  // erased.
  if (!syncs_each_record)
    std::filesystem::copy_file(path, path.parent_path() / "torn-manifest",
                               std::filesystem::copy_options::overwrite_existing, error);
  const int descriptor = open(path.c_str(), O_WRONLY | O_CLOEXEC);
  const bool cut = descriptor >= 0 && ftruncate(descriptor, static_cast<off_t>(kept)) == 0 &&
                   fsync(descriptor) == 0;
  absl::Status status =
      cut ? absl::OkStatus()
          : absl::UnavailableError(absl::StrCat("cannot cut the torn end off ", path.string()));
  if (descriptor >= 0) close(descriptor);
  if (cut) {
    Log(Severity::kWarning,
        "dropped the end of a file, which had zeros in it. After a power cut it held nothing that "
        "was acknowledged; without one, acknowledged writes may be lost, so check the disk and the "
        "graphs' revisions",
        {{"file", path.string()}, {"bytes", size - kept}});
  }
  return status;
}

}  // namespace

absl::Status CutTornTails(const std::string& database_path) {
  namespace fs = std::filesystem;
  // The names are numbers, with at least six digits.
  const auto order = [](const fs::path& path) {
    return std::pair(path.native().size(), path.native());
  };
  fs::path newest;
  std::error_code missing;
  for (const fs::directory_entry& entry : fs::directory_iterator(database_path, missing)) {
    if (entry.path().extension() == ".log" && entry.file_size(missing) > 0 &&
        order(entry.path()) > order(newest))
      newest = entry.path();
  }
  if (!newest.empty()) DIM_RETURN_IF_ERROR(CutTornTail(newest, true));
  std::string manifest;
  std::getline(std::ifstream(fs::path(database_path) / "CURRENT"), manifest);
  const bool is_named =
      manifest.starts_with("MANIFEST-") && manifest.find('/') == std::string::npos;
  return is_named ? CutTornTail(fs::path(database_path) / manifest, false) : absl::OkStatus();
}

}  // namespace dim
