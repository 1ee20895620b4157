#include "storage/missing_log.h"

#include <fcntl.h>

#include <cstdint>
#include <filesystem>
#include <optional>
#include <set>
#include <system_error>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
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

}  // namespace

absl::Status OpenDespiteObsoleteLogs(const std::string& database_path,
                                     absl::FunctionRef<absl::Status()> open) {
  // These bytes read as whole records with wrong checksums, and so never as a torn end.
  const std::string unreadable(64 << 10, '\1');
  const auto path_of = [&](uint64_t log) {
    return absl::StrFormat("%s/%06d.log", database_path, log);
  };
  std::set<uint64_t> stand_ins;
  absl::Status status = open();
  absl::Status missing;
  std::error_code error;
  while (const std::optional<uint64_t> log = NumberAfter("Missing WAL with log number: ", status)) {
    missing = status;
    if (std::filesystem::exists(path_of(*log), error) || !stand_ins.insert(*log).second) break;
    // An empty or short file would pass for a log without writes, so it gets its name last.
    const std::string draft = database_path + "/stand-in";
    if (!WriteSynced(draft, O_WRONLY | O_CREAT | O_TRUNC, unreadable).ok()) break;
    std::filesystem::rename(draft, path_of(*log), error);
    status = open();
    if (NumberAfter("Size mismatch: WAL (log number: ", status) != log) continue;
    std::filesystem::resize_file(
        path_of(*log), NumberAfter("in MANIFEST is ", status).value_or(unreadable.size()), error);
    status = open();
  }
  if (stand_ins.empty()) return status;
  if (status.ok()) {
    Log(Severity::kInfo, "RocksDB missed a write-ahead log that it no longer needs",
        {{"path", database_path}});
    // RocksDB deletes them, once its manifest no longer names them.
    return status;
  }
  for (const uint64_t log : stand_ins) std::filesystem::remove(path_of(log), error);
  return missing;
}

}  // namespace dim
