#ifndef SERVER_ENGINE_RESOURCES_H_
#define SERVER_ENGINE_RESOURCES_H_

#include <cstddef>

#include "server/base/memory_budget.h"
#include "server/base/worker_pool.h"
#include "server/engine/limits.h"

namespace dim {

// What the engines of a server share.
struct Resources {
  Resources(size_t threads, const Limits& configured)
      : limits(configured), workers(threads), memory(configured.memory_bytes) {}

  const Limits limits;
  WorkerPool workers;
  MemoryBudget memory;
};

}  // namespace dim

#endif  // SERVER_ENGINE_RESOURCES_H_
