// A change that is too large for one message is sent in parts, and other members' messages may come
// between them. The change takes effect at its last part, so it is atomic.

#ifndef SERVER_CLUSTER_FRAMES_H_
#define SERVER_CLUSTER_FRAMES_H_

#include <chrono>
#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "dim/cluster/v1/cluster.pb.h"
#include "storage/membership.h"

namespace dim {

using cluster::v1::Frame;

// Returns a random id for a cluster, a member or a frame. It is never 0.
uint64_t RandomId();

// DATA_LOSS unless the stream's message `sequence` is a frame.
absl::StatusOr<Frame> ParseFrame(const std::string& bytes, uint64_t sequence);

inline LogPosition PositionOf(const Frame& frame, uint64_t sequence) {
  return {sequence, frame.id() + frame.part()};
}

// Puts the parts of changes together. What it gives depends on the stream alone, so a change whose
// sender died halfway is dropped by every member. Not thread-safe.
class Assembler {
 public:
  // A change is dropped once the stream's own clock is this far past its latest part.
  static constexpr std::chrono::seconds kMaxPartGap{30};

  struct Whole {
    std::string bytes;
    LogPosition before;  // The message before its first part.
  };

  // Takes each message in order, with the position of the one before it, and returns the change
  // that it completes, if any. Parts whose first was not seen are passed over: their change was
  // dealt with before a restart.
  std::optional<Whole> Add(const Frame& frame, LogPosition before, std::chrono::nanoseconds time);
  // The message before the first part that is waiting, from which a restart would have to read.
  std::optional<LogPosition> oldest() const;

 private:
  struct Partial : Whole {
    uint32_t parts = 0;
    std::chrono::nanoseconds time{};
  };

  std::map<uint64_t, Partial> partials_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_FRAMES_H_
