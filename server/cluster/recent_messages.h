#ifndef SERVER_CLUSTER_RECENT_MESSAGES_H_
#define SERVER_CLUSTER_RECENT_MESSAGES_H_

#include <cstddef>
#include <cstdint>
#include <deque>

namespace dim {

// Finds the message of the stream that lies some number of bytes before the latest one.
class RecentMessages {
 public:
  // Adds the next message, and keeps about `span_bytes` of them.
  void Add(uint64_t sequence, size_t bytes, size_t span_bytes) {
    if (runs_.empty() || runs_.back().bytes > span_bytes / kRuns) runs_.emplace_back();
    runs_.back() = {sequence, runs_.back().bytes + bytes};
    for (bytes_ += bytes; bytes_ - runs_.front().bytes > span_bytes; runs_.pop_front()) {
      bytes_ -= runs_.front().bytes;
      last_dropped_ = runs_.front().last;
    }
  }

  // Whether more than the span's bytes follow this message.
  bool IsBeyond(uint64_t sequence) const { return sequence < last_dropped_; }

 private:
  static constexpr size_t kRuns = 256;

  struct Run {
    uint64_t last = 0;
    size_t bytes = 0;
  };

  std::deque<Run> runs_;
  size_t bytes_ = 0;
  uint64_t last_dropped_ = 0;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_RECENT_MESSAGES_H_
