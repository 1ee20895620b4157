#include "server/base/allocator.h"

#include <algorithm>
#include <cstdint>
#include <string>

#ifdef DIM_JEMALLOC
#include <jemalloc/jemalloc.h>

#include "absl/strings/str_cat.h"

// jemalloc reads this before its first allocation, and MALLOC_CONF in the environment overrides it.
// By default it would hand back each block of 8 MiB or more as soon as it is freed, and would take
// new memory rather than split a freed block that is 64 times the size asked for.
// NOLINTNEXTLINE(*-avoid-non-const-global-variables)
const char* malloc_conf =
    "dirty_decay_ms:300000,muzzy_decay_ms:0,oversize_threshold:0,lg_extent_max_active_fit:64";
#endif

namespace dim {
namespace {

constexpr size_t kAlwaysKeptBytes = 64 << 20;
constexpr std::chrono::milliseconds kHeapLookPeriod{250};

struct HeapSize {
  size_t used_bytes = 0;
  size_t freed_bytes = 0;  // Free, and still resident.
};

#ifdef DIM_JEMALLOC

// 0 if jemalloc was built without statistics.
size_t ReadHeapNumber(const std::string& name) {
  size_t number = 0;
  size_t size = sizeof(number);
  mallctl(name.c_str(), &number, &size, nullptr, 0);
  return number;
}

HeapSize MeasureHeap() {
  // Writing the epoch refreshes the statistics.
  uint64_t epoch = 1;
  mallctl("epoch", nullptr, nullptr, &epoch, sizeof(epoch));
  const size_t freed_pages =
      ReadHeapNumber(absl::StrCat("stats.arenas.", MALLCTL_ARENAS_ALL, ".pdirty"));
  return {ReadHeapNumber("stats.active"), freed_pages * ReadHeapNumber("arenas.page")};
}

#else

HeapSize MeasureHeap() { return {}; }

#endif

}  // namespace

#ifdef DIM_JEMALLOC

bool CanReleaseFreedMemory() { return true; }

// jemalloc's threads block every signal.
void KeepFreedMemory() {
  bool enabled = true;
  mallctl("background_thread", nullptr, nullptr, &enabled, sizeof(enabled));
}

void ReleaseFreedMemory() {
  mallctl(absl::StrCat("arena.", MALLCTL_ARENAS_ALL, ".purge").c_str(), nullptr, nullptr, nullptr,
          0);
}

#else

bool CanReleaseFreedMemory() { return false; }
void KeepFreedMemory() {}
void ReleaseFreedMemory() {}

#endif

size_t FreedBytesToKeep(size_t used_bytes, size_t limit_bytes) {
  const size_t room = limit_bytes - std::min(used_bytes, limit_bytes);
  return std::max(kAlwaysKeptBytes, std::min(2 * used_bytes, room / 4 * 3));
}

void FreedMemoryLimiter::Poll() {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_look_) return;
  next_look_ = now + kHeapLookPeriod;
  const HeapSize heap = MeasureHeap();
  if (heap.freed_bytes > FreedBytesToKeep(heap.used_bytes, limit_bytes_)) ReleaseFreedMemory();
}

}  // namespace dim
