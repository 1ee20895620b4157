#ifndef STORAGE_PAGE_FILE_H_
#define STORAGE_PAGE_FILE_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/base/interrupt.h"
#include "storage/codec.h"
#include "storage/database.h"
#include "storage/keys.h"

namespace dim {

// One graph's pages of one kind.
//
// A checkpoint writes the pages that changed under its own number, beside their old versions. They
// count only once a manifest names them, so a checkpoint of any size is atomic. Not thread-safe.
class PageFile {
 public:
  struct Source {
    size_t pages;
    // Whether the page may have changed since the snapshot with this epoch.
    absl::FunctionRef<bool(size_t page, uint64_t epoch)> changed;
    absl::FunctionRef<std::string(size_t page)> encode;
  };

  // `part` tells a graph's files of one kind apart. In a key it forms the high bits of the page's
  // number.
  PageFile(Database& database, KeyKind kind, uint64_t graph, uint64_t part = 0)
      : database_(database), kind_(kind), graph_(graph), first_page_(part * kPartPages) {}

  // Decodes the pages of `table` in rising order. DATA_LOSS if one is missing.
  absl::Status Read(const PageTable& table,
                    absl::FunctionRef<absl::Status(absl::string_view bytes, size_t page)> decode);

  // Puts the changed pages on disk, and returns the table for the manifest.
  absl::StatusOr<PageTable> Write(const Source& source, uint64_t checkpoint, uint64_t session,
                                  const Interrupt& interrupt);

  // To be called when a manifest with `table` is known to be the stored one. `epoch` is that of the
  // snapshot that the pages hold. Deletes the versions that nothing names any more. Those that an
  // error leaves are deleted by the next call, or found again at the next start.
  absl::Status Adopt(const PageTable& table, uint64_t epoch);

 private:
  static constexpr uint64_t kPartPages = uint64_t{1} << 40;

  Database& database_;
  const KeyKind kind_;
  const uint64_t graph_;
  const uint64_t first_page_;
  PageTable table_;
  uint64_t epoch_ = 0;
  // Keys that may be stored and are not in table_.
  std::vector<std::pair<size_t, uint64_t>> unreferenced_;
};

}  // namespace dim

#endif  // STORAGE_PAGE_FILE_H_
