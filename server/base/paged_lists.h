#ifndef SERVER_BASE_PAGED_LISTS_H_
#define SERVER_BASE_PAGED_LISTS_H_

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <span>
#include <type_traits>
#include <vector>

#include "server/base/prefetch.h"

namespace dim {

inline constexpr size_t kPageLists = 256;

constexpr size_t PagesFor(size_t lists) { return (lists + kPageLists - 1) / kPageLists; }

// Returns the next value of a counter that orders the snapshots and the changes of all PagedLists
// in the process.
inline uint64_t NextEpoch() {
  static std::atomic<uint64_t> epoch = 0;
  return ++epoch;
}

// Many short lists in flat storage, with cheap snapshots.
//
// Each run of kPageLists lists shares one allocation, a page. A list that outgrows its place moves
// to the page's tail, and a page that is full or mostly waste is packed into a new one, so memory
// follows the contents under any churn. A snapshot shares the pages, and the first change to a page
// afterwards copies it.
//
// Lists of different pages may be changed at the same time. A change invalidates the spans of its
// whole page. A snapshot may be read while its source changes.
template <class T>
class PagedLists {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  // This many elements after any list may be read, so vector loops need no scalar tail.
  static constexpr size_t kOverread = 16;

  PagedLists() = default;
  PagedLists(PagedLists&&) noexcept = default;
  PagedLists& operator=(PagedLists&&) noexcept = default;
  PagedLists(const PagedLists&) = delete;
  PagedLists& operator=(const PagedLists&) = delete;
  ~PagedLists() = default;

  size_t page_count() const { return pages_.size(); }
  // The number of lists, which is a multiple of kPageLists.
  size_t size() const { return pages_.size() * kPageLists; }
  size_t bytes() const { return shared_->bytes + pages_.capacity() * sizeof(pages_[0]); }

  // Adds empty lists until there are at least `lists`.
  void Grow(size_t lists) {
    if (lists > size()) pages_.resize(PagesFor(lists), EmptyPage());
  }

  std::span<const T> operator[](size_t list) const {
    Page& page = *pages_[list / kPageLists];
    const Extent& extent = page.extents[list % kPageLists];
    return {page.data() + extent.offset, extent.size};
  }

  // The number of elements in all the page's lists together.
  size_t PageElements(size_t page) const { return pages_[page]->live; }

  // The lists of a page, end to end. The page must be unchanged since a Layout without `roomy`.
  std::span<const T> PackedPage(size_t page) const {
    return {pages_[page]->data(), pages_[page]->live};
  }

  // Starts to load what operator[] reads.
  void Prefetch(size_t list) const {
    PrefetchLine(&pages_[list / kPageLists]->extents[list % kPageLists]);
  }
  // Starts to load what Resize reads.
  void PrefetchForChange(size_t list) const {
    Prefetch(list);
    PrefetchLine(pages_[list / kPageLists].get());
  }

  std::span<T> Mutable(size_t list) { return Resize(list, (*this)[list].size()); }

  // Changes a list's size and returns the list. It keeps the elements that fit, and new ones are
  // uninitialised.
  std::span<T> Resize(size_t list, size_t size) {
    std::shared_ptr<Page>& page = pages_[list / kPageLists];
    const size_t index = list % kPageLists;
    const Extent old = page->extents[index];
    const size_t live = page->live - old.size + size;
    const bool moves = size > old.capacity;
    const size_t capacity = size + (old.size == 0 ? 0 : size / 4 + 1);
    if ((page->epoch != shared_->epoch.load(std::memory_order_relaxed) && !Reclaim(page)) ||
        (moves ? page->used + capacity > page->capacity
               : page->capacity > 4 * (live + kPageLists))) {
      page = Repack(*page, index, size, capacity);
    } else if (moves) {
      std::copy_n(page->data() + old.offset, old.size, page->data() + page->used);
      page->extents[index] = {page->used, 0, static_cast<uint32_t>(capacity)};
      page->used += static_cast<uint32_t>(capacity);
    }
    page->live = static_cast<uint32_t>(live);
    page->extents[index].size = static_cast<uint32_t>(size);
    return {page->data() + page->extents[index].offset, size};
  }

  void Assign(size_t list, std::span<const T> values) {
    std::ranges::copy(values, Resize(list, values.size()).begin());
  }

  void Append(size_t list, T value) { Resize(list, (*this)[list].size() + 1).back() = value; }

  // Replaces a page with uninitialised lists of these sizes, and returns where the first starts.
  // With `roomy` each can grow a little in place, and otherwise they follow each other.
  T* Layout(size_t page_index, std::span<const uint32_t, kPageLists> sizes, bool roomy) {
    Extents extents;
    size_t used = 0;
    size_t live = 0;
    for (size_t i = 0; i < kPageLists; ++i) {
      const uint32_t capacity = sizes[i] + (roomy ? (sizes[i] + 7) / 8 : 0);
      extents[i] = {static_cast<uint32_t>(used), sizes[i], capacity};
      used += capacity;
      live += sizes[i];
    }
    std::shared_ptr<Page>& page = pages_[page_index];
    if (live > 0 || page != EmptyPage()) page = Allocate(extents, used, live, used + used / 8);
    return page->data();
  }

  // Returns a copy that shares the pages, in time proportional to their number. It must not run
  // beside a change.
  PagedLists Snapshot() const {
    PagedLists copy;
    copy.pages_ = pages_;
    copy.born_ = born_;
    shared_->epoch = NextEpoch();
    return copy;
  }

  // Whether the page may have changed since a snapshot was taken. `epoch` is what NextEpoch()
  // returned after that snapshot and before any further change.
  bool ChangedSince(size_t page, uint64_t epoch) const {
    return born_ > epoch || pages_[page]->changed >= epoch;
  }

 private:
  struct Extent {
    uint32_t offset;
    uint32_t size;
    uint32_t capacity;
  };
  using Extents = std::array<Extent, kPageLists>;

  struct Page {
    T* data() { return reinterpret_cast<T*>(this + 1); }

    // Unless this is the owner's epoch, a snapshot may share the page, so it is read-only.
    uint64_t epoch = 0;
    uint64_t changed = 0;  // The epoch at which the page last became writable.
    uint32_t used = 0;
    uint32_t capacity = 0;
    uint32_t live = 0;
    Extents extents = {};
  };

  struct Shared {
    std::atomic<uint64_t> epoch = NextEpoch();
    std::atomic<size_t> bytes = 0;
  };

  static size_t PageBytes(size_t capacity) {
    return sizeof(Page) + (capacity + kOverread) * sizeof(T);
  }

  static const std::shared_ptr<Page>& EmptyPage() {
    static const std::shared_ptr<Page> page(new (::operator new(PageBytes(0))) Page,
                                            [](Page* unused) { ::operator delete(unused); });
    return page;
  }

  std::shared_ptr<Page> Allocate(const Extents& extents, size_t used, size_t live,
                                 size_t capacity) {
    shared_->bytes += PageBytes(capacity);
    return std::shared_ptr<Page>(
        new (::operator new(PageBytes(capacity)))
            Page{shared_->epoch, NextEpoch(), static_cast<uint32_t>(used),
                 static_cast<uint32_t>(capacity), static_cast<uint32_t>(live), extents},
        [shared = shared_](Page* page) {
          shared->bytes -= PageBytes(page->capacity);
          ::operator delete(page);
        });
  }

  // Makes a page writable again if every snapshot of it has gone.
  bool Reclaim(const std::shared_ptr<Page>& page) {
    if (page.use_count() > 1) return false;
    // Dropping a reference synchronises with the snapshots' last reads; reading the count does not.
    std::shared_ptr<Page>(page).reset();
    page->epoch = shared_->epoch;
    page->changed = NextEpoch();
    return true;
  }

  // Copies a page without its gaps, giving list `index` room for `capacity`. The other lists keep
  // some of their room, or two growing lists would repack the page in turn.
  std::shared_ptr<Page> Repack(Page& old, size_t index, size_t size, size_t capacity) {
    Extents extents;
    size_t used = 0;
    for (size_t i = 0; i < kPageLists; ++i) {
      Extent extent = old.extents[i];
      extent.capacity = std::min(extent.capacity, extent.size + (extent.size + 3) / 4);
      if (i == index) {
        extent.size = std::min(extent.size, static_cast<uint32_t>(size));
        extent.capacity = static_cast<uint32_t>(capacity);
      }
      extent.offset = static_cast<uint32_t>(used);
      used += extent.capacity;
      extents[i] = extent;
    }
    std::shared_ptr<Page> page = Allocate(extents, used, old.live, used + used / 4 + 64);
    for (size_t i = 0; i < kPageLists; ++i) {
      std::copy_n(old.data() + old.extents[i].offset, extents[i].size,
                  page->data() + extents[i].offset);
    }
    return page;
  }

  std::vector<std::shared_ptr<Page>> pages_;
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
  uint64_t born_ = NextEpoch();
};

}  // namespace dim

#endif  // SERVER_BASE_PAGED_LISTS_H_
