#include "server/cluster/ordered_log.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/strings/str_cat.h"
#include "proto/shared/status.h"
#include "server/catalog/errors.h"
#include "server/cluster/wire.h"
#include "storage/store.h"

namespace dim {
namespace {

constexpr size_t kMaxPartBytes = 512 << 10;
constexpr size_t kFrameOverhead = 128;
constexpr uint64_t kChangesPerStream = 4;
// In encoded bytes of the changes that wait for their graphs' writers. Past the first limit, for
// one graph, all members hold that graph's writes. Past the second, for all graphs, the stream is
// not read, so only then does one slow graph hold up the others.
constexpr size_t kCongestedBytes = 4 << 20;
constexpr size_t kMaxUnappliedBytes = 48 << 20;
constexpr size_t kLeastChangeBytes = 1 << 10;
// How often an idle member tries the stream, and saves its floor.
constexpr std::chrono::seconds kHeartbeatPeriod{2};
// A snapshot that its coordinator has not claimed by then is dropped.
constexpr std::chrono::seconds kPinLife{30};

absl::Status NoQuorum(const absl::Status& cause) {
  if (!absl::IsUnavailable(cause)) return cause;
  return WithContext(cause, "this member has no quorum");
}

Membership WithHashing(Membership membership) {
  if (membership.hashing_since == 0) membership.hashing_since = membership.floor.sequence;
  return membership;
}

}  // namespace

OrderedLog::OrderedLog(Nats& nats, Catalog& catalog, ChangeApplier applier,
                       const Membership& membership, LogPosition last, uint64_t member,
                       std::chrono::milliseconds timeout)
    : nats_(nats),
      catalog_(catalog),
      applier_(std::move(applier)),
      membership_(WithHashing(membership)),
      member_(member),
      timeout_(timeout),
      reader_(nats, membership.floor, last, timeout),
      first_hashable_(last.sequence),
      read_(membership.floor),
      head_(std::max(membership.floor.sequence, last.sequence)),
      reader_thread_(&OrderedLog::ReadStream, this),
      heartbeat_thread_(&OrderedLog::Heartbeat, this) {}

void OrderedLog::Stop() {
  {
    const MutexLock lock(mutex_);
    if (std::exchange(stopping_, true)) return;
    changed_.NotifyAll();
  }
  reader_thread_.join();
  heartbeat_thread_.join();
  SaveFloor().IgnoreError();
}

uint64_t OrderedLog::max_change_bytes() const {
  const uint64_t stream = reader_.max_bytes();
  return std::min<uint64_t>(stream > 0 ? stream / kChangesPerStream : ~uint64_t{0},
                            std::numeric_limits<int>::max());
}

absl::StatusOr<ChangeOutcome> OrderedLog::Propose(const Change& change,
                                                  const Interrupt& interrupt) {
  const std::string bytes = EncodeChange(change);
  if (bytes.size() > max_change_bytes()) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the change has ", bytes.size(), " bytes, and the limit is ",
                     max_change_bytes(), " (a quarter of the stream); nothing was applied"));
  }
  absl::StatusOr<ChangeOutcome> outcome = Send(bytes, interrupt);
  if (absl::IsUnavailable(outcome.status()) && !std::holds_alternative<Change::Pin>(change.what))
    return WithSuffix(outcome.status(), "; the change may still be made, so retry it");
  if (outcome.ok()) DIM_RETURN_IF_ERROR(outcome->status);
  return outcome;
}

// An empty change is a marker.
absl::StatusOr<ChangeOutcome> OrderedLog::Send(absl::string_view change,
                                               const Interrupt& interrupt) {
  const uint64_t id = RandomId();
  const MutexLock lock(mutex_);
  DIM_RETURN_IF_ERROR(CheckRunning());
  const uint64_t next = read_.sequence + 1;
  const Sent& sent = sent_[id];
  const absl::StatusOr<uint64_t> sequence = WithoutLock(mutex_, [&] { return Append(id, change); });
  const auto conclude = [&]()
                            ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) -> absl::StatusOr<ChangeOutcome> {
    // The frame may have been delivered although its acknowledgement was lost.
    if (!sequence.ok() && sent.seen_at == 0) return NoQuorum(sequence.status());
    // The number may be a deposed leader's, so only reading the frame back shows that it counts.
    const uint64_t at = std::max(sequence.value_or(sent.seen_at), next);
    head_ = std::max(head_, at);
    reader_.Expect(at);
    const auto seen = [&] { return sent.seen_at != 0; };
    const auto reached = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return seen() || read_.sequence >= at;
    };
    DIM_RETURN_IF_ERROR(Await(at, reached, interrupt));
    const Clock::time_point until = Clock::now() + timeout_;
    while (!seen() && !stopping_) {
      if (!changed_.WaitUntil(mutex_, until)) break;
    }
    if (!seen())
      return NoQuorum(absl::UnavailableError("the stream lacks a message that it acknowledged"));
    DIM_RETURN_IF_ERROR(Await(0, [&] { return sent.outcome.has_value(); }, interrupt));
    return sent.outcome.value_or(ChangeOutcome());
  };
  absl::StatusOr<ChangeOutcome> outcome = conclude();
  if (outcome.ok() || absl::IsUnavailable(outcome.status())) has_quorum_ = outcome.ok();
  sent_.erase(id);
  return outcome;
}

// Returns the sequence number of the last part.
absl::StatusOr<uint64_t> OrderedLog::Append(uint64_t id, absl::string_view change) {
  const size_t room =
      std::min(std::max(nats_.max_payload(), 2 * kFrameOverhead) - kFrameOverhead, kMaxPartBytes);
  Frame frame;
  frame.set_cluster(membership_.cluster);
  frame.set_id(id);
  frame.set_parts(static_cast<uint32_t>((change.size() + room - 1) / room));
  for (;; frame.set_part(frame.part() + 1)) {
    frame.set_payload(std::string(change.substr(frame.part() * room, room)));
    DIM_ASSIGN_OR_RETURN(const uint64_t sequence, nats_.Append(frame.SerializeAsString()));
    if (frame.part() + 1 >= frame.parts()) return sequence;
  }
}

absl::StatusOr<uint64_t> OrderedLog::Sync(const std::string& graph, const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const uint64_t marker, PlaceMarker(interrupt));
  const MutexLock lock(mutex_);
  DIM_RETURN_IF_ERROR(AwaitApplied(marker, graph, interrupt));
  return marker;
}

absl::Status OrderedLog::SyncUnlessSlow(std::chrono::milliseconds most,
                                        const Interrupt& interrupt) {
  DIM_ASSIGN_OR_RETURN(const uint64_t marker, PlaceMarker(interrupt));
  const Clock::time_point until = Clock::now() + most;
  const MutexLock lock(mutex_);
  const absl::Status status = AwaitApplied(marker, "", [&] {
    return Clock::now() < until ? Poll(interrupt) : absl::DeadlineExceededError("");
  });
  return absl::IsDeadlineExceeded(status) ? absl::OkStatus() : status;
}

// A caller may share only a marker that was begun after its call. But if any marker fails with
// UNAVAILABLE, the callers that wait for it fail too.
absl::StatusOr<uint64_t> OrderedLog::PlaceMarker(const Interrupt& interrupt) {
  const MutexLock lock(mutex_);
  const uint64_t wanted = markers_begun_ + 1;
  while (markers_begun_ > markers_ended_) {
    const uint64_t running = markers_begun_;
    const auto ended = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return markers_ended_ >= running;
    };
    DIM_RETURN_IF_ERROR(Await(0, ended, interrupt));
    if (marker_.ok() ? markers_ended_ >= wanted : absl::IsUnavailable(marker_.status()))
      return marker_;
  }
  ++markers_begun_;
  const absl::StatusOr<ChangeOutcome> outcome =
      WithoutLock(mutex_, [&] { return Send("", interrupt); });
  marker_ = outcome.ok() ? absl::StatusOr<uint64_t>(outcome->sequence) : outcome.status();
  ++markers_ended_;
  changed_.NotifyAll();
  return marker_;
}

absl::StatusOr<std::shared_ptr<const EngineSnapshot>> OrderedLog::Claim(
    uint64_t pin, const std::string& graph, const Interrupt& interrupt) {
  reader_.Expect(pin);
  const MutexLock lock(mutex_);
  DIM_RETURN_IF_ERROR(AwaitApplied(pin, graph, interrupt));
  auto claimed = pinned_.extract(pin);
  if (claimed.empty()) return absl::UnavailableError("the shard no longer has that revision");
  return std::move(claimed.mapped().snapshot);
}

absl::StatusOr<uint64_t> OrderedLog::PassForGood(uint64_t sequence, const Interrupt& interrupt) {
  uint64_t floor = 0;
  {
    const MutexLock lock(mutex_);
    const auto passed = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
      return Floor().sequence >= sequence;
    };
    DIM_RETURN_IF_ERROR(Await(sequence, passed, interrupt));
    floor = Floor().sequence;
  }
  DIM_RETURN_IF_ERROR(SaveFloor());
  return floor;
}

absl::Status OrderedLog::AwaitApplied(uint64_t sequence, const std::string& graph,
                                      const Interrupt& interrupt) {
  const auto applied = [&]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    return read_.sequence >= sequence &&
           std::none_of(
               unapplied_.begin(), unapplied_.upper_bound(sequence),
               [&](const auto& entry) { return graph.empty() || entry.second.graph == graph; });
  };
  return Await(sequence, applied, interrupt);
}

// Waits until `done`. It gives up if the stream does not deliver up to `sequence`, but not if
// applying it takes long.
absl::Status OrderedLog::Await(uint64_t sequence, absl::FunctionRef<bool()> done,
                               const Interrupt& interrupt) {
  const Clock::time_point start = Clock::now();
  while (!done()) {
    DIM_RETURN_IF_ERROR(CheckRunning());
    if (read_.sequence < sequence && starved_since_ &&
        Clock::now() - std::max(*starved_since_, start) > timeout_) {
      return NoQuorum(absl::UnavailableError("the stream does not reach it"));
    }
    const Clock::time_point until = Clock::now() + kInterruptPeriod;
    while (!done()) {
      if (!changed_.WaitUntil(mutex_, until)) break;
    }
    if (done()) break;
    DIM_RETURN_IF_ERROR(WithoutLock(mutex_, [&] { return Poll(interrupt); }));
  }
  return absl::OkStatus();
}

absl::Status OrderedLog::CheckRunning() const {
  if (!failure_.ok()) return absl::UnavailableError(failure_.message());
  if (stopping_) return ShuttingDown();
  if (catalog_.is_store_failing())
    return absl::UnavailableError("this member cannot write to its store");
  return absl::OkStatus();
}

void OrderedLog::Halt(const absl::Status& reason) {
  failure_.Update(reason);
  changed_.NotifyAll();
}

void OrderedLog::HaltAsDiverged(const absl::Status& reason) {
  {
    const MutexLock lock(floor_mutex_);
    diverged_ = true;
    saved_floor_ = 0;
  }
  // If this fails, the next start finds the difference again.
  SaveFloor().IgnoreError();
  const MutexLock lock(mutex_);
  Halt(reason);
}

OrderedLog::Progress OrderedLog::progress() const {
  const MutexLock lock(mutex_);
  return {has_quorum_, Floor().sequence, head_};
}

void OrderedLog::Describe(Announcement& self) const {
  hashes_->Describe(self);
  const MutexLock lock(mutex_);
  self.set_position(Floor().sequence);
  // Nobody should wait for a member that cannot go on.
  if (!CheckRunning().ok()) return;
  self.set_read_position(read_.sequence);
  if (unapplied_bytes_ <= kCongestedBytes) return;
  // A graph's first change is being applied, and only the later ones wait.
  std::map<std::string, size_t> waiting;
  for (const auto& [sequence, change] : unapplied_) {
    if (const auto [entry, is_first] = waiting.try_emplace(change.graph); !is_first)
      entry->second += change.bytes;
  }
  for (const auto& [graph, bytes] : waiting) {
    if (bytes > kCongestedBytes) self.add_congested_graphs(graph);
  }
}

bool OrderedLog::ShouldWaitFor(const Announcement& member, const std::string& graph) const {
  if (std::ranges::count(member.congested_graphs(), graph) > 0) return true;
  const MutexLock lock(mutex_);
  return member.read_position() > 0 && recent_.IsBeyond(member.read_position());
}

bool OrderedLog::is_running() const {
  const MutexLock lock(mutex_);
  return CheckRunning().ok();
}

absl::Status OrderedLog::failure() const {
  const MutexLock lock(mutex_);
  return failure_;
}

LogPosition OrderedLog::Floor() const {
  LogPosition floor = unassembled_.value_or(read_);
  for (const auto& [sequence, change] : unapplied_) {
    if (change.before.sequence < floor.sequence) floor = change.before;
  }
  return floor;
}

absl::Status OrderedLog::SaveFloor() {
  Membership membership = membership_;
  {
    const MutexLock lock(mutex_);
    membership.floor = Floor();
  }
  return catalog_.UseStore([&](Store& store) {
    const MutexLock lock(floor_mutex_);
    if (membership.floor.sequence <= saved_floor_) return absl::OkStatus();
    membership.diverged = diverged_;
    DIM_RETURN_IF_ERROR(store.Join(membership));
    saved_floor_ = membership.floor.sequence;
    return absl::OkStatus();
  });
}

void OrderedLog::ReadStream() {
  Clock::time_point saved = Clock::now();
  for (const MutexLock lock(mutex_); !stopping_ && failure_.ok();) {
    std::erase_if(pinned_,
                  [](const auto& entry) { return Clock::now() - entry.second.since > kPinLife; });
    if (unapplied_bytes_ > kMaxUnappliedBytes) {
      changed_.WaitFor(mutex_, kInterruptPeriod);
      continue;
    }
    if (!starved_since_) starved_since_ = Clock::now();
    mutex_.Unlock();
    const absl::StatusOr<std::optional<StreamReader::Delivery>> delivery = reader_.Next();
    absl::Status status = delivery.status();
    if (const auto& next = delivery.value_or(std::nullopt)) {
      status = Take(*next);
      if (status.ok()) HashIfDue(*next);
    }
    if (Clock::now() - saved >= kHeartbeatPeriod) {
      SaveFloor().IgnoreError();
      saved = Clock::now();
    }
    mutex_.Lock();
    if (!status.ok()) Halt(status);
  }
}

absl::Status OrderedLog::Take(const StreamReader::Delivery& delivery) {
  const Frame& frame = delivery.frame;
  const uint64_t sequence = delivery.position.sequence;
  std::optional<Assembler::Whole> whole;
  if (frame.cluster() == membership_.cluster)
    whole = assembler_.Add(frame, delivery.before, delivery.time);
  std::optional<Change> change;
  if (whole) {
    absl::StatusOr<Change> decoded = DecodeChange(whole->bytes);
    if (!decoded.ok())
      return WithContext(decoded.status(), absl::StrCat("message ", sequence, " of the stream"));
    const auto* pin = std::get_if<Change::Pin>(&decoded->what);
    if (pin == nullptr || std::ranges::count(pin->members, member_) > 0)
      change = *std::move(decoded);
  }
  {
    const MutexLock lock(mutex_);
    if (!failure_.ok()) return failure_;
    starved_since_.reset();
    read_ = delivery.position;
    head_ = std::max(head_, sequence);
    recent_.Add(sequence, frame.payload().size() + kFrameOverhead, max_change_bytes());
    unassembled_ = assembler_.oldest();
    if (whole && change) {
      const size_t bytes = std::max(whole->bytes.size(), kLeastChangeBytes);
      unapplied_[sequence] = {change->graph, whole->before, bytes};
      unapplied_bytes_ += bytes;
    }
    if (const auto sent = sent_.find(frame.id());
        sent != sent_.end() && frame.part() + 1 >= frame.parts()) {
      sent->second.seen_at = sequence;
      if (frame.parts() == 0) sent->second.outcome = ChangeOutcome{.sequence = sequence};
      if (frame.parts() > 0 && !change)
        sent->second.outcome = absl::UnavailableError("the change took too long to send");
    }
    changed_.NotifyAll();
  }
  if (!change) return absl::OkStatus();
  const auto stopped = [this] {
    const MutexLock lock(mutex_);
    return stopping_ ? ShuttingDown() : absl::OkStatus();
  };
  applier_.ApplyCommitted(delivery.position, *std::move(change), stopped,
                          [this, sequence, id = frame.id()](absl::StatusOr<ChangeOutcome> outcome) {
                            Finish(sequence, id, std::move(outcome));
                          });
  return absl::OkStatus();
}

// Every member picks the same messages: the first of each second.
void OrderedLog::HashIfDue(const StreamReader::Delivery& delivery) {
  const auto second = std::chrono::floor<std::chrono::seconds>(delivery.time);
  if (std::exchange(last_second_, second).value_or(second) == second) return;
  {
    // A stop may have left a creation or a drop unapplied.
    const MutexLock lock(mutex_);
    if (stopping_ || !failure_.ok()) return;
  }
  if (delivery.position.sequence >= first_hashable_)
    applier_.HashAll(delivery.position.sequence, membership_.hashing_since, hashes_);
}

void OrderedLog::Finish(uint64_t sequence, uint64_t id, absl::StatusOr<ChangeOutcome> outcome) {
  const MutexLock lock(mutex_);
  // A change that was not applied keeps the floor where it is.
  if (outcome.ok()) {
    outcome->sequence = sequence;
    unapplied_bytes_ -= unapplied_.extract(sequence).mapped().bytes;
  } else if (!stopping_) {
    Halt(outcome.status());
  }
  if (const auto sent = sent_.find(id); sent != sent_.end()) {
    sent->second.outcome = std::move(outcome);
  } else if (outcome.ok() && outcome->pinned != nullptr) {
    pinned_[sequence] = {std::move(outcome->pinned), Clock::now()};
  }
  changed_.NotifyAll();
}

// Markers show an idle member whether it has a quorum, and whether the stream is still the same.
void OrderedLog::Heartbeat() {
  for (const MutexLock lock(mutex_);;) {
    const Clock::time_point until = Clock::now() + kHeartbeatPeriod;
    while (!stopping_) {
      if (!changed_.WaitUntil(mutex_, until)) break;
    }
    if (stopping_) return;
    WithoutLock(mutex_, [this] { PlaceMarker(nullptr).IgnoreError(); });
  }
}

}  // namespace dim
