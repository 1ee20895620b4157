#ifndef TESTS_BENCH_STORED_GRAPH_H_
#define TESTS_BENCH_STORED_GRAPH_H_

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "server/catalog/catalog.h"
#include "tests/bench/harness.h"
#include "tests/support/temp_dir.h"

namespace dim::bench {

// One graph in a real store.
class StoredGraph {
 public:
  StoredGraph(const Options& options, const GraphSettings& settings)
      : options_{.data_dir = dir_.path(), .threads = options.threads}, settings_(settings) {
    Open();
  }
  StoredGraph(const Options& options, const GraphSettings& settings, const std::vector<Batch>& load)
      : StoredGraph(options, settings) {
    for (const Batch& batch : load) Checked(graph_->Apply(batch));
  }
  StoredGraph(const Options& options, const GraphSettings& settings, const std::vector<Edge>& edges)
      : StoredGraph(options, settings, bench::Import(edges, settings.diffusion)) {}

  LiveGraph& graph() const { return *graph_; }
  LiveGraph* operator->() { return graph_.get(); }
  const std::string& path() const { return dir_.path(); }

  void Open() {
    catalog_ = Checked(Catalog::Open(options_));
    Checked(catalog_->Create("bench", settings_));
    graph_ = Checked(catalog_->Find("bench"));
  }
  void Close() {
    graph_.reset();
    catalog_.reset();
  }
  void Verify() {
    if (Checked(graph_->Verify(nullptr)).differences != 0) Check(absl::InternalError("bad index"));
  }

  // Loads what `next` gives, until it gives nothing.
  void Import(const std::function<std::optional<Update>()>& next) {
    for (bool more = true; more;) {
      Batch batch;
      while (batch.updates.size() < kImportBatch && more) {
        std::optional<Update> update = next();
        more = update.has_value();
        if (more) batch.updates.push_back(*std::move(update));
      }
      batch.bulk = more;
      Checked(graph_->Apply(std::move(batch)));
    }
  }

 private:
  testing::TempDir dir_;
  CatalogOptions options_;
  GraphSettings settings_;
  std::unique_ptr<Catalog> catalog_;
  std::shared_ptr<LiveGraph> graph_;
};

}  // namespace dim::bench

#endif  // TESTS_BENCH_STORED_GRAPH_H_
