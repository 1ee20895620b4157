#ifndef SERVER_SAMPLING_WAITING_VISITS_H_
#define SERVER_SAMPLING_WAITING_VISITS_H_

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "server/base/buffer.h"
#include "server/sampling/guide.h"
#include "server/sampling/triggering.h"

namespace dim {

// The visits of up to 64 traversals whose edges are not drawn yet. Each traversal gives them back
// by their Guide level, and those of one level in the order in which they came.
class WaitingVisits {
 public:
  void Clear() {
    visits_.Clear();
    next_.Clear();
    levels_ = {};
    lanes_ = 0;
  }

  // A bit for each traversal that has a waiting visit.
  uint64_t lanes() const { return lanes_; }
  // Every visit since Clear, whether it still waits or not.
  std::span<const Visit> all() const { return visits_.view(); }

  void Add(std::span<const Visit> visits, std::span<const uint8_t> guide) {
    auto index = static_cast<uint32_t>(visits_.size());
    visits_.Append(visits);
    next_.Room(visits.size());
    next_.Advance(visits.size());
    uint32_t* next = next_.data();
    for (const Visit& visit : visits) {
      const uint32_t level = Index(visit.node) < guide.size() ? guide[Index(visit.node)] : 0;
      Queue& queue = queues_[visit.lane][level];
      const bool is_empty = ((levels_[visit.lane] >> level) & 1) == 0;
      *(is_empty ? &queue.first : next + queue.last) = index;
      queue.last = index++;
      levels_[visit.lane] |= uint64_t{1} << level;
      lanes_ |= uint64_t{1} << visit.lane;
    }
  }

  // Moves up to `most` of the lane's visits to `out`.
  void Take(int lane, size_t most, Buffer<Visit>& out) {
    Visit* taken = out.Room(most);
    uint64_t levels = levels_[lane];
    size_t count = 0;
    for (; count < most && levels != 0; ++count) {
      const int level = 63 - std::countl_zero(levels);
      Queue& queue = queues_[lane][level];
      taken[count] = visits_[queue.first];
      const bool is_last = queue.first == queue.last;
      levels &= ~(static_cast<uint64_t>(is_last) << level);
      if (!is_last) queue.first = next_[queue.first];
    }
    out.Advance(count);
    levels_[lane] = levels;
    if (levels == 0) lanes_ &= ~(uint64_t{1} << lane);
  }

 private:
  struct Queue {
    uint32_t first;
    uint32_t last;
  };

  Buffer<Visit> visits_;
  Buffer<uint32_t> next_;  // By visit, the one after it in its queue.
  std::array<std::array<Queue, Guide::kLevels>, 64> queues_ = {};
  std::array<uint64_t, 64> levels_ = {};  // By lane, a bit for each queue that is not empty.
  uint64_t lanes_ = 0;
};

}  // namespace dim

#endif  // SERVER_SAMPLING_WAITING_VISITS_H_
