// Replication by one ordered log. A member does not change its catalog directly: it appends the
// change to a stream in NATS JetStream, and applies it when the stream delivers it back. All
// members apply the same changes in the same order, and so hold the same graphs. A fresh read
// appends an empty marker, and waits until everything before the marker is applied.
//
// A member's floor is the position up to which it has applied everything. It is stored from time to
// time, and a restart reads on from there.

#ifndef SERVER_CLUSTER_ORDERED_LOG_H_
#define SERVER_CLUSTER_ORDERED_LOG_H_

#include <atomic>
#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <thread>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "proto/shared/mutex.h"
#include "server/catalog/catalog.h"
#include "server/cluster/change_applier.h"
#include "server/cluster/member_list.h"
#include "server/cluster/recent_messages.h"
#include "server/cluster/stream_reader.h"

namespace dim {

// A member's end of the replicated log. A thread hands the stream's changes to the catalog in their
// order, whoever proposed them. Thread-safe. It must outlive the catalog's Close.
class OrderedLog {
 public:
  struct Progress {
    bool has_quorum = false;
    uint64_t position = 0;  // Everything up to here is applied.
    uint64_t head = 0;      // The last message that is known to exist.
  };

  // `last` is as for StreamReader, and `member` is this member's id in a Pin.
  OrderedLog(Nats& nats, Catalog& catalog, ChangeApplier applier, const Membership& membership,
             LogPosition last, uint64_t member, std::chrono::milliseconds timeout);
  ~OrderedLog() { Stop(); }
  OrderedLog(const OrderedLog&) = delete;
  OrderedLog& operator=(const OrderedLog&) = delete;

  // As Proposer. RESOURCE_EXHAUSTED, with nothing sent, above max_change_bytes.
  absl::StatusOr<ChangeOutcome> Propose(const Change& change, const Interrupt& interrupt);
  // The stream must hold several changes at once, or it would be trimmed in the middle of one.
  uint64_t max_change_bytes() const;

  // Returns once this member has applied every change to the graph that any member has
  // acknowledged, and gives the sequence number of the marker that proved it. An empty name stands
  // for all graphs. A NATS server that was cut off may still take itself for the leader, so the
  // marker goes through the stream. Concurrent calls share a marker.
  absl::StatusOr<uint64_t> Sync(const std::string& graph, const Interrupt& interrupt);
  // As Sync for all graphs, but once the stream is read up to the marker, it waits at most `most`
  // for graphs that are slow to apply their changes.
  absl::Status SyncUnlessSlow(std::chrono::milliseconds most, const Interrupt& interrupt);
  // The snapshot that the Pin with this sequence number gave to this member. It is given once.
  absl::StatusOr<std::shared_ptr<const EngineSnapshot>> Claim(uint64_t pin,
                                                              const std::string& graph,
                                                              const Interrupt& interrupt);
  // Waits until no message before `sequence` is needed, even after a restart. Returns the floor.
  absl::StatusOr<uint64_t> PassForGood(uint64_t sequence, const Interrupt& interrupt);

  Progress progress() const;
  // Tells the other members how this one keeps up.
  void Describe(Announcement& self) const;
  // Whether the graph's writers should wait for that member: its changes pile up there, or the
  // member has yet to read a quarter of what the stream can hold.
  bool ShouldWaitFor(const Announcement& member, const std::string& graph) const;
  HashHistory& hashes() const { return *hashes_; }
  // Stops the member with this error, and marks its store so that it cannot rejoin.
  void HaltAsDiverged(const absl::Status& reason);
  // Whether Propose could succeed.
  bool is_running() const;
  // The error for which the member must stop, or OK.
  absl::Status failure() const;
  // Ends every wait. Changes that the catalog has queued may still be applied.
  void Stop();

 private:
  using Clock = std::chrono::steady_clock;

  // What this member has sent, and waits for.
  struct Sent {
    uint64_t seen_at = 0;
    std::optional<absl::StatusOr<ChangeOutcome>> outcome;
  };
  struct Unapplied {
    std::string graph;
    LogPosition before;
    size_t bytes;
  };
  struct Pinned {
    std::shared_ptr<const EngineSnapshot> snapshot;
    Clock::time_point since;
  };

  absl::StatusOr<ChangeOutcome> Send(absl::string_view change, const Interrupt& interrupt);
  absl::StatusOr<uint64_t> Append(uint64_t id, absl::string_view change);
  absl::StatusOr<uint64_t> PlaceMarker(const Interrupt& interrupt);
  absl::Status AwaitApplied(uint64_t sequence, const std::string& graph, const Interrupt& interrupt)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status Await(uint64_t sequence, absl::FunctionRef<bool()> done, const Interrupt& interrupt)
      ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status CheckRunning() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Halt(const absl::Status& reason) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  LogPosition Floor() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  absl::Status SaveFloor();

  void ReadStream();
  absl::Status Take(const StreamReader::Delivery& delivery);
  void HashIfDue(const StreamReader::Delivery& delivery);
  void Finish(uint64_t sequence, uint64_t id, absl::StatusOr<ChangeOutcome> outcome);
  void Heartbeat();

  Nats& nats_;
  Catalog& catalog_;
  ChangeApplier applier_;
  const Membership membership_;
  const uint64_t member_;
  const std::chrono::milliseconds timeout_;
  StreamReader reader_;
  Assembler assembler_;
  // The store holds later changes than the messages before this one, so those have no hash.
  const uint64_t first_hashable_;
  std::optional<std::chrono::seconds> last_second_;  // Of the stream's clock.
  const std::shared_ptr<HashHistory> hashes_ = std::make_shared<HashHistory>();

  Mutex floor_mutex_;
  uint64_t saved_floor_ ABSL_GUARDED_BY(floor_mutex_) = 0;
  bool diverged_ ABSL_GUARDED_BY(floor_mutex_) = false;

  mutable Mutex mutex_;
  CondVar changed_;
  bool stopping_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Status failure_ ABSL_GUARDED_BY(mutex_);
  LogPosition read_ ABSL_GUARDED_BY(mutex_);
  std::optional<LogPosition> unassembled_ ABSL_GUARDED_BY(mutex_);
  uint64_t head_ ABSL_GUARDED_BY(mutex_);
  bool has_quorum_ ABSL_GUARDED_BY(mutex_) = false;
  // Since when `reader_` has had no message to give, if it has none.
  std::optional<Clock::time_point> starved_since_ ABSL_GUARDED_BY(mutex_);
  std::map<uint64_t, Sent> sent_ ABSL_GUARDED_BY(mutex_);  // By frame id.
  // By sequence number, as `pinned_` is.
  std::map<uint64_t, Unapplied> unapplied_ ABSL_GUARDED_BY(mutex_);
  size_t unapplied_bytes_ ABSL_GUARDED_BY(mutex_) = 0;
  RecentMessages recent_ ABSL_GUARDED_BY(mutex_);
  std::map<uint64_t, Pinned> pinned_ ABSL_GUARDED_BY(mutex_);
  // The markers that were begun and that have ended, and the outcome of the last.
  uint64_t markers_begun_ ABSL_GUARDED_BY(mutex_) = 0;
  uint64_t markers_ended_ ABSL_GUARDED_BY(mutex_) = 0;
  absl::StatusOr<uint64_t> marker_ ABSL_GUARDED_BY(mutex_);

  std::thread reader_thread_;
  std::thread heartbeat_thread_;
};

}  // namespace dim

#endif  // SERVER_CLUSTER_ORDERED_LOG_H_
