#ifndef SERVER_CATALOG_LIVE_GRAPH_H_
#define SERVER_CATALOG_LIVE_GRAPH_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <future>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/base/interrupt.h"
#include "server/catalog/change_route.h"
#include "server/catalog/write.h"
#include "server/graph/settings.h"
#include "server/graph/update.h"
#include "server/index/limits.h"
#include "server/index/locked_index_view.h"
#include "server/index/own_samples.h"
#include "server/index/results.h"
#include "storage/documents.h"
#include "storage/membership.h"

namespace dim {

class Writer;
struct EngineSnapshot;
struct Resources;

struct ReadOptions {
  bool allow_stale = false;
  uint64_t min_revision = 0;
  Interrupt interrupt;
};

// What an export has beside the nodes and the edges. ListUpdates says how.
struct ExportOptions {
  bool with_actions = false;
  std::optional<double> confidence;  // Of the learned weights' intervals.
  Interrupt interrupt;
};

// One part of an export: updates that together rebuild the graph.
using ExportSink = std::function<absl::Status(uint64_t revision, std::span<const Update> part)>;

// One durable graph with its index and its writer thread. Thread-safe. Once the graph is dropped
// every call fails with NOT_FOUND, and once its catalog is closed with UNAVAILABLE; calls that are
// waiting end the same way.
class LiveGraph {
 public:
  ~LiveGraph();
  LiveGraph(const LiveGraph&) = delete;
  LiveGraph& operator=(const LiveGraph&) = delete;

  const std::string& name() const { return name_; }
  const GraphSettings& settings() const { return settings_; }

  // What a cluster had stored with the graph when it was loaded. All 0 on a single server.
  const GraphPlace& stored_place() const { return stored_place_; }
  // The stream's sequence number of the graph's creation. It tells apart graphs of the same name,
  // and is 0 for one that no cluster created.
  uint64_t born() const { return stored_place_.born; }
  // Only for a ChangeRoute, the catalog and a cluster's ChangeApplier.
  Writer& writer() const { return *writer_; }

  Resources& resources() const { return *resources_; }
  const Limits& limits() const;
  WorkerPool& workers() const;
  MemoryBudget& memory() const;
  // For a snapshot of this graph. The arguments must outlive the result.
  OwnSampling SamplingOf(const GraphSnapshot& graph, uint64_t revision,
                         const Interrupt& interrupt) const;

  // Whether a start has loaded the graph and replayed its log. Before that, writes queue up, and
  // the reads below see an empty graph. AwaitLoaded fails if the graph cannot be loaded.
  bool is_loaded() const;
  absl::Status AwaitLoaded(const Interrupt& interrupt) const;

  // Queues a write, and never blocks. Writes apply in the order of these calls. In a cluster they
  // go through its stream instead.
  void Submit(Write write);
  // Submits a batch and waits for its outcome.
  absl::StatusOr<WriteResult> Apply(Batch batch);

  // Whether this server holds only a part of the index.
  bool is_shard() const;
  // FAILED_PRECONDITION on a shard, which lacks the sets to answer by itself.
  absl::Status CheckWhole() const;

  // Waits until the index has the revision that the options ask for. Seeds and Spread begin with
  // this wait.
  absl::Status Await(const ReadOptions& options);
  // Whether Await would return at once.
  bool IsReady(const ReadOptions& options) const;

  // `k` unset means the graph's own. The maintained answer is shared, not copied: the pointer
  // changes only when a new revision is indexed.
  absl::StatusOr<std::shared_ptr<const Answer>> Seeds(std::optional<uint32_t> k, SeedMode mode,
                                                      const ReadOptions& options);
  // Returns the last published answer without waiting.
  std::shared_ptr<const Answer> Maintained() const;
  // Fails if k is 0, or if both k and the number of nodes are above the server's limit on k.
  absl::Status CheckK(uint32_t k) const;
  absl::StatusOr<Estimate> Spread(std::span<const std::string> nodes, const ReadOptions& options);

  // Locks the graph and its index at a revision with every acknowledged write, so that a question
  // can read them. Indexing waits while the view exists, and without a max_lag so do writes. The
  // result must not outlive this object.
  absl::StatusOr<std::unique_ptr<LockedIndexView>> ReadLatest(const Interrupt& interrupt);
  // As ReadLatest, for a question that has called Await: with a max_lag it takes the index as it
  // is, except during a load.
  absl::StatusOr<std::unique_ptr<LockedIndexView>> Read(const Interrupt& interrupt);
  // Returns an interrupt that fails when `interrupt` does, or when the graph is dropped or closed.
  // `interrupt` must outlive the result.
  Interrupt UntilEnded(const Interrupt& interrupt) const;

  // Waits until the maintained answer is of a later revision than `revision`, or until `until`,
  // and returns the answer of that moment.
  absl::StatusOr<std::shared_ptr<const Answer>> NextAnswer(
      uint64_t revision, std::chrono::steady_clock::time_point until, const Interrupt& interrupt);

  GraphStats Stats() const;
  // The seconds since the first acknowledged write that an answer of this revision lacks, or 0.
  double AgeOf(uint64_t revision) const;

  // The calls on documents are as in GraphStore, but run on the writer's thread, and so wait for
  // it. An interrupted swap may still be made.
  absl::StatusOr<std::string> ReadDocument(DocumentKind kind, const std::string& name,
                                           const Interrupt& interrupt);
  absl::StatusOr<std::vector<std::string>> ListDocuments(DocumentKind kind,
                                                         const Interrupt& interrupt);
  // `purges` is what purges() returned before the graph was read for the new document. If a purge
  // has begun since, the document may hold an id that the purge has erased, so the swap is not
  // made.
  absl::StatusOr<bool> SwapDocument(DocumentSwap swap, uint64_t purges, const Interrupt& interrupt);
  uint64_t purges() const;
  absl::Status BeginPurge(const Interrupt& interrupt);
  // Frees the names of deleted nodes that a bulk load keeps, by ending it with an empty batch.
  absl::Status ForgetDeleted(const Interrupt& interrupt);

  // Returns a snapshot of the latest revision, with its index.
  absl::StatusOr<std::shared_ptr<const EngineSnapshot>> Snapshot(const Interrupt& interrupt);
  // Returns the graph alone, with every acknowledged write, and its revision. It waits for no
  // index.
  absl::StatusOr<std::pair<GraphSnapshot, uint64_t>> SnapshotGraph() const;
  // Export and Verify work on a snapshot, so they do not hold up writes. `sink` is called at least
  // once, on the caller's thread, and its error ends the export.
  absl::Status Export(const ExportSink& sink, const ExportOptions& options = {});
  absl::StatusOr<Verification> Verify(const Interrupt& interrupt);

 private:
  friend class Catalog;

  LiveGraph(std::string name, GraphSettings settings, GraphPlace stored_place,
            std::shared_ptr<Resources> resources, std::shared_ptr<ChangeRoute> route);

  uint64_t RequiredRevision(const ReadOptions& options) const;
  absl::Status WaitForIndex(uint64_t revision, std::chrono::steady_clock::time_point until,
                            bool hurry, const Interrupt& interrupt);
  absl::Status Ended() const;
  void End(const absl::Status& reason, std::chrono::steady_clock::time_point deadline);
  void NotifyChange();

  const std::string name_;
  const GraphSettings settings_;
  const GraphPlace stored_place_;
  const std::shared_ptr<Resources> resources_;
  const std::shared_ptr<ChangeRoute> route_;

  Mutex mutex_;  // Guards no field: it keeps a waiter from missing a notification.
  CondVar changed_;
  absl::Status end_reason_;  // Written once, before ended_ is set.
  std::atomic<bool> ended_ = false;
  std::promise<absl::Status> load_;
  const std::shared_future<absl::Status> loaded_ = load_.get_future();
  std::unique_ptr<Writer> writer_;
};

}  // namespace dim

#endif  // SERVER_CATALOG_LIVE_GRAPH_H_
