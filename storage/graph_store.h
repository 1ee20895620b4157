#ifndef STORAGE_GRAPH_STORE_H_
#define STORAGE_GRAPH_STORE_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/base/interrupt.h"
#include "server/base/worker_pool.h"
#include "server/index/engine_state.h"
#include "storage/codec.h"
#include "storage/database.h"
#include "storage/documents.h"
#include "storage/membership.h"
#include "storage/page_file.h"
#include "storage/sample_files.h"
#include "storage/writer_table.h"

namespace dim {

struct LoadedGraph {
  EngineState state;
  WriterTable writers;
  // Why the stored RR sets cannot be relied on, if they cannot.
  absl::Status set_damage;
  std::optional<DrawnPools> last_drawn;
};

// What is stored of one graph: a checkpoint, and the log of the batches since.
//
// A start loads the checkpoint and replays the log. A checkpoint writes only the pages that have
// changed, from a snapshot, so that batches go on meanwhile. One atomic write then stores the
// manifest that names those pages, and trims the log.
//
// Append, Checkpoint and Unlink may run beside each other, but none beside itself.
class GraphStore {
 public:
  GraphStore(Database& graphs, Database& samples, std::string name, const GraphRecord& record);

  uint64_t id() const { return record_.id; }
  const std::string& name() const { return name_; }
  const GraphSettings& settings() const { return record_.settings; }

  // All 0 unless a cluster has stored it.
  absl::StatusOr<GraphPlace> ReadPlace();
  // Reads the checkpoint, with this share of its sets. DATA_LOSS if the graph is damaged.
  absl::StatusOr<LoadedGraph> Load(WorkerPool& workers, Share share = {},
                                   const Interrupt& interrupt = nullptr);
  // Visits the batches that follow `revision`. DATA_LOSS if one is missing or damaged.
  absl::Status ReadLog(uint64_t revision, absl::FunctionRef<absl::Status(const Batch&)> visit);

  // Must be called after Store::DiscardSamples, so that the next checkpoint writes every set.
  void ForgetSets();

  // Logs the batches as the revisions after `revision`, atomically and synced. After an error they
  // may still be found by a restart, unless a later call has succeeded. In a cluster, `place`, the
  // graph's new place in the stream, is part of the same write.
  absl::Status Append(uint64_t revision, std::span<const Batch* const> batches,
                      const GraphPlace* place = nullptr);

  // Stores the rates and salts of new pools, so that a start samples the same ones.
  absl::Status NoteDrawn(const DrawnPools& drawn);

  // Stores a logged revision, and trims the log up to it. If the RR sets cannot be written, the
  // rest is stored without them. After an error, this or the checkpoint before it is whole.
  absl::Status Checkpoint(const EngineSnapshot& snapshot, WriterTable writers,
                          const Interrupt& interrupt);

  // Only one thread at a time may call the five methods from here to Move. SwapDocument syncs, and
  // returns whether the swap was made.
  absl::StatusOr<std::string> ReadDocument(DocumentKind kind, const std::string& name);
  absl::StatusOr<std::vector<std::string>> ListDocuments(DocumentKind kind);
  absl::StatusOr<bool> SwapDocument(const DocumentSwap& swap);
  // SwapDocument in two steps, for a cluster. IsUnchanged compares. Move stores the graph's place
  // in the stream, and with it any swap, without comparing.
  absl::StatusOr<bool> IsUnchanged(const DocumentSwap& swap);
  absl::Status Move(const GraphPlace& place, const DocumentSwap* swap);

  // Makes the graph cease to exist, after which Append fails. Store::Sweep frees its space. After
  // an error a restart may find it gone, unless a later Append has succeeded. In a cluster,
  // `position` is the drop's position in the stream.
  absl::Status Unlink(std::optional<LogPosition> position = std::nullopt);

 private:
  absl::StatusOr<Manifest> ReadManifest();
  Mutation MutationOf(const DocumentSwap& swap) const;

  Database& graphs_;
  const std::string name_;
  const GraphRecord record_;

  uint64_t last_checkpoint_ = 0;
  PageFile node_pages_;
  SampleFiles samples_;

  Mutex mutex_;
  // Whether a failed write may have left more or less on disk than is in memory.
  bool uncertain_ ABSL_GUARDED_BY(mutex_) = false;
  bool unlinked_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace dim

#endif  // STORAGE_GRAPH_STORE_H_
