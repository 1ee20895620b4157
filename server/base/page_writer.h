#ifndef SERVER_BASE_PAGE_WRITER_H_
#define SERVER_BASE_PAGE_WRITER_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "server/base/buffer.h"
#include "server/base/paged_lists.h"

namespace dim {

// Fills a PagedLists a page at a time: it gathers the lists of a page, and writes them with one
// allocation. The lists must come in rising order, and Flush must follow the last.
template <class T>
class PageWriter {
 public:
  void Add(size_t list, std::span<const T> values, PagedLists<T>& lists) {
    if (values.empty()) return;
    if (list / kPageLists != page_) Flush(lists);
    page_ = list / kPageLists;
    sizes_[list % kPageLists] = static_cast<uint32_t>(values.size());
    values_.Append(values);
  }

  void Flush(PagedLists<T>& lists) {
    if (values_.size() == 0) return;
    std::ranges::copy(values_.view(), lists.Layout(page_, sizes_, false));
    sizes_ = {};
    values_.Clear();
  }

 private:
  size_t page_ = 0;
  std::array<uint32_t, kPageLists> sizes_ = {};
  Buffer<T> values_;
};

}  // namespace dim

#endif  // SERVER_BASE_PAGE_WRITER_H_
