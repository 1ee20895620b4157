#ifndef CLIENT_DIMCTL_INPUT_UPLOADER_H_
#define CLIENT_DIMCTL_INPUT_UPLOADER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "client/client.h"
#include "client/files/row.h"
#include "dim/v1/influence.pb.h"
#include "google/protobuf/arena.h"

namespace dim::dimctl {

// The most updates that dimctl puts in a batch whose size the user does not choose.
inline constexpr size_t kMaxBatchUpdates = 50'000;

// A batch is full when it has either of these.
struct BatchSize {
  size_t updates = 0;
  size_t bytes = SIZE_MAX;
};

// At most `updates`, and what the server takes.
BatchSize FittedBatch(const v1::GraphStats& graph, size_t updates = kMaxBatchUpdates);
// The user's choice is the unit that is atomic, so it is kept, whatever the server will say.
inline BatchSize ChosenOrFittedBatch(std::optional<size_t> chosen, const v1::GraphStats& graph,
                                     size_t updates) {
  return chosen ? BatchSize{*chosen} : FittedBatch(graph, updates);
}

// Sends the rows of a file in batches, and reports errors by the file's line numbers.
class Uploader {
 public:
  // With `bulk`, every batch but the last is marked as part of a bulk load.
  Uploader(std::unique_ptr<client::UpdateStream> stream, BatchSize batch_size, bool bulk);

  // After an error, only Finish may be called.
  absl::Status Add(const files::Row& row);
  absl::Status Add(uint64_t line, const v1::PutNode& node);
  // Sends the rows so far, and waits until they are applied. Its error is as for Add.
  absl::Status Drain();

  // `reading` is the status of reading the file. If it is OK the last batch is sent, and otherwise
  // dropped. Waits for the acknowledgements. An error says how much of the file was applied.
  absl::Status Finish(const absl::Status& reading);

  // These count only the acknowledged batches.
  uint64_t updates() const { return updates_; }
  uint64_t batches() const { return batches_; }
  uint64_t revision() const { return revision_; }
  uint64_t unknown_deletions() const { return stream_->progress().unknown_deletions; }

 private:
  // Makes room for an update with about that many bytes of its own.
  absl::Status Reserve(size_t bytes);
  absl::Status RecordLine(uint64_t line);
  absl::Status Flush(bool last);
  void CollectAcknowledgements();

  const std::unique_ptr<client::UpdateStream> stream_;
  const BatchSize batch_size_;
  size_t bytes_ = 0;  // An upper bound of the size of batch_.
  const bool bulk_;

  std::vector<char> arena_block_;
  google::protobuf::Arena arena_;
  v1::Batch* batch_;             // In arena_.
  std::vector<uint64_t> lines_;  // The line of each update in batch_.
  std::deque<std::vector<uint64_t>> unacknowledged_;

  uint64_t updates_ = 0;
  uint64_t batches_ = 0;
  uint64_t revision_ = 0;
  uint64_t last_applied_line_ = 0;
  uint64_t last_line_ = 0;
  bool in_file_order_ = true;
};

}  // namespace dim::dimctl

#endif  // CLIENT_DIMCTL_INPUT_UPLOADER_H_
