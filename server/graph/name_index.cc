#include "server/graph/name_index.h"

#include <algorithm>
#include <array>

namespace dim {
namespace {

constexpr size_t kMaxNamesPerBucket = 4;

}  // namespace

void NameIndex::Insert(absl::string_view name, NodeId node) {
  if (++size_ > kMaxNamesPerBucket * buckets_.size()) DoubleBuckets();
  const uint32_t hash = Hash(name);
  buckets_.Append(BucketOf(hash), {hash, node});
}

void NameIndex::Erase(absl::string_view name, NodeId node) {
  const size_t bucket = BucketOf(Hash(name));
  const std::span<Entry> entries = buckets_.Mutable(bucket);
  *std::ranges::find(entries, node, &Entry::node) = entries.back();
  buckets_.Resize(bucket, entries.size() - 1);
  --size_;
}

// Each new page takes its entries from one old page.
void NameIndex::DoubleBuckets() {
  const PagedLists<Entry> old = std::exchange(buckets_, {});
  buckets_.Grow(2 * old.size());
  for (size_t first = 0; first < buckets_.size(); first += kPageLists) {
    const auto for_each_entry = [&](auto visit) {
      for (size_t bucket = first; bucket < first + kPageLists; ++bucket) {
        for (const Entry& entry : old[bucket % old.size()]) {
          if (BucketOf(entry.hash) == bucket) visit(bucket - first, entry);
        }
      }
    };
    std::array<uint32_t, kPageLists> sizes = {};
    for_each_entry([&](size_t list, Entry) { ++sizes[list]; });
    Entry* next = buckets_.Layout(first / kPageLists, sizes, /*roomy=*/false);
    for_each_entry([&](size_t, Entry entry) { *next++ = entry; });
  }
}

}  // namespace dim
