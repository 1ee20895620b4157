#include "server/cluster/stream_reader.h"

#include <algorithm>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/base/log.h"

namespace dim {
namespace {

using namespace std::chrono_literals;

constexpr std::chrono::milliseconds kPause = 100ms;
// NATS puts a consumer on a server of its own choice, so reaching a given copy may take several
// tries. The pause between them doubles, up to kPause while a majority is lacking, and otherwise up
// to this.
constexpr std::chrono::milliseconds kSparePause = 1s;
// A reader goes at most this many messages beyond the last that counted.
constexpr uint64_t kMaxLead = 32;
// A server that has only just become the leader may still lack messages, or the stream itself.
constexpr int kTimeoutsToConfirmLoss = 3;
// For this long NATS may call a server up to date that has gone.
constexpr std::chrono::seconds kCurrentAfterLoss{10};

absl::Status Gap(uint64_t position, uint64_t next) {
  return absl::DataLossError(absl::StrCat(
      "there is a gap in the stream: this member has read up to message ", position,
      ", and the stream goes on at ", next, "; start it again to take a snapshot from a peer"));
}

absl::Status WentBackwards(absl::string_view evidence) {
  return absl::DataLossError(
      absl::StrCat("the stream went backwards: ", evidence,
                   "; the store is whole, and can found a new cluster after --detach"));
}

absl::Status Compare(LogPosition ours, const std::string& bytes) {
  DIM_ASSIGN_OR_RETURN(const Frame frame, ParseFrame(bytes, ours.sequence));
  if (PositionOf(frame, ours.sequence) == ours) return absl::OkStatus();
  return WentBackwards(
      absl::StrCat("its message ", ours.sequence, " is not the one that this member has read"));
}

}  // namespace

StreamReader::StreamReader(Nats& nats, LogPosition floor, LogPosition last,
                           std::chrono::milliseconds timeout)
    : nats_(nats),
      timeout_(timeout),
      reach_(kCurrentAfterLoss + kTimeoutsToConfirmLoss * timeout),
      position_(floor) {
  if (last.sequence > floor.sequence) unchecked_ = last;
}

StreamReader::~StreamReader() {
  {
    const MutexLock lock(mutex_);
    stopping_ = true;
    changed_.NotifyAll();
  }
  for (std::thread& thread : threads_) thread.join();
}

void StreamReader::Expect(uint64_t sequence) {
  const MutexLock lock(mutex_);
  expected_ = std::max(expected_, sequence);
}

absl::StatusOr<std::optional<StreamReader::Delivery>> StreamReader::Next() {
  const MutexLock lock(mutex_);
  std::optional<Nats::Message> message;
  const Clock::time_point until = Clock::now() + kPause;
  for (bool timed_out = false;; timed_out = !changed_.WaitUntil(mutex_, until)) {
    while (threads_.size() < copies_) threads_.emplace_back(&StreamReader::KeepReading, this);
    message = votes_.Take(position_.sequence + 1, majority());
    if (message || !failure_.ok() || timed_out) break;
  }
  DIM_RETURN_IF_ERROR(failure_);
  if (message || expected_ <= position_.sequence) progress_ = Clock::now();
  if (!message) {
    if (Clock::now() - progress_ > timeout_) EndSilentReaders();
    return std::nullopt;
  }
  loss_seen_since_.reset();
  faults_.clear();
  if (std::exchange(warned_, false)) Log(Severity::kInfo, "the stream is being read again");
  DIM_ASSIGN_OR_RETURN(Frame frame, ParseFrame(message->bytes, message->sequence));
  const LogPosition before = std::exchange(position_, PositionOf(frame, message->sequence));
  changed_.NotifyAll();
  return std::optional(Delivery{std::move(frame), position_, before, message->time});
}

void StreamReader::EndSilentReaders() {
  progress_ = Clock::now();
  for (auto& [server, reader] : readers_) {
    if (!votes_.Has(server, position_.sequence + 1) && !(unchecked_ && reader.anchored))
      reader.end = absl::UnavailableError("a server that delivers the stream is behind");
  }
}

void StreamReader::KeepReading() {
  std::chrono::milliseconds pause = 1ms;
  for (const MutexLock lock(mutex_); !stopping_ && failure_.ok();) {
    const Clock::time_point start = Clock::now();
    const absl::Status status = OpenAndReadCopy();
    const bool lacking = readers_.size() < majority();
    if (!status.ok() && !absl::IsUnavailable(status)) {
      failure_.Update(status);
      changed_.NotifyAll();
    } else if (!status.ok() && lacking && !std::exchange(warned_, true)) {
      Log(Severity::kWarning, "the stream cannot be read", {{"error", status.message()}});
    }
    pause = Clock::now() - start > kSparePause ? 1ms : std::min(2 * pause, kSparePause);
    const Clock::time_point ended = Clock::now();
    while (!stopping_) {
      const bool hurry = readers_.size() < majority();
      if (!changed_.WaitUntil(mutex_, ended + (hurry ? std::min(pause, kPause) : pause))) break;
    }
  }
}

absl::Status StreamReader::OpenAndReadCopy() {
  DIM_ASSIGN_OR_RETURN(const bool wanted, NeedsReader());
  if (!wanted) return absl::OkStatus();
  const LogPosition start = anchor();
  absl::StatusOr<Nats::Copy> opened =
      WithoutLock(mutex_, [&] { return nats_.Read(start.sequence); });
  NotePlacement(opened);
  DIM_ASSIGN_OR_RETURN(Nats::Copy copy, std::move(opened));
  if (start.sequence > anchor().sequence) return absl::OkStatus();
  if (copies_ > 1 && copy.server.empty())
    return absl::UnavailableError("NATS does not say which server delivers the stream");
  const auto [reader, is_new] = readers_.try_emplace(copy.server, CopyReader{start});
  if (!is_new) return absl::OkStatus();
  absl::Status status = ReadCopy(copy, reader->second);
  readers_.erase(reader);
  changed_.NotifyAll();
  return status;
}

void StreamReader::NotePlacement(const absl::StatusOr<Nats::Copy>& copy) {
  if (!copy.ok() || copy->server.empty() || !is_majority_current_) return reach_.NoteOutage();
  const size_t before = majority();
  std::set<std::string> reached = {copy->server};
  for (const auto& entry : readers_) reached.insert(entry.first);
  reach_.NotePlacement(reached, Clock::now());
  if (majority() == before) return;
  Log(majority() < before ? Severity::kWarning : Severity::kInfo,
      "NATS's choice of servers changes how many copies of the stream must agree",
      {{"copies", majority()}});
  changed_.NotifyAll();
}

// Returns whether to open another copy. While a majority of the copies is being read, they are
// trusted over the leader's description of the stream.
absl::StatusOr<bool> StreamReader::NeedsReader() {
  const uint64_t ours = anchor().sequence;
  const absl::StatusOr<Nats::Extent> extent =
      WithoutLock(mutex_, [this] { return nats_.Describe(); });
  is_majority_current_ = extent.ok() && 2 * extent->servers.size() > extent->copies;
  if (!is_majority_current_) reach_.NoteOutage();
  if (extent.ok()) {
    max_bytes_ = extent->max_bytes;
    if (extent->copies > copies_) changed_.NotifyAll();
    copies_ = extent->copies;
  }
  if (readers_.size() >= majority()) {
    for (size_t i = 0; extent.ok() && i < extent->servers.size(); ++i) {
      if (!readers_.contains(extent->servers[i])) return true;
    }
    return false;
  }
  if (absl::IsNotFound(extent.status()))
    return FailIfPersistent(WentBackwards(extent.status().message()));
  if (!extent.ok()) {
    loss_seen_since_.reset();
    return extent.status();
  }
  if (extent->last < ours) {
    return FailIfPersistent(WentBackwards(
        absl::StrCat("it ends at message ", extent->last, ", and this member has read ", ours)));
  }
  if (extent->first > position_.sequence) return Gap(position_.sequence, extent->first);
  return true;
}

absl::Status StreamReader::ReadCopy(Nats::Copy& copy, CopyReader& reader) {
  bool warned = false;
  for (uint64_t last = reader.start.sequence; !stopping_ && !reader.end;) {
    // Until the anchor has been checked, nothing after it is of use.
    if (reader.anchored && (unchecked_ || last >= position_.sequence + kMaxLead)) {
      changed_.WaitFor(mutex_, kPause);
      continue;
    }
    DIM_ASSIGN_OR_RETURN(std::optional<Nats::Message> message,
                         WithoutLock(mutex_, [&] { return copy.messages->Next(kPause); }));
    // A server that is behind starts at the end of what it has.
    if (!message || message->sequence < last || reader.end) continue;
    if (message->sequence != last + (reader.anchored ? 1 : 0)) {
      return last == anchor().sequence
                 ? RecordFault(copy.server, Gap(last, message->sequence))
                 : absl::UnavailableError("a copy of the stream was trimmed before it was read");
    }
    last = message->sequence;
    if (!reader.anchored) {
      DIM_RETURN_IF_ERROR(Anchor(copy.server, reader, *message));
    } else if (last > position_.sequence) {
      if (!votes_.Add(copy.server, *std::move(message)) && !std::exchange(warned, true)) {
        Log(Severity::kWarning, "the servers of NATS differ on a message; a majority must agree",
            {{"sequence", last}});
      }
      changed_.NotifyAll();
    }
  }
  return reader.end.value_or(absl::OkStatus());
}

absl::Status StreamReader::Anchor(const std::string& server, CopyReader& reader,
                                  const Nats::Message& message) {
  if (const absl::Status same = Compare(reader.start, message.bytes); !same.ok()) {
    return reader.start == anchor() ? RecordFault(server, same)
                                    : absl::UnavailableError("a copy of the stream differs");
  }
  faults_.erase(server);
  reader.anchored = true;
  const auto anchored =
      std::ranges::count_if(readers_, [](const auto& entry) { return entry.second.anchored; });
  if (!unchecked_ || std::cmp_less(anchored, majority())) return absl::OkStatus();
  // The stream has the store's history, so all readers start again from the floor.
  unchecked_.reset();
  faults_.clear();
  for (auto& entry : readers_) entry.second.end = absl::OkStatus();
  changed_.NotifyAll();
  return absl::OkStatus();
}

// Records that one copy cannot go on from the anchor. The error is final only once a majority of
// the copies have such a fault.
absl::Status StreamReader::RecordFault(const std::string& server, const absl::Status& fault) {
  faults_[server] = fault;
  if (faults_.size() >= majority()) return fault;
  return absl::UnavailableError(absl::StrCat("the copy on ", server, " differs from the store"));
}

// Returns `loss`, which is final, once the stream has looked lost for several timeouts. Until then
// it returns UNAVAILABLE.
absl::Status StreamReader::FailIfPersistent(const absl::Status& loss) {
  const Clock::time_point since = loss_seen_since_.value_or(Clock::now());
  loss_seen_since_ = since;
  if (Clock::now() - since >= kTimeoutsToConfirmLoss * timeout_) return loss;
  return absl::UnavailableError(loss.message());
}

}  // namespace dim
