#ifndef CLIENT_DIMCTL_INPUT_UPLOADER_H_
#define CLIENT_DIMCTL_INPUT_UPLOADER_H_

#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "client/client.h"
#include "client/files/row.h"
#include "dim/v1/influence.pb.h"
#include "google/protobuf/arena.h"

namespace dim::dimctl {

// The most updates that dimctl puts in a batch whose size the user does not choose.
inline constexpr size_t kMaxBatchUpdates = 50'000;
// The ids of a batch stay below half of the server's default limit for a message.
inline constexpr size_t kBatchIdBytes = 32 << 20;

// Sends the rows of a file in batches, and reports errors by the file's line numbers.
class Uploader {
 public:
  // With `bulk`, every batch but the last is marked as part of a bulk load.
  Uploader(std::unique_ptr<client::UpdateStream> stream, size_t batch_size, bool bulk);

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

 private:
  absl::Status FlushIfFull();
  absl::Status RecordLine(uint64_t line);
  absl::Status Flush(bool last);
  void CollectAcknowledgements();

  const std::unique_ptr<client::UpdateStream> stream_;
  const size_t batch_size_;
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
