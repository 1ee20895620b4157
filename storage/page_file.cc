#include "storage/page_file.h"

#include <algorithm>
#include <utility>

#include "proto/shared/status.h"

namespace dim {
namespace {

// Short writes let the log's writes in between. Flushing before the write buffer is full means that
// RocksDB never makes any writer wait for a flush.
constexpr size_t kWriteBytes = 256 << 10;
constexpr size_t kFlushBytes = 48 << 20;

uint64_t VersionIn(const PageTable& table, size_t page) {
  return page < table.size() ? table[page] : 0;
}

}  // namespace

absl::Status PageFile::Read(
    const PageTable& table,
    absl::FunctionRef<absl::Status(absl::string_view bytes, size_t page)> decode) {
  auto missing = std::ranges::count_if(table, [](uint64_t version) { return version != 0; });
  DIM_RETURN_IF_ERROR(database_.Scan(Key(kind_, graph_, first_page_),
                                     Key(kind_, graph_, first_page_ + kPartPages),
                                     [&](absl::string_view key, absl::string_view bytes) {
                                       const size_t page = NumberIn(key, 1) - first_page_;
                                       const uint64_t version = NumberIn(key, 2);
                                       if (version == 0 || version != VersionIn(table, page)) {
                                         unreferenced_.emplace_back(page, version);
                                         return absl::OkStatus();
                                       }
                                       --missing;
                                       return decode(bytes, page);
                                     }));
  return missing == 0 ? absl::OkStatus() : absl::DataLossError("a page is missing");
}

absl::StatusOr<PageTable> PageFile::Write(const Source& source, uint64_t checkpoint,
                                          uint64_t session, const Interrupt& interrupt) {
  PageTable table = table_;
  table.resize(source.pages);
  Mutation pending;
  size_t pending_bytes = 0;
  size_t unflushed_bytes = 0;
  const auto stage = [&](bool last) -> absl::Status {
    DIM_RETURN_IF_ERROR(Poll(interrupt));
    if (pending_bytes > 0) DIM_RETURN_IF_ERROR(database_.Stage(pending, session));
    pending.puts.clear();
    unflushed_bytes += std::exchange(pending_bytes, 0);
    if (unflushed_bytes < (last ? 1 : kFlushBytes)) return absl::OkStatus();
    unflushed_bytes = 0;
    return database_.Flush(session);
  };
  for (size_t page = 0; page < source.pages; ++page) {
    if (page < table_.size() && !source.changed(page, epoch_)) continue;
    std::string bytes = source.encode(page);
    table[page] = bytes.empty() ? 0 : checkpoint;
    if (bytes.empty()) continue;
    unreferenced_.emplace_back(page, checkpoint);
    pending_bytes += bytes.size();
    pending.puts.push_back({Key(kind_, graph_, first_page_ + page, checkpoint), std::move(bytes)});
    if (pending_bytes >= kWriteBytes) DIM_RETURN_IF_ERROR(stage(false));
  }
  DIM_RETURN_IF_ERROR(stage(true));
  return table;
}

absl::Status PageFile::Adopt(const PageTable& table, uint64_t epoch) {
  for (size_t page = 0; page < table_.size(); ++page) {
    if (table_[page] != 0) unreferenced_.emplace_back(page, table_[page]);
  }
  table_ = table;
  epoch_ = epoch;
  std::erase_if(unreferenced_,
                [&](const auto& key) { return VersionIn(table_, key.first) == key.second; });
  if (unreferenced_.empty()) return absl::OkStatus();
  Mutation garbage;
  for (const auto& [page, version] : unreferenced_) {
    garbage.deletes.push_back(Key(kind_, graph_, first_page_ + page, version));
  }
  DIM_RETURN_IF_ERROR(database_.Commit(garbage));
  unreferenced_.clear();
  return absl::OkStatus();
}

}  // namespace dim
