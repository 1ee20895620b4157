#ifndef SERVER_GRAPH_NAME_INDEX_H_
#define SERVER_GRAPH_NAME_INDEX_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/strings/string_view.h"
#include "server/base/paged_lists.h"
#include "server/graph/in_edges.h"

namespace dim {

inline absl::string_view NameIn(const PagedLists<char>& names, NodeId node) {
  const std::span<const char> name = names[Index(node)];
  return {name.data(), name.size()};
}

// Finds a node's id by its name, in a list of names that the caller keeps. It is a hash table on
// PagedLists, because an index that lags needs a cheap snapshot of it, which no library's map has.
class NameIndex {
 public:
  NameIndex() { buckets_.Grow(kPageLists); }

  static uint32_t Hash(absl::string_view name) {
    return static_cast<uint32_t>(absl::Hash<absl::string_view>()(name));
  }

  std::optional<NodeId> Find(const PagedLists<char>& names, absl::string_view name) const {
    const uint32_t hash = Hash(name);
    for (const Entry& entry : Bucket(hash)) {
      if (entry.hash == hash && NameIn(names, entry.node) == name) return entry.node;
    }
    return std::nullopt;
  }

  // The three links of Find's chain of cache misses. Guess nearly always gives what Find would.
  void PrefetchPlace(uint32_t hash) const { buckets_.Prefetch(BucketOf(hash)); }
  void PrefetchBucket(uint32_t hash) const { PrefetchLine(Bucket(hash).data()); }
  std::optional<NodeId> Guess(uint32_t hash) const {
    for (const Entry& entry : Bucket(hash)) {
      if (entry.hash == hash) return entry.node;
    }
    return std::nullopt;
  }

  // The name must be absent for Insert, and present with this id for Erase.
  void Insert(absl::string_view name, NodeId node);
  void Erase(absl::string_view name, NodeId node);

  size_t bytes() const { return buckets_.bytes(); }
  NameIndex Snapshot() const { return {buckets_.Snapshot(), size_}; }

 private:
  struct Entry {
    uint32_t hash;
    NodeId node;
  };

  NameIndex(PagedLists<Entry> buckets, size_t size) : buckets_(std::move(buckets)), size_(size) {}

  size_t BucketOf(uint32_t hash) const { return hash & (buckets_.size() - 1); }
  std::span<const Entry> Bucket(uint32_t hash) const { return buckets_[BucketOf(hash)]; }
  void DoubleBuckets();

  PagedLists<Entry> buckets_;  // As many as a power of two.
  size_t size_ = 0;
};

}  // namespace dim

#endif  // SERVER_GRAPH_NAME_INDEX_H_
