#ifndef SERVER_SAMPLING_ORIGINS_H_
#define SERVER_SAMPLING_ORIGINS_H_

#include <algorithm>
#include <cstddef>
#include <span>

#include "server/base/paged_lists.h"
#include "server/base/words.h"
#include "server/sampling/keys.h"

namespace dim {

// The origin of each set of a sparse pool, in an array with the cheap snapshots of PagedLists.
class Origins {
 public:
  // A multiple of kPageLists.
  size_t size() const { return size_; }
  size_t bytes() const { return runs_.bytes(); }

  SetId operator[](SetId set) const {
    return runs_[Index(set) / kPageLists][Index(set) % kPageLists];
  }
  void Set(SetId set, SetId origin) {
    runs_.Mutable(Index(set) / kPageLists)[Index(set) % kPageLists] = origin;
  }

  // Adds the origins of the next sets, and pads them to a whole page of sets.
  void Append(std::span<const SetId> origins) {
    for (size_t done = 0; done < origins.size(); done += kPageLists) {
      const std::span<const SetId> part =
          origins.subspan(done, std::min(kPageLists, origins.size() - done));
      Grow(size_ + 1);
      std::ranges::copy(part, runs_.Mutable(size_ / kPageLists - 1).begin());
    }
  }

  void Grow(size_t size) {
    runs_.Grow(PagesFor(size));
    for (; size_ < size; size_ += kPageLists)
      std::ranges::fill(runs_.Resize(size_ / kPageLists, kPageLists), SetId{});
  }

  Origins Snapshot() const {
    Origins copy;
    copy.runs_ = runs_.Snapshot();
    copy.size_ = size_;
    return copy;
  }

 private:
  PagedLists<SetId> runs_;  // A list for each page of sets.
  size_t size_ = 0;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_ORIGINS_H_
