#ifndef SERVER_INDEX_LIMITS_H_
#define SERVER_INDEX_LIMITS_H_

#include <cstddef>
#include <cstdint>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace dim {

// A request past a limit gets RESOURCE_EXHAUSTED, except that an oversized id is INVALID_ARGUMENT.
// The message names the limit and the value sent.
struct Limits {
  size_t max_id_bytes = 256;
  size_t max_batch_updates = 1'000'000;
  size_t max_message_bytes = size_t{64} << 20;
  uint32_t max_k = 100'000;
  size_t max_graphs = 256;
  // The most that the index of one graph may hold. Past it the pools are sampled at a lower rate,
  // and answers say so.
  size_t index_bytes = size_t{2} << 30;
  // The memory for all graphs, their indexes and the queued writes together. Near this limit
  // indexes get fewer sets, and past it only deletions are accepted. 0 means half of the machine's
  // memory.
  size_t memory_bytes = 0;
};

// The error for a k above the limit.
inline absl::Status TooManySeeds(uint32_t k, const Limits& limits) {
  return absl::ResourceExhaustedError(
      absl::StrCat("k is ", k, ", and the limit is ", limits.max_k, " (--max-k)"));
}

}  // namespace dim

#endif  // SERVER_INDEX_LIMITS_H_
