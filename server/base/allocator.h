// How much freed memory the process keeps. The allocator is jemalloc, except in builds with a
// sanitizer or a fuzzer, where nothing here has any effect.

#ifndef SERVER_BASE_ALLOCATOR_H_
#define SERVER_BASE_ALLOCATOR_H_

#include <chrono>
#include <cstddef>

namespace dim {

// Whether this build has jemalloc.
bool CanReleaseFreedMemory();

// Has freed memory kept for reuse, without which a rebuild spends a third of its time on page
// faults. A background thread hands what stays unused back to the system, bit by bit over five
// minutes. main() must call this before it starts any thread.
void KeepFreedMemory();

// Hands all freed memory back to the system now. Thread-safe.
void ReleaseFreedMemory();

// The most freed memory that is worth keeping beside `used_bytes`: enough for a rebuild, but not so
// much that both together come near `limit_bytes`.
size_t FreedBytesToKeep(size_t used_bytes, size_t limit_bytes);

// Holds the freed memory to FreedBytesToKeep, whichever thread freed it. Not thread-safe.
class FreedMemoryLimiter {
 public:
  explicit FreedMemoryLimiter(size_t limit_bytes) : limit_bytes_(limit_bytes) {}

  // Releases the freed memory if there is too much. It looks at most four times a second, so it may
  // be called often.
  void Poll();

 private:
  const size_t limit_bytes_;
  std::chrono::steady_clock::time_point next_look_;
};

}  // namespace dim

#endif  // SERVER_BASE_ALLOCATOR_H_
