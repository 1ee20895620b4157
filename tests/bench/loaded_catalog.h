#ifndef TESTS_BENCH_LOADED_CATALOG_H_
#define TESTS_BENCH_LOADED_CATALOG_H_

#include <memory>
#include <vector>

#include "server/catalog/catalog.h"
#include "tests/bench/harness.h"
#include "tests/support/temp_dir.h"

namespace dim::bench {

// A graph with its edges, in a real store.
class LoadedCatalog {
 public:
  LoadedCatalog(const Options& options, const GraphSettings& settings,
                const std::vector<Edge>& edges)
      : LoadedCatalog(options, settings, Import(edges, settings.diffusion)) {}
  LoadedCatalog(const Options& options, const GraphSettings& settings,
                const std::vector<Batch>& load)
      : catalog_(Checked(
            Catalog::Open({.data_dir = dir_.path() + "/data", .threads = options.threads}))) {
    Checked(catalog_->Create("g", settings));
    graph_ = Checked(catalog_->Find("g"));
    for (const Batch& batch : load) Checked(graph_->Apply(batch));
  }

  LiveGraph& graph() const { return *graph_; }

 private:
  testing::TempDir dir_;
  std::unique_ptr<Catalog> catalog_;
  std::shared_ptr<LiveGraph> graph_;
};

}  // namespace dim::bench

#endif  // TESTS_BENCH_LOADED_CATALOG_H_
