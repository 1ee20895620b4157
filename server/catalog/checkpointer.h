#ifndef SERVER_CATALOG_CHECKPOINTER_H_
#define SERVER_CATALOG_CHECKPOINTER_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <future>

#include "server/base/interrupt.h"
#include "server/index/engine_state.h"
#include "storage/graph_store.h"
#include "storage/writer_table.h"

namespace dim {

// Decides when a graph is checkpointed, and writes the snapshot on a thread of its own.
//
// A restart redoes the work done since the last checkpoint. So a checkpoint is due after `min_work`
// of work, or once any unsaved change is ten times that old. Both limits grow when checkpoints are
// slow, so that checkpoints take a bounded share of the time. Only the writer's thread may call
// this class, except for revision().
class Checkpointer {
 public:
  using Clock = std::chrono::steady_clock;

  Checkpointer(GraphStore& store, Clock::duration min_work) : store_(store), min_work_(min_work) {}
  ~Checkpointer() { Abandon(); }
  Checkpointer(const Checkpointer&) = delete;
  Checkpointer& operator=(const Checkpointer&) = delete;

  // The revision of the last checkpoint that was completed.
  uint64_t revision() const { return revision_; }
  void NoteLoaded(uint64_t revision) { revision_ = revision; }

  // Records that the engine has changed, and that the change took `work`.
  void NoteWork(Clock::duration work);
  bool has_unsaved() const { return unsaved_; }
  // Whether a checkpoint is due, and none is running.
  bool IsDue();
  // Starts a checkpoint. None may be running, and `writers` must be of the snapshot's revision,
  // which must not be before the last checkpoint's.
  void Start(EngineSnapshot snapshot, WriterTable writers);
  // Waits for a running checkpoint, and returns its outcome.
  absl::Status Collect(const Interrupt& interrupt);
  // Stops a running checkpoint.
  void Abandon();

 private:
  GraphStore& store_;
  const Clock::duration min_work_;
  std::atomic<uint64_t> revision_ = 0;
  std::atomic<bool> abandoned_ = false;
  std::future<absl::Status> running_;
  // How long the last checkpoint took. A running checkpoint writes it, so read it only after
  // Collect.
  Clock::duration last_cost_{};
  bool unsaved_ = false;
  Clock::time_point unsaved_since_;
  Clock::duration work_{};
};

}  // namespace dim

#endif  // SERVER_CATALOG_CHECKPOINTER_H_
