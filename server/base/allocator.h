#ifndef SERVER_BASE_ALLOCATOR_H_
#define SERVER_BASE_ALLOCATOR_H_

#include <malloc.h>

namespace dim {

// Has the C library keep some freed memory for reuse. By default it hands large blocks back at
// once, and a rebuild then spends a third of its time on page faults. main() must call this before
// it starts any thread.
inline void KeepFreedMemory() {
  // NOLINTBEGIN(concurrency-mt-unsafe): no other thread runs yet.
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  mallopt(M_TOP_PAD, 64 << 20);
  // NOLINTEND(concurrency-mt-unsafe)
}

}  // namespace dim

#endif  // SERVER_BASE_ALLOCATOR_H_
