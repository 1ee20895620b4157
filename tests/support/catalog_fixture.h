#ifndef TESTS_SUPPORT_CATALOG_FIXTURE_H_
#define TESTS_SUPPORT_CATALOG_FIXTURE_H_

#include <memory>

#include "gtest/gtest.h"
#include "server/catalog/catalog.h"
#include "tests/support/checks.h"
#include "tests/support/model_graph.h"
#include "tests/support/temp_dir.h"

namespace dim::testing {

// A catalog on a real store in a new folder.
class CatalogFixture : public ::testing::Test {
 protected:
  void SetUp() override {
    options_.data_dir = dir_.path() + "/data";
    Reopen();
  }

  void Reopen() {
    catalog_.reset();
    catalog_ = Catalog::Open(options_).value();
  }

  // The graph "g", which is created if it is missing.
  std::shared_ptr<LiveGraph> Create(const GraphSettings& settings = {.k = 4}) {
    EXPECT_OK(catalog_->Create("g", settings));
    return catalog_->Find("g").value();
  }

  static Answer Seeds(LiveGraph& graph, SeedMode mode) {
    return *graph.Seeds(std::nullopt, mode, {}).value();
  }

  static ModelGraph Exported(LiveGraph& graph) {
    ModelGraph copy(graph.settings().diffusion);
    EXPECT_OK(graph.Export([&](uint64_t, std::span<const Update> part) {
      for (const Update& update : part) copy.Apply(update);
      return absl::OkStatus();
    }));
    return copy;
  }

  TempDir dir_;
  CatalogOptions options_;
  std::unique_ptr<Catalog> catalog_;
};

}  // namespace dim::testing

#endif  // TESTS_SUPPORT_CATALOG_FIXTURE_H_
