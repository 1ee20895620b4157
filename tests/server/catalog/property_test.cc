// Random updates through the engine and the real store, beside a plain model.

#include <memory>
#include <vector>

#include "gtest/gtest.h"
#include "server/index/engine.h"
#include "storage/store.h"
#include "tests/support/checks.h"
#include "tests/support/temp_dir.h"
#include "tests/support/update_generator.h"

namespace dim::testing {
namespace {

class PropertyTest : public ::testing::TestWithParam<NamedDiffusion> {
 protected:
  void Create(const GraphSettings& settings) {
    ASSERT_OK(Store::Open(dir_.path(), nullptr).value()->Create("g", settings));
    Reopen();
  }

  // Loads the last checkpoint and replays the log, as a start after a crash does.
  void Reopen() {
    graph_store_.reset();
    store_.reset();
    store_ = Store::Open(dir_.path(), nullptr).value();
    graph_store_ = std::move(store_->List().value().at(0));
    LoadedGraph loaded = graph_store_->Load(resources_.workers).value();
    ASSERT_OK(loaded.set_damage);
    engine_ = Engine::Create(graph_store_->settings(), std::move(loaded.state), resources_, nullptr)
                  .value();
    ASSERT_OK(graph_store_->ReadLog(
        engine_->revision(), [&](const Batch& batch) { return engine_->Apply(batch, nullptr); }));
  }

  void Write(const Batch& batch) {
    ASSERT_OK(graph_store_->Append(engine_->revision(), std::vector{&batch}));
    ASSERT_OK(engine_->Apply(batch, nullptr));
  }

  void Check(const ModelGraph& model) {
    const GraphSettings& settings = graph_store_->settings();
    ASSERT_OK(engine_->CatchUp(nullptr));
    ASSERT_TRUE(EqualsModel(engine_->graph(), model));
    for (const Pool& pool : engine_->pools())
      ASSERT_TRUE(EqualsPlainSample(engine_->graph(), pool));
    ASSERT_TRUE(MeetsConditions(engine_->pools()[kSelection], engine_->cover(), settings.k,
                                settings.epsilon));
    std::vector<std::string> seeds;
    for (const Seed& seed : engine_->Maintained()->seeds) seeds.push_back(seed.node);
    ASSERT_EQ(engine_->Maintained()->spread, engine_->index().Spread(seeds)->spread);
    ASSERT_EQ(engine_->Maintained()->revision, engine_->revision());
  }

  // The graph grows, churns, shrinks, is emptied and is refilled.
  void Run(size_t nodes, size_t scale, int steps) {
    UpdateGenerator updates(graph_store_->settings().diffusion, nodes, nodes);
    uint64_t loaded = 0;
    uint64_t repaired = 0;
    for (int step = 0; step < steps && !HasFailure(); ++step) {
      SCOPED_TRACE(step);
      const int phase = 10 * step / steps;
      const size_t size = 1 + updates.Below(step % 4 == 0 ? scale : 3);
      Write({.updates = step == steps * 8 / 10     ? updates.Empty()
                        : phase < 1 || phase == 8  ? updates.Grow(scale)
                        : phase == 6 || phase == 7 ? updates.Shrink(size)
                                                   : updates.Mix(size),
             .bulk = updates.Below(25) == 0});
      if (updates.Below(8) == 0) {
        ASSERT_OK(graph_store_->Checkpoint(engine_->Snapshot(), {}, nullptr));
      }
      if (updates.Below(12) == 0) {
        repaired += engine_->Stats().samples_repaired;
        Reopen();
        loaded += engine_->Stats().samples_loaded;
        if (engine_->Stats().samples_loaded > 0) {
          loaded_sentinels_ += engine_->Stats().sentinels;
          loaded_singles_ += engine_->Stats().unstored_samples;
        }
        ASSERT_EQ(engine_->revision(), step + 1);
      }
      Check(updates.model());
    }
    EXPECT_GT(loaded, 0);
    // With a weight of 0 every set is a single, and none is stored.
    EXPECT_GT(repaired + loaded_singles_, 0);
  }

  uint64_t loaded_sentinels_ = 0;
  uint64_t loaded_singles_ = 0;

 private:
  TempDir dir_;
  Resources resources_{2, {}};
  std::unique_ptr<Store> store_;
  std::unique_ptr<GraphStore> graph_store_;
  std::unique_ptr<Engine> engine_;
};

TEST_P(PropertyTest, CertifiedOnASmallGraph) {
  Create({.diffusion = GetParam().diffusion, .k = 3});
  Run(16, 4, 60);
}

TEST_P(PropertyTest, FixedOnAGraphWithHubs) {
  Create({.diffusion = GetParam().diffusion, .k = 8, .sizing = Sizing::kFixed, .samples = 120});
  Run(600, 200, 100);
}

TEST_F(PropertyTest, CertifiedUnderStrongCascades) {
  Create({.diffusion = {.weighting = Weighting::kConstant, .constant_weight = 0.7}, .k = 12});
  Run(260, 220, 50);
  EXPECT_GT(loaded_sentinels_, 0);
}

TEST_F(PropertyTest, CertifiedUnderWeakCascades) {
  Create({.diffusion = {.weighting = Weighting::kConstant, .constant_weight = 0.02}, .k = 4});
  Run(120, 100, 60);
  EXPECT_GT(loaded_singles_, 0);
}

INSTANTIATE_TEST_SUITE_P(All, PropertyTest, ::testing::ValuesIn(AllDiffusions()),
                         ::testing::PrintToStringParamName());

}  // namespace
}  // namespace dim::testing
