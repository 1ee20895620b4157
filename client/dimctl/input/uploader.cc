#include "client/dimctl/input/uploader.h"

#include <algorithm>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "client/batch.h"
#include "client/dimctl/input/line_errors.h"
#include "proto/shared/status.h"

namespace dim::dimctl {
namespace {

using google::protobuf::Arena;

// Every batch is built in the same block, which holds kMaxBatchUpdates edges between short ids.
constexpr size_t kArenaBytes = 12 << 20;
// The most that an update's tags, lengths, weight and time take.
constexpr size_t kUpdateFrameBytes = 40;

}  // namespace

BatchSize FittedBatch(const v1::GraphStats& graph, size_t updates) {
  // An older server does not say. Half of its limit on a message leaves room for the rest.
  constexpr size_t kUsualMessageBytes = 64 << 20;
  const size_t message =
      graph.max_message_bytes() == 0 ? kUsualMessageBytes : graph.max_message_bytes();
  return {graph.max_batch_updates() == 0 ? updates
                                         : std::min<size_t>(updates, graph.max_batch_updates()),
          std::min(message, kUsualMessageBytes) / 2};
}

Uploader::Uploader(std::unique_ptr<client::UpdateStream> stream, BatchSize batch_size, bool bulk)
    : stream_(std::move(stream)),
      batch_size_(batch_size),
      bulk_(bulk),
      arena_block_(kArenaBytes),
      arena_(arena_block_.data(), arena_block_.size()),
      batch_(Arena::CreateMessage<v1::Batch>(&arena_)) {}

// A full batch of a bulk load waits for the next row, which shows that the batch is not the last.
absl::Status Uploader::Reserve(size_t bytes) {
  bytes += kUpdateFrameBytes;
  if (lines_.size() == batch_size_.updates ||
      (!lines_.empty() && bytes_ + bytes > batch_size_.bytes))
    DIM_RETURN_IF_ERROR(Flush(false));
  bytes_ += bytes;
  return absl::OkStatus();
}

absl::Status Uploader::Add(uint64_t line, const v1::PutNode& node) {
  DIM_RETURN_IF_ERROR(Reserve(node.ByteSizeLong()));
  *batch_->add_updates()->mutable_put_node() = node;
  return RecordLine(line);
}

absl::Status Uploader::Add(const files::Row& row) {
  DIM_RETURN_IF_ERROR(
      Reserve(row.source.size() + row.target.size() + row.topic_weights.size_bytes()));
  switch (row.kind) {
    case files::Row::Kind::kPutNode:
      client::PutNode(*batch_, row.source);
      break;
    case files::Row::Kind::kDeleteNode:
      client::DeleteNode(*batch_, row.source);
      break;
    case files::Row::Kind::kPutEdge: {
      v1::PutEdge& edge = client::PutEdge(*batch_, row.source, row.target, row.weight, row.time);
      for (const double weight : row.topic_weights)
        edge.mutable_topic_weights()->add_values(weight);
      break;
    }
    case files::Row::Kind::kDeleteEdge:
      client::DeleteEdge(*batch_, row.source, row.target);
      break;
    case files::Row::Kind::kAdvanceTime:
      client::AdvanceTime(*batch_, row.time.value_or(0));
      break;
    case files::Row::Kind::kPutAction:
      client::PutAction(*batch_, row.source, row.target, row.time.value_or(0));
      break;
  }
  return RecordLine(row.line);
}

absl::Status Uploader::RecordLine(uint64_t line) {
  in_file_order_ = in_file_order_ && std::exchange(last_line_, line) <= line;
  lines_.push_back(line);
  return !bulk_ && lines_.size() == batch_size_.updates ? Flush(false) : absl::OkStatus();
}

absl::Status Uploader::Drain() {
  if (!lines_.empty()) DIM_RETURN_IF_ERROR(Flush(true));
  return stream_->Await(0);
}

absl::Status Uploader::Finish(const absl::Status& reading) {
  // If this fails, the stream's status says why.
  if (reading.ok() && !lines_.empty()) Flush(true).IgnoreError();
  const absl::Status sending = stream_->Finish();
  CollectAcknowledgements();
  absl::Status failure = sending.ok() ? reading : sending;
  // The server's "update N" counts within the first unacknowledged batch.
  if (!sending.ok() && !unacknowledged_.empty())
    failure = AtLine(sending, "update ", unacknowledged_.front());
  if (failure.ok()) return failure;

  const bool certain = sending.ok() || absl::IsInvalidArgument(sending) ||
                       absl::IsNotFound(sending) || unacknowledged_.empty();
  std::string applied;
  if (batches_ == 0) {
    applied = certain ? "nothing was applied" : "nothing was acknowledged";
  } else {
    applied =
        absl::StrCat(updates_, " updates",
                     in_file_order_ ? absl::StrCat(", up to line ", last_applied_line_, ",") : "",
                     " were applied (revision ", revision_, "), and ",
                     certain ? "no later one" : "later ones may have been");
  }
  // The server's "nothing was applied" is about one batch, and would mislead about the file.
  const absl::string_view cause = absl::StripSuffix(failure.message(), "; nothing was applied");
  return {failure.code(), absl::StrCat(cause, "; ", applied)};
}

absl::Status Uploader::Flush(bool last) {
  batch_->set_bulk(bulk_ && !last);
  unacknowledged_.push_back(std::exchange(lines_, {}));
  absl::Status status = stream_->Send(*batch_);
  arena_.Reset();
  bytes_ = 0;
  batch_ = Arena::CreateMessage<v1::Batch>(&arena_);
  CollectAcknowledgements();
  return status;
}

void Uploader::CollectAcknowledgements() {
  const client::UpdateStream::Progress progress = stream_->progress();
  revision_ = progress.revision;
  for (; batches_ < progress.acknowledged && !unacknowledged_.empty(); ++batches_) {
    updates_ += unacknowledged_.front().size();
    last_applied_line_ = unacknowledged_.front().back();
    unacknowledged_.pop_front();
  }
}

}  // namespace dim::dimctl
