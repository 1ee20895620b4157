#ifndef STORAGE_WRITER_TABLE_H_
#define STORAGE_WRITER_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <string>

#include "absl/container/flat_hash_map.h"

namespace dim {

// The last sequence number that each writer id has had applied to a graph.
class WriterTable {
 public:
  // At least this many of the most recent writers are remembered, and at most twice as many.
  static constexpr size_t kRemembered = 50'000;

  struct Entry {
    uint64_t sequence = 0;
    uint64_t revision = 0;
  };

  // 0 for an unknown writer.
  uint64_t LastSequence(const std::string& writer) const;
  // Does nothing for an empty writer id. No two calls have the same revision.
  void Record(const std::string& writer, uint64_t sequence, uint64_t revision);

  const absl::flat_hash_map<std::string, Entry>& entries() const { return entries_; }

 private:
  absl::flat_hash_map<std::string, Entry> entries_;
};

}  // namespace dim

#endif  // STORAGE_WRITER_TABLE_H_
