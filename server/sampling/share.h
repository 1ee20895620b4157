#ifndef SERVER_SAMPLING_SHARE_H_
#define SERVER_SAMPLING_SHARE_H_

#include <cstddef>
#include <cstdint>

#include "server/base/paged_lists.h"

namespace dim {

// The part of a pool that one shard holds. Sets are numbered by their roots, and dealt out a page
// at a time, so that a shard spends no memory on the sets of the others. The default is the whole
// pool.
struct Share {
  bool operator==(const Share&) const = default;

  bool Holds(size_t set) const { return (count == 1 ? 0 : set / kPageLists % count) == index; }

  uint32_t index = 0;  // The shard's number. A share whose index is `count` or more holds nothing.
  uint32_t count = 1;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_SHARE_H_
