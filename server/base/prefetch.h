#ifndef SERVER_BASE_PREFETCH_H_
#define SERVER_BASE_PREFETCH_H_

namespace dim {

// Starts to load a cache line. The address need not be valid.
inline void PrefetchLine(const void* address) {
  __builtin_prefetch(address);
  // GCC takes a function that only prefetches for one without effect, and drops its calls.
  asm volatile("");
}

}  // namespace dim

#endif  // SERVER_BASE_PREFETCH_H_
