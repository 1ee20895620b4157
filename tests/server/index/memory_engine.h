#ifndef TESTS_SERVER_INDEX_MEMORY_ENGINE_H_
#define TESTS_SERVER_INDEX_MEMORY_ENGINE_H_

#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "server/index/engine.h"
#include "tests/support/checks.h"

namespace dim::testing {

// An engine without a store.
class MemoryEngine {
 public:
  explicit MemoryEngine(const GraphSettings& settings, size_t budget = size_t{1} << 30,
                        size_t threads = 2)
      : resources_(threads, {.index_bytes = budget}),
        engine_(Engine::Create(settings, EngineState(settings.diffusion), resources_, nullptr)
                    .value()) {}

  Engine* operator->() { return engine_.get(); }

  void Apply(std::vector<Update> updates, bool bulk = false) {
    ASSERT_OK(engine_->Apply({.updates = std::move(updates), .bulk = bulk}, nullptr));
  }

 private:
  Resources resources_;
  std::unique_ptr<Engine> engine_;
};

inline std::vector<std::string> NodesOf(const Answer& answer) {
  std::vector<std::string> nodes;
  nodes.reserve(answer.seeds.size());
  for (const Seed& seed : answer.seeds) nodes.push_back(seed.node);
  return nodes;
}

}  // namespace dim::testing

#endif  // TESTS_SERVER_INDEX_MEMORY_ENGINE_H_
