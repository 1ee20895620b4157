#include "client/files/bytes/sorter.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <functional>
#include <queue>
#include <tuple>
#include <utility>

#include "client/files/bytes/temp_file.h"
#include "proto/shared/status.h"

namespace dim::files {
namespace {

constexpr size_t kBlockBytes = 64 << 10;

template <class Value>
void Pack(const Value& value, std::string& bytes) {
  bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

template <class Value>
Value Unpack(std::string_view& bytes) {
  Value value{};
  std::memcpy(&value, bytes.data(), sizeof(value));
  bytes.remove_prefix(sizeof(value));
  return value;
}

// Reads one run, in which a record is its key, the size of its payload, and the payload.
class RunReader {
 public:
  RunReader(int descriptor, int64_t begin, int64_t end)
      : descriptor_(descriptor), next_(begin), end_(end) {}

  bool done() const { return next_ == end_ && used_ == block_.size(); }
  uint64_t key() const { return key_; }
  std::string_view payload() const { return payload_; }

  absl::Status Advance() {
    DIM_ASSIGN_OR_RETURN(std::string_view head, Take(sizeof(uint64_t) + sizeof(uint32_t)));
    key_ = Unpack<uint64_t>(head);
    DIM_ASSIGN_OR_RETURN(payload_, Take(Unpack<uint32_t>(head)));
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<std::string_view> Take(size_t count) {
    while (block_.size() - used_ < count) {
      block_.erase(0, std::exchange(used_, 0));
      const size_t kept = block_.size();
      block_.resize(kept + std::min<size_t>(kBlockBytes, end_ - next_));
      const ssize_t read = pread(descriptor_, block_.data() + kept, block_.size() - kept, next_);
      if (read <= 0)
        return absl::ErrnoToStatus(read < 0 ? errno : EIO, "cannot read a temporary file");
      block_.resize(kept + read);
      next_ += read;
    }
    return std::string_view(block_).substr(std::exchange(used_, used_ + count), count);
  }

  int descriptor_;
  int64_t next_;
  int64_t end_;
  std::string block_;
  size_t used_ = 0;
  uint64_t key_ = 0;
  std::string_view payload_;
};

}  // namespace

Sorter::~Sorter() {
  if (descriptor_ >= 0) close(descriptor_);
}

absl::Status Sorter::Add(uint64_t key, std::string_view payload) {
  entries_.push_back(
      {key, static_cast<uint32_t>(payloads_.size()), static_cast<uint32_t>(payload.size())});
  payloads_ += payload;
  if (entries_.size() * sizeof(Entry) + payloads_.size() < buffer_bytes_) return absl::OkStatus();
  return Spill();
}

absl::Status Sorter::VisitBuffer(Visitor visit) {
  std::ranges::sort(entries_, [](const Entry& a, const Entry& b) {
    return std::tie(a.key, a.offset, a.size) < std::tie(b.key, b.offset, b.size);
  });
  for (const Entry& entry : entries_) {
    DIM_RETURN_IF_ERROR(
        visit(entry.key, std::string_view(payloads_).substr(entry.offset, entry.size)));
  }
  return absl::OkStatus();
}

absl::Status Sorter::Spill() {
  if (descriptor_ < 0) {
    DIM_ASSIGN_OR_RETURN(descriptor_, OpenTempFile());
  }
  int64_t end = run_starts_.back();
  std::string block;
  const auto flush = [&] {
    end += std::ssize(block);
    absl::Status status = AppendToTempFile(descriptor_, block);
    block.clear();
    return status;
  };
  DIM_RETURN_IF_ERROR(VisitBuffer([&](uint64_t key, std::string_view payload) {
    Pack(key, block);
    Pack(static_cast<uint32_t>(payload.size()), block);
    block += payload;
    return block.size() < kBlockBytes ? absl::OkStatus() : flush();
  }));
  DIM_RETURN_IF_ERROR(flush());
  run_starts_.push_back(end);
  entries_.clear();
  payloads_.clear();
  return absl::OkStatus();
}

absl::Status Sorter::ForEach(Visitor visit) {
  if (descriptor_ < 0) return VisitBuffer(visit);
  if (!entries_.empty()) DIM_RETURN_IF_ERROR(Spill());
  std::vector<RunReader> runs;
  runs.reserve(run_starts_.size());
  using Head = std::pair<uint64_t, size_t>;
  std::priority_queue<Head, std::vector<Head>, std::greater<>> heads;
  const auto advance = [&](size_t run) {
    if (runs[run].done()) return absl::OkStatus();
    DIM_RETURN_IF_ERROR(runs[run].Advance());
    heads.emplace(runs[run].key(), run);
    return absl::OkStatus();
  };
  for (size_t run = 0; run + 1 < run_starts_.size(); ++run) {
    runs.emplace_back(descriptor_, run_starts_[run], run_starts_[run + 1]);
    DIM_RETURN_IF_ERROR(advance(run));
  }
  while (!heads.empty()) {
    const auto [key, run] = heads.top();
    heads.pop();
    DIM_RETURN_IF_ERROR(visit(key, runs[run].payload()));
    DIM_RETURN_IF_ERROR(advance(run));
  }
  return absl::OkStatus();
}

absl::Status Sorter::AddRow(uint64_t key, const Row& row) {
  packed_.clear();
  Pack(row.line, packed_);
  Pack(row.kind, packed_);
  for (const std::optional<double>& number : {row.weight, row.time}) {
    Pack(number.has_value(), packed_);
    if (number) Pack(*number, packed_);
  }
  Pack(static_cast<uint16_t>(row.topic_weights.size()), packed_);
  for (const double weight : row.topic_weights) Pack(weight, packed_);
  Pack(static_cast<uint32_t>(row.source.size()), packed_);
  packed_ += row.source;
  packed_ += row.target;
  return Add(key, packed_);
}

absl::Status Sorter::ForEachRow(absl::FunctionRef<absl::Status(uint64_t key, const Row&)> visit) {
  std::vector<double> topic_weights;
  return ForEach([&](uint64_t key, std::string_view bytes) {
    Row row;
    row.line = Unpack<uint64_t>(bytes);
    row.kind = Unpack<Row::Kind>(bytes);
    if (Unpack<bool>(bytes)) row.weight = Unpack<double>(bytes);
    if (Unpack<bool>(bytes)) row.time = Unpack<double>(bytes);
    topic_weights.resize(Unpack<uint16_t>(bytes));
    for (double& weight : topic_weights) weight = Unpack<double>(bytes);
    row.topic_weights = topic_weights;
    const auto source_bytes = Unpack<uint32_t>(bytes);
    row.source = bytes.substr(0, source_bytes);
    row.target = bytes.substr(source_bytes);
    return visit(key, row);
  });
}

}  // namespace dim::files
