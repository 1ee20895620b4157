#include "storage/missing_log.h"

#include <fcntl.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <optional>
#include <set>
#include <system_error>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "proto/shared/status.h"
#include "server/base/log.h"
#include "storage/synced_file.h"

namespace dim {
namespace {

std::optional<uint64_t> NumberAfter(absl::string_view words, const absl::Status& error) {
  const size_t found = error.message().find(words);
  if (!absl::IsDataLoss(error) || found == absl::string_view::npos) return std::nullopt;
  const absl::string_view rest = error.message().substr(found + words.size());
  uint64_t number = 0;
  return absl::SimpleAtoi(rest.substr(0, rest.find_first_not_of("0123456789")), &number)
             ? std::optional(number)
             : std::nullopt;
}

// These bytes read as whole records with wrong checksums, and so never as a torn end.
std::string StandInBytes() { return std::string(64 << 10, '\1'); }

bool IsStandIn(const std::string& path) {
  std::string start(StandInBytes().size(), '\0');
  std::ifstream(path, std::ios::binary)
      .read(start.data(), static_cast<std::streamsize>(start.size()));
  return start == StandInBytes();
}

// An empty or short file would pass for a log without writes, so it gets its name last.
absl::Status WriteStandIn(const std::string& path) {
  const std::string draft = std::filesystem::path(path).replace_filename("stand-in");
  DIM_RETURN_IF_ERROR(WriteSynced(draft, O_WRONLY | O_CREAT | O_TRUNC, StandInBytes()));
  std::error_code error;
  if (!std::filesystem::exists(path, error) && !error) std::filesystem::rename(draft, path, error);
  return error ? FileFailure("create", path, error) : absl::OkStatus();
}

absl::Status Lengthen(const std::string& path, uint64_t size) {
  std::error_code error;
  std::filesystem::resize_file(path, std::max<uint64_t>(size, StandInBytes().size()), error);
  return error ? FileFailure("lengthen", path, error) : absl::OkStatus();
}

}  // namespace

absl::Status OpenDespiteObsoleteLogs(const std::string& database_path,
                                     absl::FunctionRef<absl::Status()> open) {
  std::set<std::string> stand_ins;
  absl::Status status = open();
  absl::Status missing = status;
  // A stand-in takes two steps, as only the error about its size tells the size that it needs.
  for (absl::Status last; !status.ok() && std::exchange(last, status) != status; status = open()) {
    const std::optional<uint64_t> absent = NumberAfter("Missing WAL with log number: ", status);
    const std::optional<uint64_t> log =
        absent ? absent : NumberAfter("Size mismatch: WAL (log number: ", status);
    const std::string path = absl::StrFormat("%s/%06d.log", database_path, log.value_or(0));
    if (!log || !(absent || IsStandIn(path))) break;
    if (absent) missing = status;
    const absl::Status made =
        absent ? WriteStandIn(path)
               : Lengthen(path, NumberAfter("in MANIFEST is ", status).value_or(0));
    if (!made.ok()) {
      status = made;
      break;
    }
    stand_ins.insert(path);
  }
  if (stand_ins.empty()) return status;
  if (status.ok()) {
    // RocksDB deletes the stand-ins, once its manifest no longer names them.
    Log(Severity::kInfo, "RocksDB missed a write-ahead log that it no longer needs",
        {{"path", database_path}});
    return status;
  }
  std::error_code ignored;
  for (const std::string& path : stand_ins) std::filesystem::remove(path, ignored);
  return absl::IsDataLoss(status) ? missing : status;
}

}  // namespace dim
