#ifndef CLIENT_FILES_BYTES_SORTER_H_
#define CLIENT_FILES_BYTES_SORTER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "client/files/row.h"

namespace dim::files {

// Sorts any number of records by a key, in bounded memory: full buffers go to a temporary file as
// sorted runs, which are merged on reading. Equal keys keep their order. Not thread-safe.
class Sorter {
 public:
  using Visitor = absl::FunctionRef<absl::Status(uint64_t key, std::string_view payload)>;

  explicit Sorter(size_t buffer_bytes = 64 << 20) : buffer_bytes_(buffer_bytes) {}
  ~Sorter();
  Sorter(const Sorter&) = delete;
  Sorter& operator=(const Sorter&) = delete;

  absl::Status Add(uint64_t key, std::string_view payload = {});
  // May be called again. An error from `visit` stops it, and is returned.
  absl::Status ForEach(Visitor visit);

  // Add and ForEach for records that are rows.
  absl::Status AddRow(uint64_t key, const Row& row);
  absl::Status ForEachRow(absl::FunctionRef<absl::Status(uint64_t key, const Row&)> visit);

 private:
  struct Entry {
    uint64_t key;
    uint32_t offset;
    uint32_t size;
  };

  absl::Status VisitBuffer(Visitor visit);
  absl::Status Spill();

  const size_t buffer_bytes_;
  std::vector<Entry> entries_;
  std::string payloads_;
  std::string packed_;
  int descriptor_ = -1;
  std::vector<int64_t> run_starts_ = {0};  // Its last item is the end of the last run.
};

}  // namespace dim::files

#endif  // CLIENT_FILES_BYTES_SORTER_H_
