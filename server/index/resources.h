#ifndef SERVER_INDEX_RESOURCES_H_
#define SERVER_INDEX_RESOURCES_H_

#include <cstddef>
#include <optional>

#include "server/base/memory_budget.h"
#include "server/base/worker_pool.h"
#include "server/index/limits.h"
#include "server/sampling/share.h"

namespace dim {

// What the engines of a server share.
struct Resources {
  Resources(size_t threads, const Limits& configured, std::optional<Share> part = std::nullopt)
      : limits(configured), shard(part), workers(threads), memory(configured.memory_bytes) {}

  const Limits limits;
  const std::optional<Share> shard;  // Set if the server holds only this part of every index.
  WorkerPool workers;
  MemoryBudget memory;
};

}  // namespace dim

#endif  // SERVER_INDEX_RESOURCES_H_
